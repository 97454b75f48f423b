"""The pages. Importing a module registers its own."""

from dstu.web.pages import (
    administration,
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
    "administration",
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
