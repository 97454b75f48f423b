"""What serves the other pages: signing in, the language, progress and pictures."""

from starlette.responses import RedirectResponse, Response

from dstu.messages.notes import phrase
from dstu.web import drawing
from dstu.web.access import session_cookie
from dstu.web.guard import LANGUAGE_COOKIE
from dstu.web.refusal import RefusedError
from dstu.web.roles import needs
from dstu.web.routing import page, progress
from dstu.web.visit import Visit

_YEAR = 365 * 24 * 3600
_GONE = phrase("This is no longer kept. Go back and open the page again.")


@page("/sign-in", shows_progress=False)
def sign_in_page(visit: Visit) -> Response:
    return visit.page("sign_in") if visit.site.access.has_passwords else visit.go("/")


@sign_in_page.action
@needs("viewer")
def sign_in(visit: Visit) -> Response:
    key = visit.site.access.sign_in(visit.request, visit.typed.get("user", "").strip(), visit.typed.get("password", ""))
    return visit.with_cookie(RedirectResponse(visit.back(), 303), session_cookie(visit.request), key)


@sign_in_page.action
@needs("viewer")
def sign_out(visit: Visit) -> Response:
    visit.site.access.sign_out(visit.request)
    return visit.with_cookie(visit.go("/sign-in"), session_cookie(visit.request), "", 0)


@page("/language", shows_progress=False)
def switch_language(visit: Visit) -> Response:
    return visit.with_cookie(RedirectResponse(visit.back(), 303), LANGUAGE_COOKIE, visit["to"][:2], _YEAR)


@page("/work", shows_progress=False)
def work(visit: Visit) -> Response:
    if (job := visit.site.jobs.get(visit["job"])) is None:
        raise RefusedError(410, _GONE)
    return job.wait(visit.site.patience / 4) or progress(visit, job)


@page("/picture", shows_progress=False)
def picture(visit: Visit) -> Response:
    if (found := visit.site.pictures.get(visit["key"])) is None:
        raise RefusedError(410, _GONE)
    return drawing.image(found)


@page("/api")
def api_routes(visit: Visit) -> Response:
    return visit.page("api", paths=visit.request.app.openapi()["paths"])
