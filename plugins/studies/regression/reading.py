"""From the terms as they are written to a design, or to a message that says why the data cannot tell their effects."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dstu.plugin import Context, Described, InputError, Note, Option, unknown_key, words

from .._covariates.design import Design, confounded
from .._covariates.terms import Covariate, Form, Term
from .options import RegressOptions

MOST_EFFECTS = 40
_WRITTEN = re.compile(r"(category|log|arrhenius)\s*\(\s*(.*\S)\s*\)", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"^(-?\d+),(?!\d{3}$)(\d+)$")
"""A page passes the text as it was typed, since it may be a level's name. 1,000 could be either, and is refused."""
_FORMS: dict[str, Form] = {"category": "category", "log": "log", "arrhenius": "arrhenius"}

PLANTS_LEFT_OUT = Note(
    "plants-left-out",
    "These lives come from {count} plants, which the model takes as alike. If they differ, a ratio may be due to the "
    "plants. Add --on plant to see.",
)
NUMBERED = Note(
    "numbers-may-be-names",
    "{column} is read as an amount, so life changes by one ratio with each step. If its numbers are only names, give "
    '--on "category({column})".',
)


def design_of(context: Context, options: RegressOptions) -> Design:
    """Its slopes are b1, b2 and so on, since a column may have the name of one of the law's parameters."""
    written = _forms_by_column(options.on)
    if "arrhenius" not in written.values():
        context.ignore("degrees")
    table = context.described(*written)
    _doubt_plants(context, table, written)
    for column in (column for column, form in written.items() if form is None):
        _doubt_numbering(context, table, column)
    covariates = [_covariate(table, column, form, options.degrees) for column, form in written.items()]
    if options.for_:
        covariates = _under(covariates, options.for_)
    _check_number(covariates, table.lives.failures)
    names = [f"b{place + 1}" for place in range(sum(each.width for each in covariates))]
    design = Design.of(table.lives, covariates, names, context.plan_of).standardised()
    if tangled := confounded(design, slice(None), range(len(names))):
        raise InputError(
            "In these data {columns} change only together, so their effects cannot be told apart. "
            "Leave one of them out of --on.",
            columns=tangled,
        )
    return design


def _doubt_plants(context: Context, table: Described, columns: Iterable[str]) -> None:
    if (plants := table.plants()) is None or (count := len(set(plants[0]) - {""})) < 2:
        return
    if not any(table.groups(column)[0] == plants[0] for column in columns):
        context.log.warn(PLANTS_LEFT_OUT(count=count))


def _doubt_numbering(context: Context, table: Described, column: str) -> None:
    """Values such as 1, 2, 3 and 4 are more often the numbers of lots or lines than amounts."""
    if table.is_numeric(column) and len(steps := np.diff(np.unique(table.numbers(column)))) > 1 and all(steps == 1):
        context.log.warn(NUMBERED(column=column))


def _forms_by_column(terms: Sequence[str]) -> dict[str, Form | None]:
    forms: dict[str, Form | None] = {}
    for text in terms:
        found = _WRITTEN.fullmatch(text)
        column = found[2] if found else text
        if column in forms:
            raise InputError("The column {column!r} is named twice. Give each column one form.", column=column)
        forms[column] = _FORMS[found[1].lower()] if found else None
    return forms


def _covariate(table: Described, column: str, form: Form | None, degrees: str | None) -> Covariate:
    """Until conditions are stated, a category is at its first level, and a number at its mean among the failures."""
    lives, form = table.lives, form or ("number" if table.is_numeric(column) else "category")
    if not lives.failures:
        raise InputError("No unit failed, so nothing tells what life depends on. For bounds, use `dstu assess --by`.")
    if form == "category":
        levels, places = table.groups(column)
        found = Covariate(Term(column, form), places.astype(float), 0.0, levels)
    else:
        term = Term.arrhenius(column, degrees) if form == "arrhenius" else Term(column, form)
        values = table.numbers(column, term.zero)
        mean = float(np.average(values, weights=lives.count * lives.failed))
        failed = values[lives.failed]
        found = Covariate(term, values, float(np.clip(mean, failed.min(), failed.max())))
    if np.ptp(found.values) == 0:
        raise InputError(
            "{column} is {value} for every unit, so these data cannot tell its effect. Leave it out of --on.",
            column=column,
            value=found.said(found.values[0]),
        )
    if not found.levels and np.array_equal(found.values, lives.left):
        raise InputError("{column} is the life itself, and cannot explain it. Leave it out of --on.", column=column)
    return found


def _under(covariates: Sequence[Covariate], conditions: Mapping[str, str]) -> list[Covariate]:
    columns = [each.term.column for each in covariates]
    for column in (each for each in conditions if each not in columns):
        raise unknown_key(words("column for {option:option} called", option="for_"), column, columns)
    if missing := [each for each in columns if each not in conditions]:
        raise InputError("Life depends on {columns} too. Give --for COLUMN=VALUE for each.", columns=missing)
    return [replace(each, stated=_stated(each, conditions[each.term.column])) for each in covariates]


def _stated(covariate: Covariate, text: str) -> float:
    term = covariate.term
    if not covariate.levels:
        value = Option.number("", "").read(_DECIMAL_COMMA.sub(r"\1.\2", text), "for_")
        assert value is not None
        if value <= term.zero:
            raise InputError(
                "--for {column} must be above {zero:g}, not {value:g}.", column=term.column, zero=term.zero, value=value
            )
        return value
    if text in covariate.levels:
        return covariate.levels.index(text)
    for place, level in enumerate(covariate.levels):
        # A table may write 170 as 170.0.
        with suppress(ValueError):
            if float(level) == float(text):
                return place
    raise unknown_key(words("level of {column} called", column=term.column), text, covariate.levels)


def _check_number(covariates: Sequence[Covariate], failures: int) -> None:
    effects = sum(each.width for each in covariates)
    widths = [words("{column} has {count}", column=each.term.column, count=each.width) for each in covariates]
    if effects > failures:
        raise InputError(
            "There are more effects than failures, {effects} against {failures}: {widths:cases}. "
            "Leave a term out of --on, or merge some levels.",
            effects=effects,
            failures=failures,
            widths=widths,
        )
    if effects > MOST_EFFECTS:
        raise InputError(
            "There are {effects} effects, and dstu fits at most {most}: {widths:cases}. Merge some levels, or give "
            "each its own scale with `dstu pool`.",
            effects=effects,
            most=MOST_EFFECTS,
            widths=widths,
        )
