"""Forms that came after their sign-in had ended. Each waits for the user who typed it, in the same browser."""

import secrets
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from starlette.requests import Request

from dstu.options.content import Content
from dstu.web.access import session_cookie
from dstu.web.cache import Cache

KEY = "unsent"
"""In a page's address, it names the form to be offered again."""
TYPIST = "typed_by"
"""The field in which a form names the user for whom it was drawn."""


class SentForm(NamedTuple):
    typist: str | None
    typed: Mapping[str, str]
    files: Sequence[tuple[str, Content]]
    """Each with the name of its field."""

    @classmethod
    async def read(cls, request: Request, most_bytes: int) -> "SentForm":
        typed, files = {}, []
        async with request.form(max_part_size=most_bytes, max_fields=5000) as form:
            for name, value in form.multi_items():
                if isinstance(value, str):
                    typed[name] = value
                elif value.filename:
                    files.append((name, Content(value.filename, await value.read())))
        return cls(typed.pop(TYPIST, None), typed, files)

    @property
    def texts(self) -> list[str]:
        return [text for name, text in self.typed.items() if text.strip() and name not in ("form", "seen")]


NO_FORM = SentForm(None, {}, ())


def browser_cookie(request: Request) -> str:
    return f"{session_cookie(request)}_{KEY}"


class Unsent:
    def __init__(self, room: int) -> None:
        self._forms: Cache[SentForm] = Cache(room)

    def keep(self, request: Request, form: SentForm) -> tuple[str, str]:
        """The browser's secret, and the form's key. With both needed, a link cannot plant a form on someone else."""
        browser = request.cookies.get(browser_cookie(request), "")[:64] or secrets.token_urlsafe(24)
        # With no `do` it names no action, so nothing can send it but the user.
        typed = {name: text for name, text in form.typed.items() if name != "do" and "password" not in name}
        files = self.completed(request, form).files
        size = sum(len(name) + len(text) for name, text in typed.items()) + len(form.typist or "") + 1000
        size += sum(len(file.content) + 1000 for _, file in files)
        key = secrets.token_urlsafe(12)
        self._forms.put((browser, key), SentForm(form.typist, typed, files), size)
        return browser, key

    def offered(self, request: Request, user: str | None) -> SentForm | None:
        kept = self._forms.get(_key(request))
        return kept if kept and user and kept.typist == user else None

    def completed(self, request: Request, form: SentForm) -> SentForm:
        """A kept form that is sent again is kept no longer. It gets back its files, which no page can fill in."""
        kept = self.offered(request, form.typist)
        if kept is None or kept.typed.get("form") != form.typed.get("form"):
            return form
        self._forms.drop(_key(request))
        return form._replace(files=form.files or kept.files)


def _key(request: Request) -> tuple[str, str]:
    return request.cookies.get(browser_cookie(request), "")[:64], request.query_params.get(KEY, "")
