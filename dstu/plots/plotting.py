"""From data, a fit, an assessment or a study to its pictures."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.core.lives import Lives, Totals
from dstu.core.question import Question, Shared
from dstu.drawing.kinds import picture_of, pictures_of
from dstu.drawing.picture import Output, Picture, format_of
from dstu.drawing.scene import Scene
from dstu.drawing.style import caption
from dstu.drawing.timeline import timeline_of
from dstu.inference.batch import Fits
from dstu.inference.fit import Fit
from dstu.messages.errors import DstuError, InputError, unknown_key
from dstu.messages.help import translatable
from dstu.options.options import IGNORED, ignored
from dstu.options.settings import Settings
from dstu.options.signatures import takes
from dstu.results.assessment import Assessment
from dstu.results.study import Study
from dstu.runtime.blame import blaming_plugins
from dstu.runtime.registry import registry
from dstu.studies.context import Context
from dstu.studies.declaration import ASSESSING, Grouping, keywords_of, load_plugins
from dstu.studies.plot_kinds import HISTORY, plot_kinds, question_that_plots
from dstu.studies.running import fits_by, prepare, run

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def assessment_pictures(lives: Lives | None, result: Assessment, settings: Settings) -> list[Picture]:
    """Those that make sense, from a stored result's own parameters. `lives` is None for totals."""
    data = lives or (Totals(result.total_time, result.failures, result.units) if result.total_time else None)
    try:
        return pictures_of(Fit(data, settings).scene(result))
    except DstuError:
        # Its plugin may be gone. The captions then say what is missing.
        return pictures_of(Scene(lives, result, None))


def table_pictures(data: Any = None, **options: Any) -> list[Picture]:
    """Assess with the options of `dstu.assess`, and give the pictures."""
    return pictures_of(Context(ASSESSING, data, options).fit().scene())


@np.errstate(all="ignore")
def study_pictures(study: Study, lives: Lives | None = None) -> list[Picture]:
    """None if its plugin is gone."""
    questions = [each for each in registry().studies() if each.key == study.kind]
    with blaming_plugins({"study": study.kind}):
        return [picture for question in questions[:1] for picture in question.pictures(study, lives)]


@takes({**Grouping.declared, **keywords_of(ASSESSING)}, and_others=True)
def plot(kind: str, data: Any = None, *, ax: "Axes | None" = None, output: Output = None, **options: Any) -> "Axes":
    """Draw a plot. The label of the axes that it gives is the caption.

    Args:
        kind: `survival`, `paper`, `hazard` or `timeline`, which take the options of `assess`; or a study's plot, such
            as `forecast`, which takes that study's.
        data: A path, a DataFrame, `Lives`, a `Fit`, `Fits`, or a finished study.
        ax: The axes to draw on. Default: a new figure.
        output: A file to write: .svg, .png or .pdf.

    Example:
        >>> dstu.plot("empirical", "motors.csv", output="motors.svg").get_ylabel()
        'P(t)'
    """
    load_plugins(options)
    check_request(kind, output)
    name = PurePath(data).name if isinstance(data, str | PurePath) else ""
    return replace(picture(kind, data, options), name=name).draw(ax, output)


def check_request(kind: str, output: Output) -> None:
    """Before any long work."""
    if kind not in (kinds := plot_kinds()):
        raise unknown_key("plot", kind, kinds)
    if output is not None:
        format_of(output)


@np.errstate(all="ignore")
def picture(
    kind: str,
    data: Any,
    options: Mapping[str, Any],
    inherited: Mapping[str, Any] | None = None,
    passed_on: Mapping[str, Any] | None = None,
) -> Picture:
    given = {name: value for name, value in options.items() if value is not None}
    if kind == HISTORY:
        raise InputError("Only a group of the record has a history. Name the group, not a file.")
    if isinstance(data, Assessment):
        raise InputError("An assessment does not hold its lives. Give its `Fit`, or the table with the same options.")
    question = question_that_plots(kind)
    if isinstance(data, Fit) and question is None and not given:
        return picture_of(kind, data.scene())
    if isinstance(data, Fits) and question is None and not given:
        return data.picture(kind)
    if isinstance(data, Study) and question is not None and question.key == data.kind and not given:
        return _chosen(question, kind, study_pictures(data))
    if isinstance(data, Study | Fit | Fits):
        what = data.kind if isinstance(data, Study) else "fit"
        raise InputError("This is a finished {what}. Give one of its own plots and no options, or the data.", what=what)
    by = None if question else Grouping.of(by=given.pop("by", None)).by
    context, own = prepare(question or ASSESSING, data, given, inherited, passed_on=passed_on)
    if question is not None:
        study = run(context, own)
        found = _chosen(
            question, kind, study_pictures(study, context.seen if isinstance(context.seen, Lives) else None)
        )
    elif by is not None:
        found = fits_by(context, by).picture(kind)
    elif kind == "timeline":
        context.ignore(*(name for name in Settings.declared if name != "unit"))
        found = timeline_of(context.lives(), context.settings.unit)
    else:
        found = picture_of(kind, context.fit().scene())
    # A plot has nowhere else to say it.
    said = [note for note in context.log.warnings if note.template == IGNORED.template]
    undrawn = question.not_drawn.get(kind, ()) if question else _not_drawn(kind, context.settings)
    names = [*(name for note in said for name in note.values["ignored"]), *filter(context.given.__contains__, undrawn)]
    return replace(found, caption=caption(found.caption, *ignored(dict.fromkeys(names)))) if names else found


def picture_of_study(kind: str, study: Study, options: Mapping[str, Any]) -> Picture:
    """Of a study that was just run with these `options`."""
    found, question = picture(kind, study, {}), question_that_plots(kind)
    said = [note for note in study.warnings if note.template == IGNORED.template]
    undrawn = [name for name in (question.not_drawn.get(kind, ()) if question else ()) if options.get(name)]
    names = dict.fromkeys([*(name for note in said for name in note.values["ignored"]), *undrawn])
    return replace(found, caption=caption(found.caption, *ignored(names))) if names else found


def _not_drawn(kind: str, settings: Settings) -> tuple[str, ...]:
    """The options of `assess` that bear only on figures which this kind of plot does not show."""
    if kind == "hazard":
        return Shared.INDICATORS
    # The others mark the indicators that are points of P(t), and so a requirement's if it is one.
    is_marked = settings.require is None or settings.require["name"] in ("gamma_life", "reliability")
    return ("interval",) if is_marked else ("interval", "require")


def _chosen(question: Question, kind: str, pictures: list[Picture]) -> Picture:
    """Where a study cannot give its main plot, the next stands in."""
    is_main = kind == next(iter(question.plots))
    for each in [*(each for each in pictures if each.kind == kind), *pictures * is_main]:
        return each
    raise InputError(
        "These data give no plot {kind}, which shows {what}. Give other data.",
        kind=kind,
        what=translatable(question.plots[kind]),
    )
