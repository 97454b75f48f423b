"""Answers that the browser saves as files."""

import re
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

_ANY_BYTES = "application/octet-stream"
_PIECE = 1 << 18


def download(name: str, content: bytes, media_type: str = _ANY_BYTES) -> Response:
    return Response(content, media_type=media_type, headers=_attachment(name))


def large_download(name: str, write: Callable[[Path], object], media_type: str = _ANY_BYTES) -> Response:
    """It is written to disk first, so that a fault is still shown as a page, and a slow reader holds up no one."""
    with ExitStack() as stack:
        file = Path(stack.enter_context(TemporaryDirectory())) / name
        write(file)
        source = stack.enter_context(file.open("rb"))
        headers = _attachment(name) | {"Content-Length": str(file.stat().st_size)}
        return _Streamed(iter(partial(source.read, _PIECE), b""), stack.pop_all(), headers, media_type)


class _Streamed(StreamingResponse):
    """Closes what it holds, even if the reader goes away."""

    def __init__(self, pieces: Iterable[bytes], held: ExitStack, headers: dict[str, str], media_type: str) -> None:
        super().__init__(pieces, headers=headers, media_type=media_type)
        self._held = held

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._held:
            await super().__call__(scope, receive, send)


def _attachment(name: str) -> dict[str, str]:
    name = re.sub(r'[\x00-\x1f"*/:<>?\\|]', "_", name)
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
