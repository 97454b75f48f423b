"""The pages. Importing a module registers its own."""

from dstu.web.pages import audit, facts, group_form, groups, imports, plant, quick, results, service
from dstu.web.routing import PAGES

__all__ = ["PAGES", "audit", "facts", "group_form", "groups", "imports", "plant", "quick", "results", "service"]
