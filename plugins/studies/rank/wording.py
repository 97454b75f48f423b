"""A ranking's sentences, steps, warnings and tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from dstu.plugin import Log, Note, listing, phrase

from .._repairs.significance import SIGNIFICANCE
from .._some import some
from .entries import Item, Sums
from .outlook import Outlook
from .rows import Row

Figures = Mapping[str, Any]

_MOST = 0.8
_NO_VALUE = phrase("(not given)")
_DIFFERS = {"higher": phrase("above"), "lower": phrase("below")}
_TRENDS = {"rising": phrase("rising"), "falling": phrase("falling")}

LEADS = {
    "cost": Note("ranked-first", "{name} costs most: {value:,.0f} of {total:,.0f}, or {share:.0%}."),
    "failures": Note("ranked-first", "{name} has the most failures: {value} of {total}, or {share:.0%}."),
    "downtime": Note("ranked-first", "{name} has the most downtime: {value:rough} of {total:rough}, or {share:.0%}."),
    "rate": Note("ranked-first", "{name} has the highest rate: {value:rough} failures per {unit}."),
}
TIED = Note("ranked-tie", "Others have just as much: {names}.")
NOTHING = Note("nothing-to-rank", "There is nothing to put in order, since the total is not above 0.")
VITAL_FEW = Note("vital-few", "The first {count} of {rows} make up {share:.0%}.")
HIGHER = Note("rates-differ", "A rate above the others' by more than chance: {names}.")
LOWER = Note("rates-differ", "A rate below the others' by more than chance: {names}.")
ALIKE = Note("no-difference-found", "No rate is shown to differ from the others by more than chance.")
RISING = Note("trend-found", "Getting worse: {names}.")
FALLING = Note("trend-found", "Getting better: {names}.")
NO_TREND = Note("no-trend-found", "No trend is established.")
PLANNED_APART = Note("planned-cost", "Planned and other work cost {cost:,.0f} more, which --with-planned adds.")
PLANNED_WITHIN = Note("planned-cost", "The costs include {cost:,.0f} of planned and other work.")

RATES = Note(
    "rate-bounds",
    "A rate is the failures over the time watched, and so an average of the past. Its bounds are those of a Poisson "
    "count, each one-sided at {confidence:percent}.",
)
COMPARED = Note(
    "rate-test",
    "Each rate is set against that of the other rows together, by the exact binomial test. Holm's method keeps the "
    "chance of any false finding to {level:percent}. Costs and downtimes are sums of the past, and are not tested.",
)
TRENDS = Note(
    "trend-test",
    "Each trend with age is tested as in `dstu trend`. Holm's method keeps the chance of any false finding to "
    "{level:percent}, so one row alone may show a trend that is not established here.",
)
COSTS = Note("cost-basis", "A failure's cost includes that of the repair or replacement which ended it.")
OPENING = Note(
    "opening-failures",
    "A failure that only begins its object's watch is not counted, but its cost and downtime are ({count}).",
)
AHEAD = Note(
    "prediction",
    "The failures ahead are as `dstu trend` gives them for each row alone, with one spare for each failure. Each end "
    "of their range is one-sided.",
)
KEEP_AGE = Note(
    "repair-restores", "In these rows a failed unit is taken to go on at its age, which --repair can change: {names}."
)

NO_COSTS = Note(
    "costs-missing",
    "No cost is on record for some failures or work ({count}), so these sums are too low and the order may be wrong: "
    "{names}.",
)
NO_DOWNTIMES = Note(
    "downtimes-missing",
    "The downtime of some failures is unknown ({count}), so these sums are too low: {names}.",
)
ZERO_COSTS = Note(
    "zero-costs",
    "Some failures have a cost of exactly 0 ({count}). If that means that none was booked, the sums are too low.",
)
CLUSTERED = Note(
    "uneven-gaps",
    "The gaps between failures are more uneven than chance makes them, as when failures come in clusters. So the "
    "bounds and tests allow for up to {spread:rough2} times the variance of a Poisson count.",
)
IF_SINGLY = Note(
    "clusters-unseen",
    "These rates differ only if failures come singly, which these data cannot show: {names}. If one failure often "
    "brings more, as after a poor repair, that may be chance.",
)
UNITS_DIFFER = Note(
    "units-differ-within",
    "The units within these rows differ by more than chance: {names}. Such a rate is that of these very units, and may "
    "be due to a few of them: rank the objects too.",
    severity="limits",
)
VAGUE = Note(
    "failure-times-vague",
    "The failures of these rows are known only within wide intervals: {names}. Time is counted to the middle of each, "
    "so their rates are rough, and no trend is tested.",
    severity="limits",
)
UNRELIABLE = Note(
    "rows-fit-badly",
    "Do not rely on the failures ahead or the spares of these rows, whose histories contradict the law: {names}. "
    "`dstu trend` on one of them says why. Where the units differ, rank the objects instead.",
    severity="limits",
)
DOUBTFUL = Note(
    "rows-in-doubt",
    "The failures ahead of these rows are missing, or rest on an assumption: {names}.",
    severity="limits",
)


def label(row: Row) -> Note | str:
    return str(row["name"]) or _NO_VALUE


def _names(rows: Sequence[Row]) -> Note:
    return some([label(row) for row in rows])


def cells(row: Row) -> Row:
    """A test that was made and found nothing leaves its cell empty, and one that was not made has a dash."""
    return {
        "label": label(row),
        "differs_in_words": row["differs"] and _DIFFERS.get(row["differs"], ""),
        "trend_in_words": row["trend"] and _TRENDS.get(row["trend"], ""),
    }


def answer(figures: Figures) -> list[Note]:
    rows, planned = figures["rows"], figures["totals"]["planned_cost"]
    said = list(_of_order(figures))
    if planned:
        said.append((PLANNED_WITHIN if figures["with_planned"] else PLANNED_APART)(cost=planned))
    said += _findings(rows, "differs", {"higher": HIGHER, "lower": LOWER}, ALIKE)
    return said + _findings(rows, "trend", {"rising": RISING, "falling": FALLING}, NO_TREND)


def _of_order(figures: Figures) -> Iterator[Note]:
    rows, sort = figures["rows"], figures["sort"]
    first, total = rows[0], figures["totals"][figures["measure"]]
    if first["share"] is None or not first[sort]:
        yield NOTHING
        return
    name = label(first)
    if str(first["name"]).isdecimal():
        # A bare number would be read as a count.
        name = Note("", "{by} {name}")(by=figures["by"], name=name)
    yield LEADS[sort](name=name, value=first[sort], total=total, share=first["share"], unit=first["unit"])
    if tied := [row for row in rows[1:] if row[sort] == first[sort]]:
        yield TIED(names=_names(tied))
    count = next((place + 1 for place, row in enumerate(rows) if (row["cumulative"] or 0) >= _MOST), 0)
    if sort != "rate" and 1 < count < len(rows):
        yield VITAL_FEW(count=count, rows=len(rows), share=rows[count - 1]["cumulative"])


def _findings(rows: Sequence[Row], key: str, notes: Mapping[str, Note], nothing: Note) -> list[Note]:
    found = {outcome: [row for row in rows if row[key] == outcome] for outcome in notes}
    said = [notes[outcome](names=_names(own)) for outcome, own in found.items() if own]
    return said or [nothing] * any(row[key] for row in rows)


def explain(log: Log, figures: Figures, items: Sequence[Item], keeping_age: Sequence[Row]) -> None:
    rows, opening = figures["rows"], sum(item.kind == "opening" for item in items)
    steps = [
        (RATES(confidence=figures["confidence"]), any(row["exposure"] for row in rows)),
        (COMPARED(level=SIGNIFICANCE), any(row["differs"] for row in rows)),
        (TRENDS(level=SIGNIFICANCE), any(row["trend"] for row in rows)),
        (COSTS, figures["totals"]["cost"] and any(row["clock"] for row in rows)),
        (OPENING(count=opening), opening),
        (AHEAD, figures["service_level"]),
        (KEEP_AGE(names=_names(keeping_age)), keeping_age),
    ]
    log.steps += [step for step, applies in steps if applies]


def doubt(
    log: Log,
    rows: Sequence[Row],
    outlooks: Sequence[Outlook],
    items: Sequence[Item],
    totals: Sums,
    known: set[str],
    sort: str,
) -> None:
    for name, note in (("cost", NO_COSTS), ("downtime", NO_DOWNTIMES)):
        key = f"missing_{name}s"
        if name in known and (count := getattr(totals, key)):
            short = sorted((row for row in rows if row[key]), key=lambda row: -row[key])
            cases = [Note("", "{name} ({count})")(name=label(row), count=row[key]) for row in short]
            said = note(count=count, names=some(cases))
            log.warn(Note(said.code, said.template, said.values, severity="limits" if sort == name else "notes"))
    if free := sum(item.count for item in items if item.kind != "other-work" and item.cost == 0):
        log.warn(ZERO_COSTS(count=free))
    if (spread := max(row["spread"] for row in rows)) > 1:
        log.warn(CLUSTERED(spread=spread))
    chosen = [
        (UNITS_DIFFER, [row for row, outlook in zip(rows, outlooks, strict=True) if outlook.units_differ]),
        (VAGUE, [row for row, outlook in zip(rows, outlooks, strict=True) if outlook.is_vague]),
        (UNRELIABLE, [row for row in rows if row.get("blocked")]),
        (DOUBTFUL, [row for row in rows if "spares" in row and not row["blocked"] and _is_doubtful(row)]),
    ]
    log.warn(*(note(names=_names(own)) for note, own in chosen if own))


def doubt_differences(log: Log, fragile: Sequence[Row]) -> None:
    if fragile:
        log.warn(IF_SINGLY(names=_names(fragile)))


def _is_doubtful(row: Row) -> bool:
    return bool(row["doubts"]) or row["spares"] is None


def layout(figures: Figures) -> list[dict[str, Any]]:
    rows, totals, unit = figures["rows"], figures["totals"], figures["unit"]
    named = {"label": (Note("", "{name}")(name=figures["by"]), "")}
    sums = {
        "failures": (phrase("failures"), ""),
        "cost": (phrase("cost"), ",.0f"),
        "downtime": (phrase("downtime, h") if any(row["clock"] for row in rows) else phrase("downtime"), "rough"),
    }
    columns = dict(named)
    for key in (key for key in sums if totals[key] is not None):
        columns[key] = sums[key]
        columns |= {"share": (phrase("share"), ".0%")} if key == figures["measure"] else {}
    columns |= {
        "rate": (phrase("rate"), "rough"),
        "rate_lower": (phrase("lower"), "lower"),
        "rate_upper": (phrase("upper"), "upper"),
    }
    per = {} if unit else {"unit": (phrase("per"), "")}
    tests = {"differs": (phrase("against the rest"), ""), "trend": (phrase("trend"), "")}
    columns |= per | {f"{key}_in_words": column for key, column in tests.items() if any(row[key] for row in rows)}
    title = (
        phrase("The ranking, with failures per {unit} and one-sided {confidence:percent} bounds")
        if unit
        else phrase("The ranking, with rates of failure and one-sided {confidence:percent} bounds")
    )
    main = listing("rows", title(unit=unit, confidence=figures["confidence"]), **columns)
    return [main, _ahead(figures, named)] if figures["service_level"] else [main]


def _ahead(figures: Figures, named: Mapping[str, tuple[Note, str]]) -> dict[str, Any]:
    horizons = {row["horizon"] for row in figures["rows"]} - {None}
    columns = {
        **named,
        "in_service": (phrase("in service"), ""),
        "expected": (phrase("expected"), "rough2"),
        "expected_lower": (phrase("lower"), ""),
        "expected_upper": (phrase("upper"), ""),
        "spares": (phrase("spares"), ""),
    }
    columns |= {"doubts": (phrase("warnings"), "codes")} if any(row["doubts"] for row in figures["rows"]) else {}
    title = phrase("Failures in the period ahead, and spares for a service level of {service_level:percent}")
    if len(horizons) == 1 and figures["unit"]:
        title = phrase(
            "Failures in the next {horizon} {unit}, and spares for a service level of {service_level:percent}"
        )
    about = {"horizon": next(iter(horizons), None), "unit": figures["unit"], "service_level": figures["service_level"]}
    return listing("rows", title(**about), **columns)
