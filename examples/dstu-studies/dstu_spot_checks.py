"""A new kind of data: stored units that are sampled at some ages, by a check that can miss a failure."""

from typing import NamedTuple

import numpy as np
from scipy.special import xlog1py, xlogy

from dstu.plugin import Floats, Option, Options, Problem, Question, Shared, hookimpl


class Checks(NamedTuple):
    time: Floats
    checked: Floats
    found: Floats
    detection: float


class SpotCheckProblem(Problem):
    """At each age, the number found failed is binomial, with the chance detection·F(t)."""

    sample_size = property(lambda self: int(self.data.found.sum()))
    counts = property(lambda self: (int(self.data.checked.sum()), self.sample_size))
    outcomes = property(lambda self: self.data.found)
    oldest = property(lambda self: float(self.data.time.max()))

    def guesses(self):
        return [self.model.guess(2 * self.oldest, 0.5)]

    def log_chances(self, found, *theta):
        chance = self.data.detection * self.model.cdf(self.data.time, *theta)
        return xlogy(found, chance) + xlog1py(self.data.checked - found, -chance)

    def draw(self, rng, size, *theta):
        chance = self.data.detection * self.model.cdf(self.data.time, *theta)
        return rng.binomial(self.data.checked, chance, (size, len(chance)))


class SpotCheckOptions(Options):
    detection = Option.probability("P", "The chance that the check finds a unit that has failed.").required()


class SpotChecks(Question):
    """Tell the life of stored units from spot checks, in a table of time, checked and found."""

    key = "spot-checks"
    options = SpotCheckOptions
    shared = (*Shared.LAW, *Shared.BOUNDS, *Shared.INDICATORS, *Shared.FILE)
    columns = ("time", "checked", "found")

    def answer(self, context, options):
        def read(table):
            time, checked, found = (table.numbers(role, whole=role != "time") for role in self.columns)
            table.reject(time <= 0, "time", "{cell} is no age. Give one above 0")
            table.reject((found < 0) | (found > checked) | (np.mod(found, 1) > 0), "found", "{cell} is impossible")
            return Checks(time, checked, found, options.detection)

        return context.assessed(context.fit(context.read(read, *self.columns), kind=SpotCheckProblem))


@hookimpl
def dstu_studies():
    return [SpotChecks()]
