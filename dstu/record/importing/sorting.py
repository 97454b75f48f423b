"""Gives each row of a log its component and its mode, by the words of its note."""

import numpy as np

from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.record.facts.kinds import FAILURES, GAPS, WHOLE_PLANT
from dstu.tables.cells import Objects, objects
from dstu.tables.table import Table
from dstu.tables.word_lists import Sorting

UNSORTED = "unsorted"
"""The component of a row that has no listed word."""

_OF_A_MACHINE = ("reading", "meter-change", "outage-start", "outage-end", *GAPS)

SORTED = {
    "components": Note(
        "sorted-by-words",
        "Rows sorted into components: {rows}. Those with no listed word went to the component unsorted ({unmatched}), "
        "and those that match several went to the one listed first ({several}).",
    ),
    "modes": Note(
        "sorted-by-words",
        "Failures sorted into modes: {rows}. Those with no listed word have no mode ({unmatched}), and those that "
        "match several have the one listed first ({several}).",
    ),
}


def component_tag(machine: str, component: str) -> str:
    return f"{machine}/{component}"


def sort_rows(table: Table, columns: dict[str, Objects]) -> dict[str, Sorting]:
    """Fills in `columns`. With components, the log's own tags go to the column `machine`."""
    options = table.options
    found = {name: Sorting(lists) for name in SORTED if (lists := getattr(options, name))}
    if found and "note" not in table:
        raise InputError(
            "The mapping's [{section}] sorts each row by its note, and {name} has no such column. Name the text with "
            "--column note=HEADING.",
            section=next(iter(found)),
            name=table.name,
        )
    if options.gone_after_days and not (options.components and options.watch):
        raise InputError("The mapping's gone_after_days needs [components] and --watch first-to-last. Give those too.")
    if "modes" in found:
        # A failure that ends a stint is the row's second event.
        kinds = columns["then" if "stint_start" in table else "kind"]
        rows = np.isin(kinds, FAILURES) & np.equal(columns["mode"], np.array(None))
        columns["mode"][rows] = objects(found["modes"].sort(table.text("note")[rows].tolist()))
    if "components" in found:
        _into_components(table, columns, found["components"])
    for name, sorting in found.items():
        if sorting.counts["unmatched"] or sorting.counts["several"]:
            table.log.warn(SORTED[name](**sorting.counts))
    return found


def _into_components(table: Table, columns: dict[str, Objects], sorting: Sorting) -> None:
    if "stint_start" in table:
        raise InputError("A stint is of a whole unit, and has no component. Take [components] out of the mapping.")
    columns["machine"] = machines = columns["tag"].copy()
    rows = ~np.equal(machines, np.array(None)) & (machines != WHOLE_PLANT)
    cause = '{cell} is of a whole machine, and has no component. Give this kind "leave-out" in the mapping\'s [kinds]'
    table.reject(rows & np.isin(columns["kind"], _OF_A_MACHINE), "kind", cause)
    names = sorting.sort(table.text("note")[rows].tolist())
    tags = [component_tag(machine, name or UNSORTED) for machine, name in zip(machines[rows], names, strict=True)]
    columns["tag"][rows] = objects(tags)
