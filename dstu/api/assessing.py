"""The public functions that need no record."""

import os
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, overload

from dstu.core.lives import Data, Lives, Observed, Totals
from dstu.core.model import Model
from dstu.inference.pipeline import assess_data, check_settings
from dstu.inference.settings import Settings
from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.options import values as read
from dstu.results.assessment import Assessment
from dstu.results.assessments import Assessments
from dstu.runtime.registry import KINDS, registry
from dstu.standard.catalogue import Catalogue, Entries, read_entries

if TYPE_CHECKING:
    from dstu.tables.lives import Reading
    from dstu.tables.reader import Source
    from dstu.tables.table import Table

PathLike = str | os.PathLike[str]
Given: TypeAlias = "Source | Lives | Observed | None"

_TOTALS = ("total_time", "failures", "units")
_READING = (
    *("mapping", "sheet", "encoding", "separator", "decimal", "dates", "column", "leave_out", "skip_bad_rows"),
    *("failed", "times"),
)

UNIT_DIFFERS = Note("unit-differs", "The table's times are in {found}, and --unit says {given}. Nothing was converted.")


@overload
def assess(data: "Source | Lives | None" = None, *, by: None = None, **options: Any) -> Assessment: ...
@overload
def assess(data: "Source", *, by: str, **options: Any) -> Assessments: ...
def assess(data: "Source | Lives | None" = None, *, by: str | None = None, **options: Any) -> Assessment | Assessments:
    """Assess a table of lives (a path or a DataFrame), or the totals `total_time`, `failures` and `units`.

    The options are those of `dstu assess`, with underscores: `model="dm", nu=0.5, gamma=[0.95], no_check=True`.
    With `by`, there is one assessment for each value of that column.
    """
    jobs, scheduler = options.pop("jobs", None), options.pop("scheduler", None)
    # Under --by a bad setting must stop all, and not be each group's own error.
    about_data, settings = split_options(options, check=by is not None)
    if by is None:
        if jobs is not None or scheduler is not None:
            raise InputError("--jobs and --scheduler share out the groups of --by. One table needs neither.")
        observed, settings, warnings = observe(data, about_data, settings)
        return assess_data(observed, settings, warnings)
    if data is None or isinstance(data, Lives) or about_data.keys() & _TOTALS:
        raise InputError("--by needs a table with that column, and no totals.")
    from dstu.inference.batch import Fleet
    from dstu.runtime.workers import Workers

    workers, reading = Workers(jobs, scheduler), read_from(data, about_data, by)
    settings = with_unit(settings, reading.table).resolved()
    results = Fleet(reading.lives, *reading.groups(by), settings, reading.warnings).assess(workers)
    if not results:
        raise InputError("No group could be assessed. For {}: {}".format(*next(iter(results.errors.items()))))
    return results


def split_options(options: dict[str, Any], check: bool = True) -> tuple[dict[str, Any], Settings]:
    """Load the plugins that the options name, and part what says how to read the data from how to assess it."""
    rest = {name: value for name, value in options.items() if value is not None}
    plugin = rest.pop("plugin", ())
    for file in [plugin] if isinstance(plugin, str | os.PathLike) else plugin:
        load_plugin(file)
    about_data = {name: rest.pop(name) for name in (*_TOTALS, *_READING) if name in rest}
    settings = Settings.of(**rest)
    if check:
        check_settings(settings)
    return about_data, settings


def observe(data: Given, about: dict[str, Any], settings: Settings) -> tuple[Data, Settings, list[Note]]:
    """The lives or totals that a caller gave, the settings with their unit, and the warnings from reading them."""
    allowed = _TOTALS if data is None else () if isinstance(data, Lives | Observed) else _READING
    if stray := [read.flag(name) for name in about if name not in allowed]:
        raise InputError(
            "{stray} does not go with {what}. Give one or the other.",
            stray=stray[0],
            what="totals" if data is None else "a table",
        )
    if isinstance(data, Lives):
        return data, settings, []
    if isinstance(data, Observed):
        return data.lives, settings, list(data.warnings)
    if data is not None:
        reading = read_from(data, about)
        return reading.lives, with_unit(settings, reading.table), reading.warnings
    if "total_time" not in about or "failures" not in about:
        raise InputError("Give a file of lives, or both --total-time and --failures.")
    units = read.whole(about["units"], "units") if "units" in about else None
    totals = Totals(
        read.positive(about["total_time"], "total_time"), read.whole(about["failures"], "failures", 0), units
    )
    return totals, settings, []


def table_from(source: "Source", about: dict[str, Any]) -> "Table":
    from dstu.tables.options import ReadOptions
    from dstu.tables.reader import read_table

    return read_table(source, ReadOptions.of(**about) if about else None)


def read_from(source: "Source", about: dict[str, Any], by: str | None = None) -> "Reading":
    from dstu.tables.lives import read_lives

    return read_lives(table_from(source, about), by)


def with_unit(settings: Settings, table: "Table") -> Settings:
    """The table's own unit is the default."""
    from dstu.tables.vocabulary import bare, meanings

    found = table.form.get("unit")
    if found is None or settings.unit is None:
        return settings if found is None else replace(settings, unit=found)
    given = meanings("units").get(bare(settings.unit))
    if given and found in meanings("units").values() and "год" not in (given, found) and given != found:
        table.log.warn(UNIT_DIFFERS(found=found, given=settings.unit))
    return settings


def model(key: str) -> Model:
    """An installed law, to evaluate by itself: `dstu.model("dm").survival(50_000, 200_000, 0.5)`."""
    return registry().model(key)


def load_plugin(file: PathLike) -> None:
    """Load a plugin from one Python file, for the rest of this process."""
    registry().load_file(file)


def plugins() -> list[dict[str, str]]:
    """Everything that plugins provide, with its kind, key, title, package and version."""
    registry().check_keys()
    ordered = sorted(registry().installed, key=lambda each: (list(KINDS).index(each.kind), -each.provided.priority))
    return [{**each.to_dict(), "title": each.provided.title} for each in ordered]


def catalogue(catalogue: PathLike | Entries | None = None) -> list[dict[str, Any]]:
    """The prior ranges of ν, with the entries of a user's own file if one is given."""
    return [entry.to_dict() for entry in Catalogue(None if catalogue is None else read_entries(catalogue)).entries()]


def examples(folder: PathLike = "dstu-examples") -> list[Path]:
    """Copy the examples into a new or empty folder, and list them."""
    target, source = Path(folder), Path(str(resources.files("dstu_examples")))
    files = [
        file
        for file in sorted(source.rglob("*"))
        if file.suffix in (".csv", ".md", ".toml", ".py") and file.name != "__init__.py"
    ]
    try:
        if target.exists() and any(target.iterdir()):
            raise InputError("{target} is not empty. Name a new folder.", target=target)
        copies = [target / file.relative_to(source) for file in files]
        for file, copy in zip(files, copies, strict=True):
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(file.read_bytes())
    except OSError as error:
        raise InputError(
            "Cannot write to {target}: {cause}. Name another folder.", target=target, cause=error.strerror
        ) from None
    return copies
