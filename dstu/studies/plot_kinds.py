"""Every kind of plot: a fit's, the studies' and a group's history."""

from dstu.core.question import Question
from dstu.drawing import FIT_PLOTS
from dstu.runtime.registry import registry

HISTORY = "history"


def plot_kinds() -> dict[str, str]:
    """Each with what it shows."""
    of_studies = {kind: shows for question in reversed(registry().studies()) for kind, shows in question.plots.items()}
    own = {**FIT_PLOTS, HISTORY: "a group's bounds against its requirement"}
    return own | {kind: shows for kind, shows in sorted(of_studies.items()) if kind not in own}


def question_that_plots(kind: str) -> Question | None:
    questions: list[Question] = [] if kind in FIT_PLOTS else registry().studies()
    return next((each for each in questions if kind in each.plots), None)
