"""One request for a page: what was typed, and the ways to answer it."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple
from urllib.parse import urlencode

from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

import dstu
from dstu.messages.notes import Note, phrase
from dstu.record.facts.written import Written
from dstu.record.groups.own_catalogue import KIND, Fields, fields_of
from dstu.record.merging import ConflictError
from dstu.web import unsent
from dstu.web.refusal import RefusedError, status_of
from dstu.web.rendering import address, templates
from dstu.web.returning import AGAIN, Answered, without_secrets
from dstu.web.roles import Role
from dstu.web.site import Site

PAGE_SIZE = 50


class Paged(NamedTuple):
    rows: Sequence[Any]
    number: int
    more: bool
    total: int | None


def own_address(request: Request, **changed: Any) -> str:
    query = {name: value for name, value in request.query_params.items() if name not in ("said", AGAIN)} | changed
    return str(request.scope["path"]) + (f"?{urlencode(query)}" if query else "")


class Visit:
    def __init__(self, request: Request, site: Site, sent: unsent.SentForm = unsent.NO_FORM) -> None:
        self.request, self.site, self.typed = request, site, sent.typed
        self.files = [file for _, file in sent.files]
        self.chosen = dict(sent.files)
        """The last of the `files` in each field."""
        self.user: str | None = getattr(request.state, "user", None)
        self.error: dstu.DstuError | None = None
        self.form = ""
        """The form that is being drawn."""
        self.is_acting = False
        """Whether an action is at work, and not the view."""
        self.drawn: set[str] = set()
        self.unsent: unsent.SentForm | None = None

    def __getitem__(self, name: str) -> str:
        """A value from the address."""
        return self.request.query_params.get(name, "")

    @property
    def record(self) -> dstu.Record:
        return self.site.record

    @property
    def is_stale(self) -> bool:
        return isinstance(self.error, ConflictError)

    def own_equipment(self) -> dict[str, Fields]:
        """The catalogue entries that the record keeps. With no record there are none."""
        try:
            return {each.name: fields_of(each.name, each.text or "") for each in self.record.kept(KIND)}
        except dstu.RecordError:
            return {}

    def signer(self) -> str | None:
        return self.site.signer(self.request)

    def may(self, role: Role) -> bool:
        """Whether to offer what needs this role."""
        return self.site.rights(self.request).allow(role)

    def given(self, *names: str) -> dict[str, Any]:
        """Those of these fields that were filled in. Nothing else that a form sends is ever passed on."""
        return {name: value for name in names if (value := self.typed.get(name, "").strip())}

    def seen(self) -> str | None:
        """The entry of the version that the form showed."""
        return self.typed.get("seen") or None

    def signed(self) -> dict[str, Any]:
        """For a write that needs a reason."""
        return {"author": self.signer(), "reason": self.typed.get("reason", "")}

    def whole(self, name: str, default: int | None = None) -> int:
        if re.fullmatch("[1-9][0-9]{0,8}", self[name]):
            return int(self[name])
        if default is None:
            raise RefusedError(404, phrase("There is no such page."))
        return default

    def here(self, **changed: Any) -> str:
        return own_address(self.request, **changed)

    def back(self) -> str:
        """Where to return to, if that is one of these pages."""
        return self["back"] if re.fullmatch(r"/([a-z][!-~]*|\?[!-~]*)?", self["back"]) else "/"

    def begin(self, form: str) -> str:
        self.form = form
        self.drawn.add(form)
        return ""

    def sent(self, form: str) -> bool:
        return self.typed.get("form") == form

    def value(self, name: str, default: Any) -> str:
        """A form that comes back shows what was typed in it."""
        return self.typed.get(name, "") if self.sent(self.form) else "" if default is None else str(default)

    def blamed(self, name: str) -> bool:
        """Whether the error refers to this field."""
        return self.error is not None and name.partition(":")[0] in self.error.note.options

    def fetched(self, fetch: Callable[..., Sequence[Any]]) -> Paged:
        """One row more tells whether a page follows, with no need to count them all."""
        number = self.whole("page", 1)
        rows = fetch(limit=PAGE_SIZE + 1, offset=(number - 1) * PAGE_SIZE)
        return Paged(rows[:PAGE_SIZE], number, len(rows) > PAGE_SIZE, None)

    def paged(self, rows: Sequence[Any]) -> Paged:
        return self.fetched(lambda limit, offset: rows[offset : offset + limit])._replace(total=len(rows))

    def page(self, template: str, /, **values: Any) -> Response:
        said, cautions = self.site.messages.get(self["said"]) or ([], [])
        context = {"visit": self, "writable": self.may("engineer"), "said": said, "cautions": cautions}
        context["again"] = self._again(template, values)
        html = templates.get_template(f"{template}.html").render(context | values)
        return HTMLResponse(html.encode("utf-8", "replace"), status_of(self.error) if self.error else 200)

    def _again(self, template: str, values: dict[str, Any]) -> str:
        """An address that shows this page as it is now, even if it is the answer to a form."""
        key = self[AGAIN]
        if self.request.method == "POST":
            drawn = (template, values) if self.is_acting else None
            kept = Answered(self.request.scope["path"], self.user, without_secrets(self.typed), self.error, drawn)
            key = self.site.answered.add(kept, kept.size)
        return self.here(**{AGAIN: key}) if key else self.here()

    def resume(self) -> Response | None:
        """Takes up the form that the address names. It gives the page, if no view can draw that."""
        kept = self.site.answered.get(self[AGAIN])
        if kept is None or (kept.path, kept.user) != (self.request.scope["path"], self.user):
            self.error = RefusedError(410, phrase("What was typed here is no longer kept. Fill in the form again."))
            return None
        self.typed, self.error = kept.typed, kept.error
        return self.page(kept.by_action[0], **kept.by_action[1]) if kept.by_action else None

    def failed(self, error: dstu.DstuError) -> Response:
        self.error = error
        return self.page("error")

    def go(self, path: str, /, *said: Note, cautions: Iterable[Note] = (), **query: Any) -> Response:
        """On to another page, which says what was done."""
        message = (list(said), list(cautions))
        key = self.site.messages.add(message) if any(message) else None
        return RedirectResponse(address(path, **query, said=key), 303)

    def wrote(self, written: Written, path: str, /, **query: Any) -> Response:
        return self.go(path, written.in_words, cautions=written.warnings, **query)

    def set_aside(self, form: unsent.SentForm) -> Response:
        """For a form whose sign-in has ended. Nothing is done, and it is kept until its user is back."""
        if not self.site.access.has_passwords:
            return self.failed(RefusedError(403, phrase("Another user opened this form, so nothing was saved.")))
        if form.typist is None:
            lost = phrase("You were not signed in, so nothing was saved.")
            return self.go("/sign-in", cautions=[lost], back=self.here())
        browser, key = self.site.unsent.keep(self.request, form)
        kept = phrase("Your sign-in had ended, so nothing was saved. Sign in as before to get back what you typed.")
        response = self.go("/sign-in", cautions=[kept], back=self.here(**{unsent.KEY: key}))
        return self.with_cookie(response, unsent.browser_cookie(self.request), browser)

    def offer_unsent(self) -> None:
        """The page shows the kept form as it shows one that came back with an error."""
        self.unsent = self.site.unsent.offered(self.request, self.user)
        if self.unsent:
            self.typed = self.unsent.typed

    def with_cookie(self, response: Response, name: str, value: str, seconds: int | None = None) -> Response:
        secure = "https" in (self.request.url.scheme, self.request.headers.get("x-forwarded-proto"))
        response.set_cookie(name, value, max_age=seconds, httponly=True, samesite="lax", secure=secure)
        return response
