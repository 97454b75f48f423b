"""The ranking's part in the report on the plant: the worst offenders, the trends, and the year ahead."""

from collections.abc import Sequence
from dataclasses import replace

from dstu.plugin import Context, Note, Section, Study, phrase, styled

from .._prediction.failures import doubt_retirements
from . import wording
from .charts import ahead_chart, offenders_chart, years_chart
from .entries import Entry
from .of_record import IN_GROUP, LEFT_OUT, LESSER, of_every_group
from .options import RankOptions
from .ranking import ranked
from .rows import Row, distinct_items

_YEAR = 8760.0
_MOST_ROWS, _FEWEST_ROWS = 8, 4
_LETTERS = 460
"""The room for the names in one table or sentence."""
_OWN_HISTORY = phrase(
    "These figures come from each group's own history of repairs, so a forecast from its assessed life may differ."
)
_SAID_IN_PLACE = {wording.NO_COSTS.code, wording.UNRELIABLE.code, wording.DOUBTFUL.code, LESSER.code}
_OF_RATES = {wording.IF_SINGLY.code}
"""The report compares no rates."""


def sections(context: Context) -> list[Section]:
    options = RankOptions.of()
    entries = _with_horizons(of_every_group(context, options), context)
    study = ranked(context, options, entries, looks_ahead=True)
    return [_offenders(study), _trends(study, entries), _ahead(study)]


def _fitting(names: Sequence[str]) -> int:
    """How many rows a table has room for."""
    counts = range(_MOST_ROWS, _FEWEST_ROWS, -1)
    return next((count for count in counts if sum(map(len, names[:count])) <= _LETTERS), _FEWEST_ROWS)


def _with_horizons(entries: list[Entry], context: Context) -> list[Entry]:
    """A forecast is simulated, and so is made only for the groups that fail most."""
    most = sorted(entries, key=lambda each: (-each.failures, each.name))
    chosen = {each.name: each for each in most[: _fitting([each.name for each in most])]}
    for name, entry in chosen.items():
        own, said = entry.context, len(entry.context.log.warnings)
        chosen[name] = replace(entry, horizon=_YEAR * own.data.pace())
        doubt_retirements(own.data, chosen[name].horizon, own.log)
        context.log.warn(*(note.within(IN_GROUP, group=name) for note in own.log.warnings[said:]))
    return [chosen.get(each.name, each) for each in entries]


def _numbered(rows: Sequence[Row]) -> list[str]:
    """A chart has no room for a long name, so the number ties its row to the table's."""
    return [f"{place}. {row['name']}" for place, row in enumerate(rows, 1)]


def _offenders(study: Study) -> Section:
    totals, by_cost = study["totals"], study["sort"] == "cost"
    heading = phrase("The worst offenders by cost") if by_cost else phrase("The worst offenders by failures")
    doubts = [note for note in study.warnings if note.code not in _SAID_IN_PLACE | _OF_RATES]
    ranked_rows = [row for row in study["rows"] if row["share"] or row["failures"]]
    if not ranked_rows:
        return Section(heading, [*_left_out(study), phrase("These groups have no failure on record.")], warnings=doubts)
    answer = [note for note in study.answer if note.code in ("ranked-first", "vital-few", "planned-cost")]
    if not by_cost:
        answer.insert(0, phrase("These groups have no costs on record, and so are ranked by their failures."))
    elif missing := totals["missing_costs"]:
        said = phrase(
            "Some failures have no cost on record ({count}), so the sums are too low and the order may be wrong."
        )
        answer.append(said(count=missing))
    rows = ranked_rows[: _fitting([row["name"] for row in ranked_rows])]
    columns = {
        "cost": (phrase("cost"), ",.0f"),
        "failures": (phrase("failures"), ""),
        "share": (phrase("share of the cost") if by_cost else phrase("share of the failures"), ".0%"),
        "missing_costs": (phrase("with no cost"), ""),
        "downtime": (phrase("downtime, h"), "rough"),
    }
    known = {"cost": by_cost, "missing_costs": by_cost and totals["missing_costs"], "downtime": totals["downtime"]}
    columns = {key: column for key, column in columns.items() if known.get(key, True)}
    cells = [
        [name, *(styled(row[key], style) for key, (_, style) in columns.items())]
        for name, row in zip(_numbered(rows), rows, strict=True)
    ]
    remark = phrase(
        "These are sums over all the time on record, so a large or old group has more. "
        "Groups shown: {shown} of {count}."
    )
    return Section(
        heading,
        [*_left_out(study), *answer],
        offenders_chart(rows, _numbered(rows), by_cost),
        [phrase("Group"), *(name for name, _ in columns.values())],
        cells,
        [remark(shown=len(rows), count=len(study["rows"]))],
        doubts,
    )


