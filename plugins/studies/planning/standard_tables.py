"""The standard's tables, computed afresh, since the printed ones have misprints."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from scipy.special import ndtri

from dstu.plugin import Context, InputError, Model, Note, Settings, Study, listing, phrase, unknown_key

from .options import TableOptions
from .sizing import failures_needed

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


def _of_law(law: Model, argument: str, values: Sequence[float], nus: Sequence[float], inverse: bool) -> _Table:

    def cell(share: float, nu: float) -> float:
        return float(1 / law.quantile(1 - share, 1.0, nu) if inverse else law.quantile(share, 1.0, nu))

    title = phrase("1/x(1 − {of}, ν) for {model}") if inverse else phrase("x({of}, ν) for {model}")
    return _Table(title(of=argument, model=law.key), {argument: values, "nu": nus}, cell)


def _tables(context: Context) -> dict[str, _Table]:
    mechanical, electrical = (context.law(Settings(equipment=key)) for key in ("mechanical", "electrical"))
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
        "Г.2": _of_law(mechanical, "P", _LASTING, _tenths(3, 7), inverse=True),
        "Г.3": _of_law(mechanical, "q", _LEVELS, _tenths(3, 7), inverse=False),
        "Г.4": _of_law(electrical, "P", _LASTING, _tenths(5, 10), inverse=True),
        "Г.5": _of_law(electrical, "q", _LEVELS, _tenths(5, 10), inverse=True),
        "Г.6": _of_law(electrical, "q", _LEVELS, _tenths(5, 10), inverse=False),
        "Г.7": _of_law(electrical, "F", _FAILED, _tenths(1, 10), inverse=False),
    }


def table(context: Context, options: TableOptions) -> Study:
    if options.name and context.data:
        raise InputError("The table is named twice. Leave out --name.")
    name, tables = options.name or context.data, _tables(context)
    if name is None:
        layout = listing("tables", phrase("Tables"), name=(phrase("name"), ""), title=(phrase("title"), ""))
        listed = [{"name": key, "title": each.title} for key, each in tables.items()]
        return context.result([TABLES], [layout], tables=listed)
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
    return context.result([TABLE(name=key)], [layout], name=key, rows=rows, cells=cells)


def _across(cells: list[dict[str, float]], down: list[str], across: str) -> list[dict[str, float]]:
    rows: dict[tuple[float, ...], dict[str, float]] = {}
    for each in cells:
        place = {argument: each[argument] for argument in down}
        rows.setdefault(tuple(place.values()), place)[f"{across}={each[across]:g}"] = each["value"]
    return list(rows.values())
