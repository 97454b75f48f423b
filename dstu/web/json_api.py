"""The JSON API. Each route is one call of the Python API, and gives what the command's `--json` prints."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Form, Path, Query, Request, Response, UploadFile
from pydantic import BaseModel

import dstu
from dstu.api.asking import ask_or_look_up
from dstu.core.question import Question
from dstu.options.content import Content
from dstu.runtime.registry import registry
from dstu.studies.declaration import options_of
from dstu.studies.group_questions import options_of_groups
from dstu.web import allowed
from dstu.web.downloads import download
from dstu.web.drawing import Format, report_file
from dstu.web.roles import needs
from dstu.web.site import Site


class Failure(BaseModel):
    error: str
    options: list[str]
    """The options that it refers to."""


def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


def _record(request: Request) -> dstu.Record:
    return _site(request).record


def _signer(request: Request) -> str | None:
    return _site(request).signer(request)


def _content(file: UploadFile) -> Content:
    return Content(file.filename or "upload", file.file.read())


Record = Annotated[dstu.Record, Depends(_record)]
Author = Annotated[str | None, Depends(_signer)]
Limit = Annotated[int, Query(ge=1, le=10_000)]
Offset = Annotated[int, Query(ge=0, lt=10**9)]
Id = Annotated[int, Path(ge=1, lt=10**9)]
Options = Annotated[str, Form(description="A JSON object with options of `dstu import`.")]
Json = dict[str, Any]

router = APIRouter(prefix="/api", responses={"4XX": {"model": Failure, "description": "The cause and the fix"}})


@router.post("/assess", summary="Assess a table of lives or totals, and store nothing")
@needs("viewer")
def assess(given: allowed.Assessing) -> Json:
    table = None if given.table is None else Content("table", given.table.encode("utf-8", "replace"))
    result: dstu.Assessment = dstu.assess(table, **given.options("table"))
    return result.to_dict()


@router.post("/inspect", summary="Show how a file would be read")
@needs("viewer")
def inspect(file: UploadFile, options: Options = "{}") -> Json:
    return dstu.inspect(_content(file), **allowed.LogReading.checked(options).options()).to_dict()


@router.get("/plants", summary="The plants' names")
def plants(record: Record) -> list[str]:
    return record.plants()


@router.post("/plants", summary="Start the record, or add a plant")
def add_plant(request: Request, author: Author, given: allowed.Plant) -> list[str]:
    return dstu.init(_site(request).db, plant=given.plant, author=author).plants()


@router.get("/status", summary="Each group's current assessment, and what undercuts it")
def status(record: Record) -> list[Json]:
    return [standing.to_dict() for standing in record.status()]


@router.post("/imports", summary="Import registers and events: all, or nothing")
def import_files(author: Author, record: Record, files: list[UploadFile], options: Options = "{}") -> list[Json]:
    given = allowed.Importing.checked(options).options()
    return [report.to_dict() for report in record.import_files(list(map(_content, files)), author=author, **given)]


@router.get("/imports/{entry}/file", summary="An import's source file", response_class=Response)
def source_file(record: Record, entry: Id) -> Response:
    return download(*record.source_file(entry))


@router.post("/imports/{entry}/void", summary="Undo an import")
def void_import(author: Author, record: Record, entry: Id, given: allowed.Reason) -> Json:
    return record.void_import(entry, reason=given.reason or "", author=author).to_dict()


@router.get("/objects", summary="Objects, by tag")
def objects(
    record: Record, where: Annotated[list[str] | None, Query()] = None, limit: Limit = 1000, offset: Offset = 0
) -> list[Json]:
    return record.objects(where=where, limit=limit, offset=offset)


@router.get("/events", summary="Events, by date")
def events(
    record: Record,
    tag: str | None = None,
    plant: str | None = None,
    known_at: str | None = None,
    versions: bool = False,
    limit: Limit = 1000,
    offset: Offset = 0,
) -> list[Json]:
    return record.events(tag, plant=plant, known_at=known_at, versions=versions, limit=limit, offset=offset)


@router.post("/events", summary="Add one event")
def add_event(author: Author, record: Record, given: allowed.Event) -> Json:
    return record.record(author=author, **given.options()).to_dict()


@router.post("/corrections", summary="Correct or void an event or an object")
def correct(author: Author, record: Record, given: allowed.Correction) -> Json:
    return record.correct(reason=given.reason or "", author=author, **given.options("reason")).to_dict()


@router.post("/unvoid", summary="Take back the voiding of an event, an object or an import")
def unvoid(author: Author, record: Record, given: allowed.Unvoiding) -> Json:
    return record.unvoid(reason=given.reason or "", author=author, **given.options("reason")).to_dict()


@router.post("/through", summary="Say that the log is complete up to a date")
def through(author: Author, record: Record, given: allowed.Through) -> Json:
    return record.through(author=author, **given.options()).to_dict()


@router.get("/groups", summary="The groups")
def groups(record: Record, retired: bool = False) -> list[Json]:
    return [group.to_dict() for group in record.groups(retired=retired)]


@router.post("/groups/rename", summary="Give a group another name")
def rename_group(author: Author, record: Record, given: allowed.Renaming) -> Json:
    return record.rename_group(author=author, **given.options()).to_dict()


@router.post("/groups/retire", summary="Retire a group")
def retire_group(author: Author, record: Record, given: allowed.GroupName) -> Json:
    return record.retire_group(author=author, **given.options()).to_dict()


@router.post("/groups/reinstate", summary="Bring a retired group back")
def reinstate_group(author: Author, record: Record, given: allowed.GroupName) -> Json:
    return record.reinstate_group(author=author, **given.options()).to_dict()


@router.get("/lives", summary="A group's lives")
def lives(
    record: Record,
    group: str,
    as_of: str | None = None,
    known_at: str | None = None,
    limit: Limit = 1000,
    offset: Offset = 0,
) -> list[Json]:
    return record.lives(group, as_of=as_of, known_at=known_at).to_list()[offset:][:limit]


@router.get("/assessments", summary="A group's history")
def history(record: Record, group: str) -> list[Json]:
    return [stored.to_dict() for stored in record.history(group)]


@router.post("/assessments", summary="Reassess groups, and store the results")
def reassess(author: Author, record: Record, given: allowed.Reassessing) -> list[Json]:
    return [stored.to_dict() for stored in record.reassess(given.groups, author=author, **given.options("groups"))]


@router.get("/assessments/{id}", summary="A stored result")
def show(record: Record, id: Id) -> Json:
    return record.show(id).to_dict()


@router.post("/assessments/{id}/approve", summary="Approve a stored result")
@needs("approver")
def approve(author: Author, record: Record, id: Id, given: allowed.Reason) -> Json:
    return record.approve(id, reason=given.reason, author=author).to_dict()


@router.post("/assessments/{id}/withdraw", summary="Withdraw a stored result")
@needs("approver")
def withdraw(author: Author, record: Record, id: Id, given: allowed.Reason) -> Json:
    return record.withdraw(id, reason=given.reason or "", author=author).to_dict()


@router.get("/approval-rule", summary="Who may approve a result")
def approval_rule(record: Record) -> Json:
    return {"rule": record.approval_rule()}


@router.post("/approval-rule", summary="Say who may approve a result")
@needs("administrator")
def set_approval_rule(author: Author, record: Record, given: allowed.ApprovalRule) -> Json:
    return record.set_approval_rule(author=author, **given.options()).to_dict()


@router.get("/diff", summary="Why two assessments differ")
def diff(record: Record, first: str, second: str) -> Json:
    return record.diff(first, second).to_dict()


@router.get("/report", summary="A stored result's report, or with no id the plant's", response_class=Response)
def report(record: Record, id: int | None = None, format: Format = "pdf", lang: Literal["en", "uk"] = "en") -> Response:
    return report_file(f"report-{id or 'plant'}", format, partial(record.report, id), lang)


@router.get("/log", summary="The journal, oldest first")
def log(record: Record, limit: Limit = 1000, offset: Offset = 0) -> list[Json]:
    return record.log(limit=limit, offset=offset)


@router.get("/verify", summary="Check the record")
def verify(record: Record, replay: bool = False, head: str | None = None) -> Json:
    return record.verify(replay=replay, head=head).to_dict()


def study_routes() -> APIRouter:
    """One for each study that is installed, made from its declaration, and the one that takes their options."""
    routes, taken = (
        APIRouter(prefix=router.prefix, responses=router.responses),
        {getattr(each, "path", "") for each in router.routes},
    )
    for question in registry().studies():
        if f"{router.prefix}/{question.key}" not in taken:
            routes.post(f"/{question.key}", summary=question.title.removesuffix("."), name=question.key)(
                _route(question)
            )
    routes.post("/groups", summary="Define or change a group")(_group_route())
    return routes


def _group_route() -> Callable[..., Json]:
    def set_group(author: Author, record: Record, given: allowed.Group) -> Json:
        return record.set_group(author=author, **given.options()).to_dict()

    set_group.__annotations__["given"] = allowed.with_options(options_of_groups())(allowed.Group)
    return set_group


def _route(question: Question) -> Callable[..., Json]:
    first = "table" if question.data.is_table else "data"
    declared = {**options_of(question), first: question.data}

    @needs("viewer")  # To store the answer, it asks for a signer.
    def ask(request: Request, given: allowed.Allowed) -> Json:
        options = given.options()
        for name, option in declared.items():
            if name in options and option.receive:
                options[name] = option.receive(options[name])
        author = _signer(request) if options.get("store") else None
        return ask_or_look_up(
            question, options.pop(first, None), lambda: _record(request), author=author, **options
        ).to_dict()

    ask.__annotations__["given"] = allowed.with_options(declared, name=f"Study_{question.key}")(allowed.Asking)
    return ask
