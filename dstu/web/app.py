"""Puts the guard, the pages and the JSON API together."""

from pathlib import Path

from fastapi import Depends, FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

import dstu
from dstu.messages.notes import Note, phrase
from dstu.web import json_api, pages
from dstu.web.allowed import complaint
from dstu.web.guard import Guard, refusal
from dstu.web.refusal import RefusedError
from dstu.web.roles import role_for
from dstu.web.site import Site

# Named here, since Windows takes media types from its registry, where they are often wrong.
_ASSETS = {"pages.css": "text/css", "pages.js": "text/javascript", "icon.svg": "image/svg+xml"}


def _asset(request: Request) -> Response:
    if (name := request.path_params["name"]) not in _ASSETS:
        raise HTTPException(404)
    content = (Path(__file__).parent / "static" / name).read_bytes()
    return Response(content, media_type=_ASSETS[name], headers={"Cache-Control": "max-age=600"})


def create_app(site: Site) -> FastAPI:
    def explain(request: Request, error: Exception) -> Response:
        if isinstance(error, RequestValidationError):
            error = complaint(error.errors())
        elif isinstance(error, HTTPException):
            missing = phrase("There is no such page.") if error.status_code == 404 else None
            error = RefusedError(error.status_code, missing or Note("", "{cause}")(cause=error.detail))
        assert isinstance(error, dstu.DstuError)
        return refusal(request, site, error)

    async def check_role(request: Request) -> None:
        site.rights(request).require(role_for(request.scope["endpoint"], reads=request.method == "GET"))

    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(
        title="dstu",
        version=dstu.__version__,
        openapi_url="/api/openapi.json",
        docs_url=None,
        redoc_url=None,
        dependencies=[Depends(check_role)],
    )
    app.state.site = site
    app.include_router(json_api.router)
    app.include_router(json_api.study_routes())
    app.router.routes += [Route(path, page.respond, methods=["GET", "POST"]) for path, page in pages.PAGES.items()]
    app.router.routes.append(Route("/static/{name}", _asset))
    for kind in (dstu.DstuError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, explain)
    app.add_middleware(Guard, site=site)
    return app
