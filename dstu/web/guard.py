"""What every request must pass before it reaches a page, and the headers that every answer gets."""

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dstu.messages.errors import DstuError
from dstu.messages.language import language
from dstu.messages.notes import phrase
from dstu.messages.translation import LANGUAGES
from dstu.web.refusal import RefusedError, status_of
from dstu.web.rendering import address
from dstu.web.site import MEGABYTE, Site
from dstu.web.unsent import NO_FORM, SentForm
from dstu.web.visit import Visit, own_address

LANGUAGE_COOKIE = "dstu_lang"
_OPEN_TO_ALL = ("/sign-in", "/language")
_OF_ANY_PAGE = ("/static/pages.css", "/static/pages.js", "/static/icon.svg")
"""Served without asking who is there, since the page that says the users file is broken needs them too."""
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}


def is_api(request: Request) -> bool:
    return bool(request.scope["path"].startswith("/api/"))


def refusal(request: Request, site: Site, error: DstuError) -> Response:
    if not is_api(request):
        return Visit(request, site).failed(error)
    status = status_of(error)
    challenge = {"WWW-Authenticate": 'Basic realm="dstu", charset="UTF-8"'} if status == 401 else None
    return JSONResponse({"error": str(error), "options": error.note.options}, status, challenge)


class Guard:
    def __init__(self, app: ASGIApp, site: Site) -> None:
        self._app, self._site = app, site

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
                if self._site.access.needs_user and not scope["path"].startswith("/static/"):
                    # Back shows whatever the browser has stored, without asking whether the sign-in still holds.
                    MutableHeaders(scope=message)["Cache-Control"] = "no-store"
            await send(message)

        request = Request(scope)
        chosen = request.cookies.get(LANGUAGE_COOKIE)
        with language("en" if is_api(request) else chosen if chosen in LANGUAGES else self._site.lang):
            try:
                answer = await self._turned_away(request, receive)
                if answer is None:
                    receive = await self._within_limit(request, receive)
            except DstuError as error:
                answer = refusal(request, self._site, error)
            await (answer or self._app)(scope, receive, send_with_headers)

    async def _turned_away(self, request: Request, receive: Receive) -> Response | None:
        access = self._site.access
        if not access.answers_to(request):
            return PlainTextResponse("This server does not answer to that name. --allow-host NAME adds one.", 421)
        if request.method not in ("GET", "HEAD") and _is_cross_site(request):
            raise RefusedError(403, phrase("Another site sent this request, so it was refused."))
        if request.scope["path"] in _OF_ANY_PAGE:
            return None
        user = await run_in_threadpool(access.user_of, request)
        request.state.user, request.state.role = user, await run_in_threadpool(access.role_of, user)
        if user or not access.needs_user or request.scope["path"] in _OPEN_TO_ALL:
            return None
        if access.proxy_header:
            raise RefusedError(403, phrase("Open these pages through the proxy that signs you in."))
        if is_api(request):
            raise RefusedError(401, phrase("Send your name and password by HTTP Basic authentication."))
        if request.method != "POST":
            return RedirectResponse(address("/sign-in", back=own_address(request)), 303)
        whole = Request(request.scope, await self._within_limit(request, receive))
        try:
            form = await SentForm.read(whole, self._site.most_bytes)
        except (HTTPException, MultiPartException, ValueError):
            form = NO_FORM
        return Visit(request, self._site).set_aside(form)

    async def _within_limit(self, request: Request, receive: Receive) -> Receive:
        """The body is counted as it comes, since a request need not state its length."""
        most = self._site.most_bytes
        too_large = phrase(
            "That is over the limit of {most:given} MB. Split the file, or ask the administrator to raise the limit.",
            most=most / MEGABYTE,
        )
        stated, body = request.headers.get("content-length", ""), bytearray()
        if stated.isdecimal() and int(stated[:20]) > most:
            raise RefusedError(413, too_large)
        while True:
            message = await receive()
            body += message.get("body", b"")
            if len(body) > most:
                raise RefusedError(413, too_large)
            if not message.get("more_body"):
                break
        waiting = [{**message, "body": bytes(body)}]

        async def again() -> Message:
            return waiting.pop() if waiting else await receive()

        return again


def _is_cross_site(request: Request) -> bool:
    """A browser always says where a write comes from. A script says nothing, and has no one else's cookies."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2].lower() != request.headers["host"].lower()
