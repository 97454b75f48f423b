"""From data, an assessment or a study to its pictures."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.api.assessing import Given, observe, split_options
from dstu.core.lives import Lives, Observed
from dstu.drawing.hazard import hazard_picture
from dstu.drawing.paper import paper_picture
from dstu.drawing.picture import Output, Picture, format_of
from dstu.drawing.scene import Scene
from dstu.drawing.survival import survival_picture
from dstu.drawing.timeline import timeline_of
from dstu.inference.pipeline import assess_data
from dstu.inference.settings import DEFAULT_UNIT, Settings
from dstu.messages.errors import InputError, unknown_key
from dstu.plots.comparison import comparison_pictures
from dstu.plots.degradation import degradation_pictures
from dstu.plots.empirical import empirical_pictures
from dstu.plots.forecast import forecast_pictures
from dstu.results.assessment import Assessment
from dstu.results.study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OF_A_STUDY: dict[str, Callable[[Study], list[Picture]]] = {
    "compare": comparison_pictures,
    "empirical": empirical_pictures,
    "forecast": forecast_pictures,
    "degradation": degradation_pictures,
}
_SECOND = {"compare-bounds": "compare", "cumulative": "empirical"}
KINDS = ("survival", "paper", "hazard", "timeline", *_OF_A_STUDY, *_SECOND, "history")


@np.errstate(all="ignore")
def assessment_pictures(lives: Lives | None, result: Assessment, settings: Settings) -> list[Picture]:
    """Those that make sense, from the result's own parameters. `lives` is None for totals."""
    scene = Scene(lives, result, settings)
    pictures = [survival_picture(scene)]
    if scene.law and scene.law.estimated and result.failures:
        pictures += [paper_picture(scene, scene.law)] if lives else []
        pictures.append(hazard_picture(scene, scene.law))
    return [*pictures, timeline_of(lives, result.unit)] if lives and len(lives) > 1 else pictures


def table_pictures(data: Given = None, **options: Any) -> list[Picture]:
    """Assess with the options of `dstu.assess`, and give the pictures."""
    scene = _assessed(data, options)
    return assessment_pictures(scene.lives, scene.result, scene.settings)


@np.errstate(all="ignore")
def study_pictures(study: Study) -> list[Picture]:
    return _OF_A_STUDY[study.kind](study) if study.kind in _OF_A_STUDY else []


def plot(
    kind: str, data: "Given | Study" = None, *, ax: "Axes | None" = None, output: Output = None, **options: Any
) -> "Axes":
    """Draw on `ax` or on a new figure, and write it to `output` (.svg, .png or .pdf) if that is given.

    `survival`, `paper`, `hazard` and `timeline` take the data and options of `assess`. `compare`, `compare-bounds`,
    `empirical`, `cumulative`, `forecast` and `degradation` take those of their study, or its result.
    """
    check_request(kind, output)
    return picture(kind, data, **options).draw(ax, output)


def check_request(kind: str, output: Output) -> None:
    """Before any long work."""
    if kind not in KINDS:
        raise unknown_key("plot", kind, KINDS)
    if output is not None:
        format_of(output)


@np.errstate(all="ignore")
def picture(kind: str, data: "Given | Study" = None, **options: Any) -> Picture:
    options = {name: value for name, value in options.items() if value is not None}
    if kind == "history":
        raise InputError("Only a group of the record has a history. Name the group, not a file.")
    if isinstance(data, Study) or kind in _OF_A_STUDY or kind in _SECOND:
        return _of_study(kind, data, options)
    if isinstance(data, Assessment):
        raise InputError("An assessment does not hold its lives. Give the table, with the same options.")
    if kind == "timeline":
        lives, settings, _ = observe(data, *split_options(options))
        if not isinstance(lives, Lives):
            raise InputError("Totals hold no ages. Give a table of lives.")
        return timeline_of(lives, settings.unit or DEFAULT_UNIT)
    scene = _assessed(data, options)
    if kind == "survival":
        return survival_picture(scene)
    if scene.law is None:
        raise InputError(
            "These data give the law {model} no parameters to draw. Hold some with --fix.", model=scene.result.model
        )
    return (paper_picture if kind == "paper" else hazard_picture)(scene, scene.law)


def _assessed(data: Given, options: dict[str, Any]) -> Scene:
    observed, settings, warnings = observe(data, *split_options(options))
    return Scene(observed if isinstance(observed, Lives) else None, assess_data(observed, settings, warnings), settings)


def _of_study(kind: str, data: "Given | Study", options: dict[str, Any]) -> Picture:
    name, package = _SECOND.get(kind, kind), import_module("dstu")
    if isinstance(data, Study):
        if data.kind != name or options or name not in _OF_A_STUDY:
            raise InputError(
                "This is a finished {kind} study. Give its own kind and no options, or the data.", kind=data.kind
            )
        pictures = study_pictures(data)
    elif name == "compare":
        laws = options.pop("model", None)
        lives, settings, warnings = observe(data, *split_options(options, check=False))
        if not isinstance(lives, Lives):
            raise InputError("Totals cannot tell one law from another. Give a table of lives.")
        study = package.compare(Observed(lives, warnings), model=laws, **settings.to_dict())
        pictures = comparison_pictures(study, lives)
    else:
        pictures = study_pictures(getattr(package, name)(data, **options))
    if kind == "cumulative" and len(pictures) == 1:
        raise InputError("These data have no position that failed and ran again. Give histories of repaired units.")
    return pictures[-1 if kind in _SECOND else 0]
