"""The model with each unit's own rate and the gauge's error: a new unit's indicators, and each unit's residual life."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from dstu.plugin import Assessment, Floats, Indicator, Interval, Ints, Log, Note, phrase

from .._some import some
from .asked import Asked
from .checks import bends
from .choice import Choice
from .findings import Findings
from .jumps import sudden_wear
from .options import DegradationOptions
from .outlook import Figure, Outlook
from .passage import Passage
from .paths import WearPath
from .residuals import Row, row_of
from .start import when_new

# The time at which such a path reaches its limit follows none of the laws of life.
_LAW, _BOUNDS = "wear-paths", "calibrated"
_IN_WORDS = phrase("wear at each unit's own rate, measured with error; no single law of life is assumed")

MODEL = Note(
    "wear-model",
    "Paths: {units}, with {steps} steps, from {start} towards {limit:given}. The mean rate is {drift:rough} per "
    "{unit}, and the units' own rates deviate from it by {spread:rough}. Uneven wear adds a variance of "
    "{variance:rough} per {unit}. The gauge's error has the deviation {gauge:rough}.",
)
LIKELIHOOD = Note("wear-likelihood", "The log-likelihood of the differences is greatest there, at {value}.")
BOUNDS = Note(
    "bounds",
    "Each bound is one-sided, at {confidence:percent}. It is the widest among the variants of the model that the data "
    "allow ({count}), in which each variance is free or 0.",
)
MEAN = Note("mean-life", "A mean life is the time to the limit at the mean rate.")
NO_WEAR = Note(
    "no-wear-seen",
    "These units' readings move away from the limit: {names}. Their lower bounds are those of the mean rate. Check "
    "the readings.",
    severity="limits",
)


class Richer:
    """`paths` are those of the choice's differences, in their order."""

    def __init__(
        self, choice: Choice, paths: list[WearPath], annex_b: Findings, asked: Asked, options: DegradationOptions
    ) -> None:
        self._choice, self._paths, self._annex_b, self._asked, self._options = choice, paths, annex_b, asked, options
        self._outlook, self._data = Outlook(choice, annex_b.new_unit.confidence), choice.best.data
        self._places = {path.unit: place for place, path in enumerate(paths)}

    def findings(self) -> Findings:
        log, posed = Log(), self._annex_b.new_unit
        rows, figures = self._rows(log), self._figures()
        steady, bent = bends(self._data, self._choice.best.maximum.sums.split)
        log.warn(*bent, *([] if self._options.specimens else sudden_wear(self._data, self._paths, rows)))
        named = {name: figures[name] for name in ("drift", "variance", "gauge", "start")}
        log.steps += [
            MODEL(
                units=sum(path.is_measured for path in self._paths),
                steps=self._data.count,
                limit=self._data.limit,
                unit=posed.unit,
                spread=figures["drift_spread"],
                **named,
            ),
            LIKELIHOOD(value=figures["log_likelihood"]),
            BOUNDS(confidence=posed.confidence, count=len(self._outlook.variants)),
            MEAN,
        ]
        figures["model_in_words"] = _IN_WORDS
        figures["checks"] = self._annex_b.figures["checks"] | {"steady_drift": steady}
        return Findings(self._new_unit(posed), rows, figures, log, self._project)

    def _figures(self) -> dict[str, Any]:
        fitted, data = self._outlook.fitted, self._data
        size, step = abs(data.distance), data.mean_step
        start = data.limit - data.distance * fitted.new_unit(self._starters).gap.item()
        return {
            "increments": data.count,
            "start": start if len(self._starters) else self._annex_b.figures["start"],
            "drift": fitted.drift.item() * data.distance / step,
            "drift_spread": fitted.spread.item() * size / step,
            "variance": fitted.variance.item() * size**2 / step,
            "gauge": self._options.gauge if self._choice.best.gauge else fitted.gauge.item() * size,
            "log_likelihood": self._choice.best.maximum.log_likelihood.item() - data.count * np.log(size),
            "rates": "own" if self._choice.terms[0] else "common",
        }

    @cached_property
    def _starters(self) -> Ints:
        """The units that tell where a new one starts. None do if that is stated, as it is by many equal readings."""
        measured = [path for path in self._paths if path.is_measured]
        new = when_new(measured)
        if self._options.start is not None or (len(new) > 1 and not np.ptp(new)):
            return np.zeros(0, int)
        return self._places_of([path for path in measured if path.time[0] == 0 or not len(new)])

    def _places_of(self, paths: Sequence[WearPath]) -> Ints:
        return np.array([self._places[path.unit] for path in paths], int)

    def _new_unit(self, posed: Assessment) -> Assessment:
        """The indicators that annex Б was asked for, under this model."""
        outlook = self._outlook
        figures = [outlook.mean_life(), _scatter, *map(self._figure_of, posed.indicators)]
        mu, nu, *found = outlook.of_new_unit(figures, self._starters)
        parameters = dict(zip(posed.parameters, (Interval(*map(_finite, each)) for each in (mu, nu)), strict=True))
        return replace(
            posed,
            model=_LAW,
            bounds=_BOUNDS,
            holds_level=True,
            cross_check=None,
            reasons=(),
            steps=(),
            warnings=(),
            parameters=parameters,
            indicators=[_with_ends(*pair) for pair in zip(posed.indicators, found, strict=True)],
        )

    def _figure_of(self, indicator: Indicator) -> Figure:
        outlook, given, units = self._outlook, indicator.arguments, indicator.series or 1
        if indicator.name == "gamma_life":
            return outlook.gamma_life(given["gamma"] ** (1 / units))
        if indicator.name == "mean_life":
            # The first of several to fail is not at the mean rate, and its life has no finite mean.
            return outlook.mean_life() if units == 1 else lambda passage, _: passage.gap * np.nan
        if indicator.name == "reliability":
            return lambda *both: outlook.reliability(given["time"])(*both) ** units
        before, after = outlook.reliability(given["time"]), outlook.reliability(given["time"] + given["duration"])
        return lambda *both: np.minimum(np.nan_to_num(after(*both) / before(*both)), 1) ** units

    def _rows(self, log: Log) -> dict[str, Row]:
        outlook, asked, data = self._outlook, self._asked, self._data
        paths = [path for path in self._paths if path.in_service]
        figures, places = outlook.figures(asked.gamma, asked.horizon), self._places_of(paths)
        found = outlook.of_units(figures, places, np.array([path.since for path in paths]))
        fitted, rows = outlook.fitted.given_readings(places), {}
        # A rate may be below 0 in the model, but no wall lasts for ever.
        at_mean_rate = fitted._replace(rate=outlook.fitted.drift + 0 * fitted.rate).mean()[0] * data.mean_step
        endless = np.isinf(found["gamma_life"][1])
        for lowers in (found["gamma_life"][1], found["mean_life"][1]):
            lowers[np.isinf(lowers)] = at_mean_rate[np.isinf(lowers)]
        if endless.any():
            log.warn(NO_WEAR(names=some([path.unit for path, flag in zip(paths, endless, strict=True) if flag])))
        ends = [np.where(np.isfinite(each), each, np.array(None)).T.tolist() for each in found.values()]
        levels, rates = data.limit - data.distance * fitted.gap[0], data.distance * fitted.rate[0] / data.mean_step
        for path, level, rate, *own in zip(paths, levels.tolist(), rates.tolist(), *ends, strict=True):
            simple = self._annex_b.rows[path.unit]
            rows[path.unit] = row = row_of(path, data.limit, simple["reached"], dict(zip(found, own, strict=True)))
            row.update(
                value=simple["value"],
                drift=simple["drift"],
                at_own_drift=simple["at_own_drift"],
                level=level,
                rate=rate,
            )
        return rows

    def _project(self, paths: Sequence[WearPath], times: Floats) -> Floats:
        return self._data.limit - self._data.distance * self._outlook.still_to_go(self._places_of(paths), times)


def _scatter(passage: Passage, _: Floats) -> Floats:
    """The deviation of the wear at the mean life, as a share of the way. Under annex Б it is ν."""
    life = passage.mean()
    deviation = np.sqrt((passage.variance + passage.rate_variance * life) * life)
    return np.where(np.isfinite(life), deviation / np.abs(passage.gap), np.inf)


def _with_ends(indicator: Indicator, ends: Floats) -> Indicator:
    sizes = 1 - ends if indicator.is_probability else ends
    estimate, lower, upper = map(_finite, ends)
    return replace(
        indicator,
        estimate=estimate,
        lower=lower,
        upper=upper,
        relative_error=_finite(np.abs(sizes[1:] - sizes[0]).max() / sizes[0]),
        exact=estimate if indicator.series else None,
    )


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
