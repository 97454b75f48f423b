"""Several laws on one table: their curves, and how far the answer depends on the law."""

from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Law, Lives, Note, Picture, Steps, Study, phrase, style, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def comparison_pictures(study: Study, lives: Lives | None = None) -> list[Picture]:
    if "groups" in study.values:
        return _of_several(study)
    rows = [row for row in study["laws"] if row["parameters"]]
    laws = [(row, Law.of(row["model"], row["parameters"])) for row in rows if study["failures"]]
    drawn = [(row, law) for row, law in laws if law and law.estimated][: style.MOST_LOOKS]
    said = phrase("The estimate and the lower bound under each law, with the best AICc first.")
    if not study["failures"]:
        said = phrase("The lower bound under each law that gives one. With no failure there are no estimates.")
    if study.has_warning("no-finite-life"):
        said = style.caption(said, phrase("A life that is infinite under its law has no mark."))
    answers = Picture("compare-bounds", said, partial(_answers, study, rows))
    if not drawn:
        return [answers]
    notes = [phrase("P(t) under each law, with the best AICc first. Each law's weight is in brackets.")]
    shown = {row["model"] for row, _ in drawn}
    notes += style.not_drawn([row["model"] for row in study["laws"] if row["model"] not in shown])
    return [
        Picture("compare", style.caption(*notes), partial(_curves, study, drawn, Steps.of(lives) if lives else None)),
        answers,
    ]


def _of_several(study: Study) -> list[Picture]:
    shown, rest = style.most_telling({row["group"]: row["failures"] for row in study["groups"]})
    laws = {group: [row for row in study["laws"] if row["group"] == group and row["parameters"]] for group in shown}
    said = phrase("The lower bound under each law, for each value of {by}.", by=study["by"])
    answers = Picture("compare-bounds", style.caption(said, *style.not_drawn(rest)), partial(_bounds, study, laws))
    best = {group: rows[0] for group, rows in laws.items() if rows[0]["aicc"] is not None}
    drawn = {group: law for group, row in best.items() if (law := Law.of(row["model"], row["parameters"]))}
    if not drawn:
        return [answers]
    said = phrase("P(t) for each value of {by}, under the law with the best AICc there.", by=study["by"])
    left_out = style.not_drawn([*(group for group in shown if group not in drawn), *rest])
    return [Picture("compare", style.caption(said, *left_out), partial(_best_curves, study, shown, drawn)), answers]


def _best_curves(study: Study, groups: list[str], drawn: dict[str, Law], ax: "Axes") -> None:
    end = 1.25 * max(row["oldest"] for row in study["groups"] if row["group"] in drawn)
    ages = np.linspace(0, end, 200)
    for group, law in drawn.items():
        name = f"{style.words(group, 40)} ({style.words(law.model.key, 24)})"
        ax.plot(ages, law.survival(ages), **style.look(groups.index(group)), label=name)
    style.chance_axes(ax, end, min(float(law.survival(end)) for law in drawn.values()))
    style.finish(ax, style.age_in(_label(study)["values"]["unit"]), phrase("P(t)"), study["by"])


def _bounds(study: Study, laws: dict[str, list[dict[str, Any]]], ax: "Axes") -> None:
    keys = list(dict.fromkeys(row["model"] for row in chain(study["together"], *laws.values())))
    for index, (group, rows) in enumerate(laws.items()):
        places = [keys.index(row["model"]) + 0.6 * ((index + 0.5) / len(laws) - 0.5) for row in rows]
        look = style.like(style.look(index, marked=True), linestyle="none")
        ax.plot(np.array([row["lower"] for row in rows], float), places, **look, label=style.words(group, 40))
    _answer_axes(study, keys, ax, phrase("lower bounds, by {by}", by=study["by"]))


def _label(study: Study) -> dict[str, Any]:
    """The heading of the indicator that was compared."""
    label: dict[str, Any] = study.layout[0]["title"]["values"]["label"]
    return label


def _curves(study: Study, drawn: list[tuple[dict[str, Any], Law]], steps: Steps | None, ax: "Axes") -> None:
    best, share = drawn[0][1], min(0.97, 2 * study["failures"] / study["units"])
    end = 1.25 * steps.end if steps else float(best.quantile(min(share, 0.97 * (1 - best.never_failing))))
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
    _answer_axes(study, [row["model"] for row in rows], ax)


def _answer_axes(study: Study, laws: list[str], ax: "Axes", title: Note | None = None) -> None:
    if "time" not in _label(study)["values"]:
        ax.set_xlim(0, 1.04 * ax.get_xlim()[1])
    style.named_rows(ax, laws)
    style.numbered(ax.xaxis)
    style.finish(ax, Note("", **_label(study)), None, title)
