"""The standard's tables, computed afresh, since the printed ones have misprints."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from scipy.special import ndtri

from dstu.inference.settings import Settings
from dstu.messages.errors import InputError, unknown_key
from dstu.messages.notes import Log, Note, phrase
from dstu.results.study import Study, listing
from dstu.studies.sizing import failures_needed

TABLE = Note("table", "Table {name} of the draft standard, computed afresh.")
TABLES = Note("tables", "Name one of these tables.")

_SYMBOLS = {"xi": "ξ", "nu": "ν"}
_LASTING = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.999, 0.9995)
_FAILED = (0.0005, 0.001, 0.005, 0.01, 0.05, *(n / 10 for n in range(1, 10)), 0.95, 0.99, 0.995, 0.999, 0.9995)
_LEVELS = (0.9, 0.95)
_TAIL = (1e-7, 1e-6, 1e-5, 1e-4, 0.0005, 0.001, 0.005, 0.01, 0.02, 0.025, 0.03, 0.04, *(n / 20 for n in range(1, 10)))
_NORMAL = (*_TAIL, 0.5, *(round(1 - share, 7) for share in reversed(_TAIL)))


class _Table(NamedTuple):
    title: Note
    arguments: Mapping[str, Sequence[float]]
    """Of several, the last runs across the columns."""
    cell: Callable[..., float]


def _tenths(first: int, last: int) -> list[float]:
    return [each / 10 for each in range(first, last + 1)]


def _of_law(equipment: str, argument: str, values: Sequence[float], nus: Sequence[float], inverse: bool) -> _Table:
    law = Settings(equipment=equipment).law()

    def cell(share: float, nu: float) -> float:
        return float(1 / law.quantile(1 - share, 1.0, nu) if inverse else law.quantile(share, 1.0, nu))

    title = phrase("1/x(1 − {of}, ν) for {model}") if inverse else phrase("x({of}, ν) for {model}")
    return _Table(title(of=argument, model=law.key), {argument: values, "nu": nus}, cell)


def _tables() -> dict[str, _Table]:
    return {
        "1": _Table(
            phrase("Units to test, before rounding up"),
            {"xi": _tenths(2, 4), "q": (0.95, 0.9), "nu": _tenths(3, 9)},
            lambda xi, q, nu: failures_needed(nu, xi, q),
        ),
        "2": _Table(
            phrase("Lower bound of P when none of N units fails"),
            {"q": (0.8, 0.9, 0.95, 0.99), "N": range(4, 11)},
            lambda q, units: ((1 - q) / 2) ** (1 / units),
        ),
        "Г.1": _Table(phrase("Quantiles of the normal law"), {"F": _NORMAL}, lambda share: float(ndtri(share))),
        "Г.2": _of_law("mechanical", "P", _LASTING, _tenths(3, 7), inverse=True),
        "Г.3": _of_law("mechanical", "q", _LEVELS, _tenths(3, 7), inverse=False),
        "Г.4": _of_law("electrical", "P", _LASTING, _tenths(5, 10), inverse=True),
        "Г.5": _of_law("electrical", "q", _LEVELS, _tenths(5, 10), inverse=True),
        "Г.6": _of_law("electrical", "q", _LEVELS, _tenths(5, 10), inverse=False),
        "Г.7": _of_law("electrical", "F", _FAILED, _tenths(1, 10), inverse=False),
    }


def table(data: Any = None, **options: Any) -> Study:
    """The table called `name`, or first argument: 1, 2, or Г.1 to Г.7 (also G.1). With none, the list of them."""
    name, tables = options.pop("name", None) or data, _tables()
    if options:
        raise unknown_key("option", next(iter(options)), ["name"])
    if name is None:
        layout = listing("tables", phrase("Tables"), name=(phrase("name"), ""), title=(phrase("title"), ""))
        listed = [{"name": key, "title": each.title} for key, each in tables.items()]
        return Study.of("table", [TABLES], Log(), [layout], tables=listed)
    if not isinstance(name, str | int):
        raise InputError("A table takes no data, only its name: {listed}.", listed=", ".join(tables))
    key = str(name).upper().replace(".", "").replace("G", "Г").replace("Г", "Г.")
    if key not in tables:
        raise unknown_key("table", str(name), tables)
    title, arguments, cell = tables[key]
    cells = [{**dict(zip(arguments, at, strict=True)), "value": cell(*at)} for at in product(*arguments.values())]
    *down, across = arguments
    columns = {each: (phrase("{symbol}", symbol=_SYMBOLS.get(each, each)), "given") for each in down or arguments}
    if down:
        rows = _across(cells, down, across)
        for value in arguments[across]:
            heading = phrase("{symbol}={value}", symbol=_SYMBOLS.get(across, across), value=value)
            columns[f"{across}={value:g}"] = heading, "rough4"
    else:
        rows, columns["value"] = cells, (phrase("{symbol}", symbol="U"), "rough4")
    layout = listing("rows", title, **columns)
    return Study.of("table", [TABLE(name=key)], Log(), [layout], name=key, rows=rows, cells=cells)


def _across(cells: list[dict[str, float]], down: list[str], across: str) -> list[dict[str, float]]:
    rows: dict[tuple[float, ...], dict[str, float]] = {}
    for each in cells:
        place = {argument: each[argument] for argument in down}
        rows.setdefault(tuple(place.values()), place)[f"{across}={each[across]:g}"] = each["value"]
    return list(rows.values())
