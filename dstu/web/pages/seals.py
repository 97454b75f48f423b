"""The list of signers that a verification is given, and a result's pack. No private key comes near the server."""

from typing import Any

from starlette.responses import Response

from dstu.messages.translation import current_language
from dstu.options.content import Content
from dstu.record.audit.signers import read_signers
from dstu.web.downloads import large_download
from dstu.web.routing import page
from dstu.web.visit import Visit


def signers_given(visit: Visit) -> dict[str, Any]:
    """A browser forgets a chosen file, so the form carries the last list that was accepted."""
    if visit.files:
        signers = visit.files[0]
        read_signers(signers)
        visit.typed = {**visit.typed, "signers_name": signers.name, "signers": signers.content.decode("utf-8-sig")}
    elif text := visit.typed.get("signers"):
        signers = Content(visit.typed.get("signers_name", ""), text.encode("utf-8", "replace"))
    else:
        return {}
    return {"signers": signers}


@page("/result/pack", shows_progress=False)
def pack(visit: Visit) -> Response:
    number = visit.whole("id")
    name = f"pack-{number}-{current_language()}.zip"
    return large_download(name, lambda file: visit.record.pack(number, file), "application/zip")
