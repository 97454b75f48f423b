"""Several laws on one table: their curves, and how far the answer depends on the law."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Law, Lives, Note, Picture, Steps, Study, phrase, style, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def comparison_pictures(study: Study, lives: Lives | None = None) -> list[Picture]:
    rows = [row for row in study["laws"] if row["parameters"]]
    laws = [(row, Law.of(row["model"], row["parameters"])) for row in rows if study["failures"]]
    drawn = [(row, law) for row, law in laws if law and law.estimated][: style.MOST_LOOKS]
    said = phrase("The estimate and the lower bound under each law, with the best AICc first.")
    if not study["failures"]:
        said = phrase("The lower bound under each law that gives one. With no failure there are no estimates.")
    answers = Picture("compare-bounds", said, partial(_answers, study, rows))
    if not drawn:
        return [answers]
    notes = [phrase("P(t) under each law, with the best AICc first. Each law's weight is in brackets.")]
    if len(drawn) < len(study["laws"]):
        shown = {row["model"] for row, _ in drawn}
        notes.append(
            phrase("Not drawn: {models}.", models=[r["model"] for r in study["laws"] if r["model"] not in shown])
        )
    return [
        Picture("compare", style.caption(*notes), partial(_curves, study, drawn, Steps.of(lives) if lives else None)),
        answers,
    ]


def _label(study: Study) -> dict[str, Any]:
    """The heading of the indicator that was compared."""
    label: dict[str, Any] = study.layout[0]["title"]["values"]["label"]
    return label


def _curves(study: Study, drawn: list[tuple[dict[str, Any], Law]], steps: Steps | None, ax: "Axes") -> None:
    best, share = drawn[0][1], min(0.97, 2 * study["failures"] / study["units"])
    end = 1.25 * steps.end if steps else float(best.quantile(share))
    ages, lowest = np.linspace(0, end, 200), [1.0]
    for index, (row, law) in enumerate(drawn):
        name = row["model"] if row["weight"] is None else f"{row['model']} ({styled(row['weight'], '.2f')})"
        ax.plot(ages, law.survival(ages), **style.look(index), label=style.words(name, 40), gid=row["model"])
        lowest.append(float(law.survival(end)))
    if steps:
        steps.draw(ax, reached := float(best.survival(steps.start)))
        lowest.append(steps.lowest * reached)
    style.chance_axes(ax, end, min(lowest))
    style.finish(ax, style.age_in(_label(study)["values"]["unit"]), phrase("P(t)"))


def _answers(study: Study, rows: list[dict[str, Any]], ax: "Axes") -> None:
    lower, estimate = (np.array([row[key] for row in rows], float) for key in ("lower", "estimate"))
    places = np.arange(len(rows))
    ax.plot(lower, places, **style.BOUND, label=style.words(phrase("lower bound")), gid="lower")
    if np.isfinite(estimate).any():
        ax.hlines(places, lower, estimate, color=style.BLUE, linewidth=1)
        ax.plot(estimate, places, **style.HOLLOW, label=style.words(phrase("estimate")))
    if "time" not in _label(study)["values"]:
        ax.set_xlim(0, 1.04 * ax.get_xlim()[1])
    style.named_rows(ax, [row["model"] for row in rows])
    style.numbered(ax.xaxis)
    style.finish(ax, Note("", **_label(study)), None)
