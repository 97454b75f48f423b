"""Checks an installation against the worked examples, and writes a sheet to file with its reports."""

import math
import platform
import tomllib
from collections.abc import Iterator, Mapping
from datetime import date
from functools import reduce
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from dstu.api import record as api
from dstu.api.assessing import assess
from dstu.api.demo import demo
from dstu.messages.errors import DstuError
from dstu.messages.language import language
from dstu.messages.notes import Log, Note, phrase
from dstu.messages.translation import local_date
from dstu.provenance.software import software
from dstu.reports import sections
from dstu.reports.document import Document
from dstu.reports.formats import File, format_of, written
from dstu.results.study import Study, listing
from dstu.runtime.registry import registry

TOLERANCE = 1e-6

PASSED = Note("passed", "This installation passes all {count} checks.")
FAILED = Note("failed", "This installation fails {failed} of {count} checks. Do not rely on its results.")
METHOD = Note(
    "selftest",
    "The worked examples of the draft standard were assessed here, and compared with their right values to one part "
    "in a million unless a row allows more. A made-up record was built, verified and replayed.",
)
STOPPED = Note("check-stopped", "{name} could not be run: {error}")


def selftest(file: File = None, *, lang: str | None = None) -> Study:
    """Check this installation against the standard's worked examples, and a made-up record.

    Args:
        file: The validation sheet to write, as .html, .pdf or .docx.
        lang: Its language, `en` or `uk`.

    Example:
        >>> dstu.selftest()["ok"]
        True
    """
    form, log = format_of(file, None), Log([METHOD], list(registry().failures))
    folder = files("dstu_examples")
    examples = tomllib.loads(folder.joinpath("worked-examples.toml").read_text(encoding="utf-8"))
    rows = [row for name, example in examples.items() for row in _checks(name, example, Path(str(folder)), log)]
    rows.append(_row("demo", "verify --replay", 0, _record_problems(log), 0))
    failed = sum(not row["ok"] for row in rows)
    layout = listing(
        "checks",
        phrase("Checks"),
        example=(phrase("example"), ""),
        figure=(phrase("figure"), ""),
        expected=(phrase("right value"), "rough8"),
        found=(phrase("found"), "rough8"),
        outcome=(phrase("outcome"), ""),
    )
    answer = (FAILED if failed else PASSED)(failed=failed, count=len(rows))
    study = Study.of("selftest", [answer], log, [layout], ok=not failed, software=software(), checks=rows)
    if file is not None:
        with language(lang):
            document = Document.titled(phrase("Validation of an installation"), f"dstu {study['software']['dstu']}")
            sections.conclusion(document, study, None)
            sections.workings(document, study)
            about = [
                (phrase("Written on"), local_date(date.today().isoformat())),
                (phrase("System"), platform.platform()),
            ]
            outside = [each.to_dict() for each in registry().outside]
            sections.provenance(document, about, study["software"], outside)
            written(document, file, form)
    return study


def _checks(name: str, example: Mapping[str, Any], folder: Path, log: Log) -> Iterator[dict[str, Any]]:
    try:
        result: Any = assess(folder / example["file"] if "file" in example else None, **example["options"]).to_dict()
    except DstuError as error:
        result = {}
        log.warn(STOPPED(name=name, error=error.note))
    for path, expected in example["expect"].items():
        value, tolerance = expected if isinstance(expected, list) else (expected, TOLERANCE)
        found = reduce(_step, path.split("."), result) if result else None
        yield _row(name, path.removeprefix("parameters.").removeprefix("indicators."), value, found, tolerance)


def _step(within: Any, key: str) -> Any:
    return next(each for each in within if each["name"] == key) if isinstance(within, list) else within[key]


def _row(example: str, figure: str, expected: float, found: Any, tolerance: float) -> dict[str, Any]:
    ok = found is not None and math.isclose(found, expected, rel_tol=tolerance)
    passed = (
        phrase("agrees within {tolerance:percent}", tolerance=tolerance) if tolerance > TOLERANCE else phrase("agrees")
    )
    return {
        "example": example,
        "figure": figure,
        "expected": expected,
        "found": found,
        "ok": ok,
        "outcome": passed if ok else phrase("DIFFERS"),
    }


def _record_problems(log: Log) -> int | None:
    try:
        with TemporaryDirectory() as folder:
            return len(api.open(demo(Path(folder) / "demo.sqlite").db).verify(replay=True).problems)
    except DstuError as error:
        log.warn(STOPPED(name="demo", error=error.note))
        return None
