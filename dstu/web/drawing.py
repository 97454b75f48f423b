"""Plots and reports as answers to a request. Any thread may ask: a `Picture` draws under one lock for all."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Literal

from starlette.responses import Response

from dstu.messages.errors import DstuError, unknown_key
from dstu.messages.translation import current_language
from dstu.web.downloads import download
from dstu.web.rendering import address
from dstu.web.site import Site

if TYPE_CHECKING:
    from dstu.drawing.picture import Picture

Format = Literal["pdf", "docx", "html"]
_MEDIA_TYPES = {
    "pdf": "application/pdf",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "html": "text/html",
}


def offered(site: Site, make: Callable[[], Iterable["Picture"]]) -> list[dict[str, str]]:
    """The address and caption of each picture; or why there is none, which is no reason to lose the page."""
    try:
        pictures = list(make())
    except DstuError as error:
        return [{"address": "", "caption": str(error)}]
    return [
        {"address": address("/picture", key=site.pictures.add(picture)), "caption": picture.caption.message}
        for picture in pictures
    ]


def image(picture: "Picture") -> Response:
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"
    return Response(picture.svg(), media_type="image/svg+xml", headers={"Content-Security-Policy": policy})


def report_file(name: str, format: str, write: Callable[..., bytes], lang: str | None = None) -> Response:
    if format not in _MEDIA_TYPES:
        raise unknown_key("format", format, _MEDIA_TYPES)
    return download(
        f"{name}-{lang or current_language()}.{format}", write(format=format, lang=lang), _MEDIA_TYPES[format]
    )
