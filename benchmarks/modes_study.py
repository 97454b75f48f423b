"""How often the whole unit's bounds of `dstu modes` hold, and how wide they are.

Each mode's life is drawn by SciPy, and the true figures come from SciPy's laws by quadrature and root finding. Time is
in units of the longest watch.

    python benchmarks/modes_study.py [--samples N] [--compared N] [CASE ...]
"""

import argparse
import time
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import integrate, optimize, stats

import dstu
from dstu.plugin import InputError, Side, blocking
from dstu.studies.running import prepare
from dstu_plugins.studies.modes import Modes
from dstu_plugins.studies.modes.cautions import about_the_lives
from dstu_plugins.studies.modes.fitting import fit_modes
from dstu_plugins.studies.modes.naming import sorted_by_mode
from dstu_plugins.studies.modes.series import Target
from dstu_plugins.studies.modes.whole import Whole

LAWS = {
    "dm": lambda nu, scale: stats.fatiguelife(nu, scale=scale),
    "dn": lambda nu, scale: stats.invgauss(nu**2, scale=scale / nu**2),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "exponential": lambda _, scale: stats.expon(scale=scale),
}
NAMES = "abcd"
SHORTEST_WATCH = 0.6


@dataclass(frozen=True)
class Case:
    title: str
    modes: tuple[tuple[str, float, float], ...]
    """Each one's law, its shape, and the failures that it would cause alone. The first is the one that is cured."""
    options: dict = field(default_factory=dict)
    units: int = 40
    inspections: int = 0
    late_entry: bool = False
    run_to_failure: bool = False
    names_unseen: bool = True

    def laws(self):
        middle, found = (1 + SHORTEST_WATCH) / 2, []
        for key, shape, failures in self.modes:
            found.append(LAWS[key](shape, middle / LAWS[key](shape, 1.0).ppf(failures / self.units)))
        return found


def dm(nu, *failures):
    return tuple(("dm", nu, each) for each in failures)


KNOWN, VALVE, WEIBULL = {"nu": 0.5}, {"equipment": "valve"}, {"model": "weibull"}
MIXED = {"law": {"b": "exponential", "c": "dn"}, "mode_nu": {"a": 0.3, "c": 0.8}}
CASES = [
    Case("DM, ν known", dm(0.5, 1.5, 1.5), KNOWN),
    Case("DM, ν known", dm(0.5, 10, 3, 0.5), KNOWN),
    Case("DM, ν known", dm(0.5, 3, 3, 3, 3), KNOWN),
    Case("DM, ν known, all 12 units fail", dm(0.5, 6, 6), KNOWN, units=12, run_to_failure=True),
    Case("DM, exponential and DN, ν known", (("dm", 0.3, 8), ("exponential", 1, 3), ("dn", 0.8, 2)), MIXED),
    Case("DM, ν at the top of its range", dm(0.65, 3, 2, 0.5), VALVE),
    Case("DM, ν at the foot of its range", dm(0.3, 3, 2, 0.5), VALVE),
    Case("DM, ν within its range", dm(0.5, 1, 1, 0.5, 0.1), VALVE),
    Case("DM, ν mostly estimated", dm(0.65, 10, 10), VALVE),
    Case("Weibull 0.8 and 3, shapes estimated", (("weibull", 0.8, 5), ("weibull", 3, 5)), WEIBULL),
    Case("Weibull 2, shapes estimated", (("weibull", 2, 10),) * 4, WEIBULL, units=100),
    Case("DM, ν known, late entry", dm(0.5, 5, 4), KNOWN, late_entry=True),
    Case("DM, ν known, 3 inspections of 20 units", dm(0.5, 8, 6, 2), KNOWN, units=20, inspections=3),
    Case("DM, ν known, 1 inspection of 300 units", dm(0.5, 130, 90), KNOWN, units=300, inspections=1),
    Case("DM, ν known, unseen modes not named", dm(0.5, 3, 1, 0.5), KNOWN, names_unseen=False),
]


def draw(case, laws, rng):
    """A table of lives. With late entry, each unit is drawn given that it reached its entry."""
    entry = rng.uniform(0, 0.5, case.units) * case.late_entry
    lives = np.array([law.isf(law.sf(entry) * rng.random(case.units)) for law in laws])
    watched = rng.uniform(SHORTEST_WATCH, 1, case.units) + (np.inf if case.run_to_failure else 0)
    if case.inspections:
        watched = np.round(watched, 1)
    life = lives.min(axis=0)
    failed = life < watched
    modes = np.where(failed, np.array(list(NAMES))[lives.argmin(axis=0)], "")
    if case.inspections:
        step = watched / case.inspections
        left = np.where(failed, np.floor(life / step) * step, watched)
        return pd.DataFrame({"left": left, "right": np.where(failed, left + step, np.nan), "mode": modes})
    return pd.DataFrame({"time": np.minimum(life, watched), "failed": 1 * failed, "entry": entry, "mode": modes})


