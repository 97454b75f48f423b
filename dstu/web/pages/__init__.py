"""The pages. Importing a module registers its own."""

from dstu.web.pages import audit, events, group_form, groups, imports, objects, plant, quick, results, service
from dstu.web.routing import PAGES

__all__ = [
    "PAGES",
    "audit",
    "events",
    "group_form",
    "groups",
    "imports",
    "objects",
    "plant",
    "quick",
    "results",
    "service",
]