def _left_out(study: Study) -> list[Note]:
    count = sum(note.code == LEFT_OUT.code for note in study.warnings)
    said = phrase("Groups whose data cannot be used are left out of the ranking, the trends and the forecast: {count}.")
    return [said(count=count)] if count else []


def _named(rows: Sequence[Row]) -> Note:
    """As many as one sentence has room for."""
    names = [row["name"] for row in rows]
    count = max(count for count in range(1, len(names) + 1) if count == 1 or len("; ".join(names[:count])) <= _LETTERS)
    said = phrase("{some:cases} and {more} more") if count < len(names) else phrase("{some:cases}")
    return said(some=names[:count], more=len(names) - count)


def _trends(study: Study, entries: Sequence[Entry]) -> Section:
    rows, answer = study["rows"], list[Note]()
    rising, falling = ([row for row in rows if row["trend"] == each] for each in ("rising", "falling"))
    tested = sum(row["trend"] is not None for row in rows)
    if rising:
        answer.append(wording.RISING(names=_named(rising)))
    elif tested:
        answer.append(phrase("No group is shown to be getting worse."))
    if falling:
        answer.append(phrase("Groups that are getting better: {count}.", count=len(falling)))
    said = phrase(
        "Groups whose data allow a test of trend: {tested} of {count}. With few failures a trend can go unseen."
    )
    answer.append(said(tested=tested, count=len(rows)))
    watched = [entry.context.data.watched() for entry in entries]
    period = min(first for first, _ in watched), max(last for _, last in watched)
    return Section(phrase("Trends"), answer, years_chart(distinct_items(entries), *period))


def _ahead(study: Study) -> Section:
    heading = phrase("Failures and spares in the year ahead")
    asked = [row for row in study["rows"] if row["horizon"] is not None]
    rows = sorted(asked, key=lambda row: (not _stands(row), -(row["expected"] or 0) if _stands(row) else 0))
    names, standing = _numbered(rows), list(filter(_stands, rows))
    said = (
        phrase("This is for each group of the ranking.")
        if len(rows) == len(study["rows"])
        else phrase("This is only for the groups with the most failures so far: {shown} of {count}.")
    )
    remark = phrase(
        "The year runs from the end of each group's log, and meters keep their mean pace. There is one spare for each "
        "failure, and the stock suffices with a chance of {service_level:percent}. Each end of a range is one-sided, "
        "at {confidence:percent}."
    )
    return Section(
        heading,
        [said(shown=len(rows), count=len(study["rows"]))],
        ahead_chart(standing, names[: len(standing)]) if standing else None,
        [phrase("Group"), phrase("in service"), phrase("expected"), phrase("range"), phrase("spares"), phrase("doubt")],
        [
            [name, styled(row["in_service"]), *_forecast(row), _doubt(row)]
            for name, row in zip(names, rows, strict=True)
        ],
        [remark(service_level=study["service_level"], confidence=study["confidence"]), _OWN_HISTORY],
    )


def _stands(row: Row) -> bool:
    return row["spares"] is not None and not row["blocked"]


def _forecast(row: Row) -> list[str]:
    if not _stands(row):
        return [styled(None)] * 3
    ends = f"{styled(row['expected_lower'])}–{styled(row['expected_upper'])}"
    return [styled(row["expected"], "rough2"), ends, styled(row["spares"])]


def _doubt(row: Row) -> Note | str:
    if row["blocked"]:
        return phrase("the history contradicts the law")
    if row["spares"] is None:
        return phrase("these data give no forecast")
    return phrase("rests on an assumption") if row["doubts"] else ""
