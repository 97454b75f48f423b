"""Runs a study. Python, the command line, the server and the record all come through here."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dstu.core.question import Question, check_declaration
from dstu.inference.batch import Fits
from dstu.inference.resolving import check_settings, resolved
from dstu.messages.errors import PluginError
from dstu.options.options import Options, overlaid
from dstu.results.study import Study
from dstu.runtime.blame import blaming_plugins
from dstu.studies.asked import asked
from dstu.studies.checking import check_study
from dstu.studies.context import Context, Groups


def prepare(
    question: Question,
    data: Any,
    given: Mapping[str, Any],
    inherited: Mapping[str, Any] | None = None,
    groups: Groups | None = None,
    passed_on: Mapping[str, Any] | None = None,
) -> tuple[Context, Options]:
    """The context and the question's own options, from those that were `given` over those `inherited` from a group.

    `passed_on` are values for its own options, from the group's question.
    """
    check_declaration(question)
    own = {name: value for name, value in given.items() if name in question.options.declared and value is not None}
    rest = {name: value for name, value in given.items() if name not in question.options.declared}
    context = Context(question, data, rest, inherited, groups)
    options = question.options.of(**overlaid(question.options.declared, passed_on or {}, own))
    context.given += [name for name in options.given if name in own]
    return context, options


def run(context: Context, options: Options) -> Study:
    question = context.question
    with blaming_plugins({"study": question.key}), np.errstate(all="ignore"):
        study = question.answer(context, options)
    if not isinstance(study, Study):
        raise PluginError(
            "The study {key} gave a {found}. It must give a Study, as `context.result` does.",
            key=question.key,
            found=type(study).__name__,
        )
    check_study(question, study)
    return replace(study, asked=asked(context, options, study))


def fits_by(context: Context, by: str) -> Fits:
    """The fit for each value of a column."""
    # A bad setting must stop all, and not be each group's own error.
    check_settings(context.settings)
    lives, names, owner = context.lives_by(by)
    return Fits(lives, names, owner, resolved(context.settings), context.log.warnings, by)
