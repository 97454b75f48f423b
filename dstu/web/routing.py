"""A page is a function of a `Visit`. Its forms post back to it, so that an error returns with all that was typed."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from dstu.messages.errors import DstuError
from dstu.messages.naming import naming_options, rewording
from dstu.messages.notes import phrase
from dstu.messages.translation import current_language
from dstu.web.jobs import Job
from dstu.web.naming import for_a_page
from dstu.web.refusal import RefusedError
from dstu.web.returning import AGAIN
from dstu.web.roles import role_for
from dstu.web.site import NoRecordError, Site
from dstu.web.unsent import SentForm
from dstu.web.visit import Visit
from dstu.web.words import as_field

View = Callable[[Visit], Response]


def unexpected() -> RefusedError:
    logging.getLogger("dstu.web").exception("A request failed")
    return RefusedError(
        500, phrase("dstu met a fault of its own. The server's log has the details: please report them.")
    )


@dataclass
class Page:
    view: View
    shows_progress: bool
    actions: dict[str, View] = field(default_factory=dict)

    def action(self, act: View) -> View:
        """What the button with this function's name does. It needs an engineer, unless `roles.needs` says otherwise."""
        self.actions[act.__name__] = act
        return act

    async def respond(self, request: Request) -> Response:
        site: Site = request.app.state.site
        form, visit = await SentForm.read(request, site.most_bytes), Visit(request, site)
        if request.method != "POST":
            visit.offer_unsent()
        elif visit.user and form.typist not in (None, visit.user):
            # Someone else has signed in since the form was drawn, and must not become its author.
            return visit.set_aside(form)
        else:
            form = site.unsent.completed(request, form)
            visit = Visit(request, site, form)
        return await run_in_threadpool(self._patiently, visit)

    def _patiently(self, visit: Visit) -> Response:
        site = visit.site
        if not self.shows_progress:
            return self._answer(visit)
        if visit.request.method == "POST":
            job = Job(lambda: self._answer(visit))
            return job.wait(site.patience) or visit.go("/work", job=site.jobs.add(job))
        # A slow page asks for itself again, and finds its work under way.
        key = (visit.here(), visit[AGAIN], visit.user, current_language(), site.head())
        job = site.jobs.get(key) or Job(lambda: self._answer(visit))
        if (response := job.wait(site.patience)) is None:
            site.jobs.put(key, job)
            return progress(Visit(visit.request, site), job)
        site.jobs.drop(key)
        return response

    @naming_options(as_field)
    @rewording(for_a_page)
    def _answer(self, visit: Visit) -> Response:
        rights = visit.site.rights(visit.request)
        if visit.request.method == "POST" and (act := self.actions.get(visit.typed.get("do", ""))):
            try:
                rights.require(role_for(act, reads=False))
                visit.is_acting = True
                return act(visit)
            except DstuError as error:
                visit.error = error
            except Exception:
                visit.error = unexpected()
        visit.is_acting = False
        try:
            rights.require(role_for(self.view, reads=True))
            if visit.request.method == "GET" and visit[AGAIN] and (kept := visit.resume()):
                return kept
            return self.view(visit)
        except NoRecordError as error:
            return visit.page("start", cause=str(error))
        except DstuError as error:
            return visit.failed(visit.error or error)
        except Exception:
            return visit.failed(unexpected())


def progress(visit: Visit, job: Job) -> Response:
    response = visit.page("work", stages=job.stages)
    response.status_code, response.headers["Refresh"] = 202, "1"
    return response


PAGES: dict[str, Page] = {}


def page(path: str, shows_progress: bool = True) -> Callable[[View], Page]:
    def register(view: View) -> Page:
        PAGES[path] = Page(view, shows_progress)
        return PAGES[path]

    return register
