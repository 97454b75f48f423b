"""Each measured unit's residual life, from its last measurement."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dstu.plugin import Estimand, Indicator, Note, listing, phrase

from .paths import WearPath

WORST = Note(
    "worst-unit",
    "Unit {name} has least left: its {gamma:percent} residual life is at least {lower:lower} {unit} "
    "from its last measurement.",
)
CLAIMS_MORE = Note(
    "residual-claims-more",
    "The {bounds} lower bounds of residual life claim more than the data prove: for unit {name}, {ours:lower} {unit} "
    "against {theirs:lower} {unit}. Rely on the calibrated ones.",
    severity="limits",
)
REACHED = Note("limit-reached", "Units that have reached the limit: {count}.")
_TOLERANCE = 1.05


class Residuals:
    """A unit with a share s of the way still to go has the same law, with μs and ν/√s."""

    def __init__(
        self, paths: list[WearPath], limit: float, distance: float, gamma: float, horizon: float | None
    ) -> None:
        self._paths = [path for path in paths if path.in_service]
        self._gamma, self._horizon, self._limit = gamma, horizon, limit
        ahead = [(limit - path.value) / distance for path in self._paths]
        self._left = [float(each[-1]) if each.min() > 0 else 0.0 for each in ahead]
        self._asked = {"gamma_life": Estimand.gamma_life(gamma), "mean_life": Estimand.mean_life()}
        if horizon is not None:
            self._asked["reliability"] = Estimand.reliability(horizon)
        self._keys = [(left, name) for left in sorted(set(self._left) - {0.0}) for name in self._asked]

    def estimands(self) -> list[Estimand]:
        return [_onward(self._asked[name], left) for left, name in self._keys]

    def rows(self, answers: Sequence[Indicator], checked: Sequence[Indicator]) -> list[dict[str, Any]]:
        """From the answers to `estimands`, and those of any cross-check, worst first."""
        checks = dict(zip(self._keys, checked, strict=False))
        found, rows = dict(zip(self._keys, answers, strict=True)), []
        for left, path in sorted(zip(self._left, self._paths, strict=True), key=lambda pair: pair[0]):
            span, gap = path.time[-1] - path.time[0], self._limit - path.value[-1]
            drift = (path.value[-1] - path.value[0]) / span if span else None
            row = {"unit": path.unit, "time": path.time[-1], "value": path.value[-1], "reached": not left}
            for name in self._asked:
                each = found.get((left, name))
                ends = (each.estimate, each.lower, each.upper) if each else (0.0, 0.0, 0.0)
                row |= dict(zip((name, f"{name}_lower", f"{name}_upper"), ends, strict=True))
                if checks:
                    row[f"{name}_checked"] = (checks[left, name].lower or 0.0) if left else 0.0
            own = gap / drift if drift and gap * drift > 0 else None
            rows.append(row | {"drift": drift, "at_own_drift": own if left else 0.0})
        return rows

    def answer(self, rows: list[dict[str, Any]], unit: str | None) -> list[Note]:
        running = [row for row in rows if not row["reached"]]
        notes = [REACHED(count=len(rows) - len(running))] if len(running) < len(rows) else []
        about = {"gamma": self._gamma, "unit": unit}
        return [*notes, *(WORST(name=row["unit"], lower=_proved(row), **about) for row in running[:1])]

    def warnings(self, rows: list[dict[str, Any]], bounds: str, unit: str | None) -> list[Note]:
        """Names the first unit whose bound is well above the cross-check's."""
        cases = [
            CLAIMS_MORE(bounds=bounds, name=row["unit"], ours=ours, theirs=theirs, unit=unit)
            for row in rows
            for name in ("gamma_life", "mean_life")
            if (theirs := row.get(f"{name}_checked")) is not None
            and (ours := row[f"{name}_lower"] or 0.0) > _TOLERANCE * theirs
        ]
        return cases[:1]

    def listing(self, unit: str | None, is_checked: bool) -> dict[str, Any]:
        lower = phrase("lower")
        columns = {
            "unit": (phrase("unit"), ""),
            "time": (phrase("age"), ""),
            "value": (phrase("value"), ""),
            "gamma_life": (phrase("{gamma:percent} life", gamma=self._gamma), "rough"),
            "gamma_life_lower": (lower, "lower"),
            "mean_life": (phrase("mean life"), "rough"),
            "mean_life_lower": (lower, "lower"),
            "at_own_drift": (phrase("at own drift"), "rough"),
        }
        if self._horizon is not None:
            columns["reliability"] = (phrase("P({time:given} {unit})", time=self._horizon, unit=unit), "chance")
            columns["reliability_lower"] = (lower, "lower-chance")
        shown = {}
        for key, (heading, style) in columns.items():
            shown[key] = heading, style
            if is_checked and key.endswith("_lower"):
                shown[key.replace("_lower", "_checked")] = phrase("{bounds} lower", bounds="calibrated"), style
        return listing("residual", phrase("Residual life from the last measurement, {unit}", unit=unit), **shown)


def _proved(row: dict[str, Any]) -> float | None:
    """The lower bound of the γ-percent life, no higher than the cross-check's."""
    lower: float | None = row["gamma_life_lower"]
    return lower and min(lower, row.get("gamma_life_checked", lower))


def _onward(estimand: Estimand, left: float) -> Estimand:
    return replace(
        estimand, formula=lambda law, theta: estimand.formula(law, (theta[0] * left, theta[1] / np.sqrt(left)))
    )
