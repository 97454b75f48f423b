"""The pages. Importing a module registers its own."""

from dstu.web.pages import (
    audit,
    catalogue,
    events,
    group_form,
    groups,
    imports,
    objects,
    plant,
    quick,
    results,
    service,
    studies,
)
from dstu.web.routing import PAGES

__all__ = [
    "PAGES",
    "audit",
    "catalogue",
    "events",
    "group_form",
    "groups",
    "imports",
    "objects",
    "plant",
    "quick",
    "results",
    "service",
    "studies",
]