def options_for(case, table):
    counts = {name: int((table["mode"] == name).sum()) for name in NAMES[: len(case.modes)]}
    options = {**case.options, "unseen": [name for name in counts if not counts[name] and case.names_unseen]}
    if case.options is WEIBULL:
        # With fewer than two failures a shape is refused, and the user must give its range.
        options["mode_fix"] = {f"{name}:shape": (0.8, 4) for name in counts if counts[name] < 2}
    return options


def truths(laws):
    """The 90% life, the mean, and the age at which P is 0.99."""

    def survival(age):
        return np.prod([law.sf(age) for law in laws])

    def life(gamma):
        return optimize.brentq(lambda age: survival(age) - gamma, 1e-9, 1e3, xtol=1e-12)

    return life(0.9), integrate.quad(survival, 0, life(1e-12), points=[life(0.5)], limit=200)[0], life(0.99)


def whole_of(table, options):
    """The study's own steps, short of the many figures that are not scored here."""
    context, own = prepare(Modes(), table, options)
    found = sorted_by_mode(context, own)
    return Whole(fit_modes(context, own, found), found.lives, "h")


def by_multiplying(table, options, whole, age):
    """The product of the modes' own lower bounds of P(age), each at the level that lets all hold together."""
    alone = whole_of(table, {**options, "confidence": 0.9 ** (1 / len(whole.modes))})
    return np.prod([Whole([each], alone.lives, "h").bound(Target(time=age), Side.LOWER) or 0 for each in alone.modes])


def row(case, seed, samples, compared):
    laws, rng = case.laws(), np.random.default_rng(seed)
    (life, mean, early), (cured_life, cured_mean, _) = truths(laws), truths(laws[1:])
    held, counts, ratios, blocked, widths = [], [], [], [], []
    for number in range(samples):
        table = draw(case, laws, rng)
        counts.append([(table["mode"] == name).sum() for name in NAMES[: len(laws)]])
        try:
            whole = whole_of(table, options := options_for(case, table))
        except InputError:
            continue
        cured = whole.without(["a"])
        claims = [(whole, Target(gamma=0.9), life), (whole, Target(), mean), (whole, Target(time=early), 0.99)]
        claims += [(cured, Target(gamma=0.9), cured_life), (cured, Target(), cured_mean)]
        lowers = [unit.bound(target, Side.LOWER) or 0.0 for unit, target, _ in claims]
        upper = whole.bound(Target(gamma=0.9), Side.UPPER) or np.inf
        held.append([*(lower <= truth for lower, (_, _, truth) in zip(lowers, claims, strict=True)), upper >= life])
        ratios.append(lowers[0] / life)
        blocked.append(blocking([*about_the_lives(whole), *(note for each in whole.modes for note in each.warnings)]))
        if number < compared and case.options is not MIXED:
            lumped = dstu.fit(table.drop(columns="mode"), bounds="calibrated", no_check=True, **case.options)
            multiplied = 1 - by_multiplying(table, options, whole, life)
            own = 1 - (whole.bound(Target(time=life), Side.LOWER) or 0.0)
            widths.append([lowers[0] / lumped.gamma_life(0.9).lower, multiplied / own])
    cells = [case.title, ", ".join(f"{each:.1f}" for each in np.mean(counts, axis=0)), str(len(held))]
    cells += [f"{100 * each:.1f}" for each in (*np.mean(held, axis=0), np.mean(blocked))]
    beside = [f"{each:.2f}" for each in np.median(widths, axis=0)] if widths else ["–", "–"]
    return f"| {' | '.join([*cells, f'{np.median(ratios):.2f}', *beside])} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", type=int, default=range(len(CASES)))
    parser.add_argument("--samples", type=int, default=700)
    parser.add_argument("--compared", type=int, default=15)
    parser.add_argument("--seed", type=int, default=2860)
    given = parser.parse_args()
    headings = ["Case", "Failures", "Samples", "90% life", "Mean", "P(t)", "Cured: 90% life", "Cured: mean", "Upper"]
    headings += ["Blocked", "Lower/true", "To assess", "Multiplied"]
    print(f"| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    with np.errstate(all="ignore"):
        for place in given.cases:
            print(row(CASES[place], [given.seed, place], given.samples, given.compared), flush=True)
    print(f"\nProcessor time: {time.process_time():.0f} s")


if __name__ == "__main__":
    main()
