"""What stands in a reader's way on a page."""

from axe_playwright_python.sync_playwright import Axe


def barriers(page, address, paths):
    """Axe's violations and any sideways scrolling, with every fold open."""
    found = []
    for path in paths:
        assert page.goto(address + path).status == 200
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        found += [(path, each["id"]) for each in Axe().run(page).response["violations"]]
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            found.append((path, "wider than the window"))
    return found
