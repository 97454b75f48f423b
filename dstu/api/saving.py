"""The public functions that write a table to a file."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from dstu.messages.errors import InputError, unknown_key
from dstu.results.study import Study
from dstu.runtime.files import new_file
from dstu.standard.catalogue import read_entries
from dstu.standard.writing import with_entry
from dstu.tables.options import shipped_mappings
from dstu.tables.template import template_workbook
from dstu.tables.writing import to_csv, to_xlsx


def save(result: Any, file: str | os.PathLike[str]) -> Path:
    """Write a result, a life table or a list of rows as CSV or xlsx. A workbook also gets the answer and warnings.

    A result that has a `catalogue_entry` can also be saved as TOML. That adds the entry to the catalogue, or makes one.

    Args:
        result: What to write.
        file: Its name ends with .csv, .xlsx or .toml.

    Example:
        >>> dstu.save(dstu.table("2"), "table.xlsx").name
        'table.xlsx'
    """
    if Path(file).suffix.lower() == ".toml" and isinstance(result, Study) and "catalogue_entry" in result.values:
        return _add_entry(result, Path(file))
    path, rows = Path(file), result.rows_to_save() if hasattr(result, "rows_to_save") else result
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError("Cannot tell how to write {path}. End its name with .csv or .xlsx.", path=path)
    if not isinstance(rows, list) or not all(isinstance(row, Mapping) for row in rows):
        raise InputError(
            "A {name} cannot be saved. Give a result, a life table or a list of rows.", name=type(result).__name__
        )
    as_csv = path.suffix.lower() == ".csv"
    notes = (
        []
        if as_csv
        else [row for each in (result if isinstance(result, Sequence) else [result]) for row in _notes(each)]
    )
    sheets = {"Table": rows, **({"Notes": notes} if notes else {})}
    # Without the mark, Excel takes UTF-8 for the local code page.
    content = to_csv(rows).encode("utf-8-sig", "replace") if as_csv else to_xlsx(sheets)
    with new_file(path) as out:
        out.write(content)
    return path


def _add_entry(study: Study, path: Path) -> Path:
    if (entry := study["catalogue_entry"]) is None:
        raise InputError("To save to the catalogue {path}, give the entry's key with --new-entry KEY.", path=path)
    text = ""
    if path.exists():
        read_entries(path)
        text = path.read_bytes().decode("utf-8-sig")
    content = with_entry(text, entry["key"], entry_with_origin(study), str(path)).encode("utf-8", "replace")
    with new_file(path) as out:
        out.write(content)
    return path


def entry_with_origin(study: Study) -> dict[str, Any]:
    """The fields of its catalogue entry, with the data's name and today's date."""
    fields = study["catalogue_entry"]["fields"]
    origin = {"data": _data_of(study), "date": date.today().isoformat()}
    source = f"dstu {study.kind} of {origin['data']}, {origin['date']}"
    return {**fields, "source": source, "learnt": fields["learnt"] | origin}


def _data_of(study: Study) -> str:
    stored = f" (stored result {study['id']})" if study.values.get("id") else ""
    if study.values.get("group"):
        return f"group {study['group']} as of {study['as_of']}{stored}"
    return (name if isinstance(name := study.asked.get("data"), str) else "a table") + stored


def _notes(result: Any) -> list[dict[str, Any]]:
    said = [("answer", result.headline)] if hasattr(result, "headline") else []
    said += [(note.code, note.message) for note in getattr(result, "warnings", ())]
    about = {"about": result.group} if getattr(result, "group", None) else {}
    return [{**about, "code": code, "message": message} for code, message in said]


def template(file: str | os.PathLike[str] | None = None, *, mapping: str | None = None) -> Path:
    """Write a workbook to fill in, or a mapping to edit. No file is overwritten.

    Args:
        file: Where to write it.
        mapping: `sap` or `maximo`, for a copy of that mapping.

    Example:
        >>> dstu.template(mapping="sap").name
        'sap.toml'
    """
    if mapping is not None and mapping not in shipped_mappings():
        raise unknown_key("mapping", mapping, shipped_mappings())
    path = Path(file or (f"{mapping}.toml" if mapping else "dstu-template.xlsx"))
    with new_file(path, replace=False) as out:
        out.write(shipped_mappings()[mapping].encode() if mapping else template_workbook())
    return path
