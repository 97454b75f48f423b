"""dstu against its peers on the same made-up lives. Each comparison first checks that the answers agree."""

import subprocess
import sys
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats

import dstu

EXAMPLE = Path(__file__).parents[1] / "examples/check-valves.csv"
PEER_SCRIPT = (
    "import surpyval; surpyval.BirnbaumSaunders.fit([37e3, 45e3, 85e3, 93e3, 13e4], [0, 0, 1, 1, 1], [1, 1, 1, 1, 13])"
)


def sample(lives, seed=1):
    """About 70% fail; the rest are censored at various ages."""
    rng = np.random.default_rng(seed)
    ages, stops = stats.fatiguelife(0.5, scale=1000).rvs(lives, random_state=rng), rng.uniform(600, 2500, lives)
    return pd.DataFrame({"time": np.minimum(ages, stops), "failed": (ages <= stops).astype(int)})


def seconds(work, repeats, warm_up=True):
    """The best of several."""
    if warm_up:
        work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(ours, theirs, rounds):
    """The best time of each. Taking turns lets a busy moment of the machine fall on both alike."""
    return np.min([(seconds(ours, 2), seconds(theirs, 1)) for _ in range(rounds)], axis=0)


def peak_mib(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def peers(law):
    """For each peer, a function from ages and failures to the maximum of the log-likelihood."""
    import surpyval

    own = {"dm": surpyval.BirnbaumSaunders, "dn": surpyval.InverseGaussian, "weibull": surpyval.Weibull}[law]
    family = {"dm": stats.fatiguelife, "dn": stats.invgauss, "weibull": stats.weibull_min}[law]

    def by_scipy(ages, failed):
        fitted = family(*family.fit(stats.CensoredData.right_censored(ages, ~failed), floc=0))
        return fitted.logpdf(ages[failed]).sum() + fitted.logsf(ages[~failed]).sum()

    found = {"SurPyval": lambda ages, failed: -own.fit(ages, (~failed).astype(int)).neg_ll(), "SciPy": by_scipy}
    if law == "weibull":
        from lifelines import WeibullFitter
        from reliability.Fitters import Fit_Weibull_2P

        quiet = {"show_probability_plot": False, "print_results": False}
        found["lifelines"] = lambda ages, failed: WeibullFitter().fit(ages, failed).log_likelihood_
        found["reliability"] = lambda ages, failed: Fit_Weibull_2P(ages[failed], ages[~failed], **quiet).loglik
    return found


def agree(ours, theirs, who):
    if not np.isclose(ours, theirs, rtol=1e-7, atol=1e-4):
        raise SystemExit(f"{who} gives a log-likelihood of {theirs}, and dstu {ours}.")


def row(work, target, ours, theirs, met, peak=None):
    """`target` is a speed-up if it starts with ≥, and otherwise a multiple of the baseline's time."""
    ratio = theirs / ours if target.startswith("≥") else ours / theirs
    return {
        "work": work,
        "target": target,
        "ratio": ratio,
        "seconds": ours,
        "baseline_seconds": theirs,
        "peak_mib": peak,
        "met": met(ratio),
    }


def one_table(lives, law, target):
    frame, repeats = sample(lives), 30 if lives < 1000 else 3
    ages, failed = frame.time.to_numpy(), frame.failed.to_numpy(bool)

    def ours():
        return dstu.assess(frame, model=law, no_check=True)

    times, fits = {}, peers(law)
    for name, fit in fits.items():
        agree(ours().log_likelihood, fit(ages, failed), name)
        times[name] = seconds(lambda fit=fit: fit(ages, failed), 1 + repeats // 10)
    fastest = min(times, key=times.get)
    work, goal = f"{law}, {lives:,} lives, against {fastest}", f"≥ {target}×" if target else "≥ (none)"
    return row(
        work,
        goal,
        *in_turns(ours, lambda: fits[fastest](ages, failed), repeats),
        lambda ratio: ratio >= (target or 0),
        peak_mib(ours),
    )


def fleet(groups):
    return sample(20 * groups).assign(group=np.repeat(np.arange(groups), 20))


def by_group(frame, law):
    return dstu.assess(frame, by="group", model=law, no_check=True)


def many_groups(law, groups=10_000, sampled=40):
    frame, fit = fleet(groups), peers(law)["SurPyval"]
    some = [(own.time.to_numpy(), own.failed.to_numpy(bool)) for _, own in frame[: 20 * sampled].groupby("group")]
    for result, lives in zip(by_group(frame, law), some, strict=False):
        if result.estimator == "mle" and not result.has_warning("no-finite-mle"):
            agree(result.log_likelihood, fit(*lives), "SurPyval")
    loop = seconds(lambda: [fit(*lives) for lives in some], 3) * groups / sampled
    forms = {
        "every figure (`to_frame`)": (dstu.Assessments.to_frame, 3),
        "every step and warning too (`--json`)": (dstu.Assessments.to_dict, 1),
    }
    for form, (use, repeats) in forms.items():
        ours = seconds(lambda use=use: use(by_group(frame, law)), repeats)
        yield row(f"{law}, {groups:,} groups of 20, {form}", "≥ 300×", ours, loop, lambda ratio: ratio >= 300)


def million(law):
    frame = sample(1_000_000)
    ages, failed = frame.time.to_numpy(), frame.failed.to_numpy(bool)
    failures, survivors = ages[failed], ages[~failed]

    def bare_pass():
        a = (failures - 1000) / (0.5 * np.sqrt(1000 * failures))
        density = np.log((failures + 1000) / (failures * np.sqrt(2000 * np.pi * failures))) - a * a / 2
        return density.sum() + special.log_ndtr((1000 - survivors) / (0.5 * np.sqrt(1000 * survivors))).sum()

    def ours():
        return dstu.assess(frame, model=law, no_check=True)

    peak, given = peak_mib(ours), frame.memory_usage().sum() / 2**20
    work = f"{law}, 1,000,000 lives, against a bare pass; memory {peak / given:.1f}× the input (≤ 5×)"
    return row(
        work, "≤ 30×", seconds(ours, 3), seconds(bare_pass, 5), lambda ratio: ratio <= 30 and peak <= 5 * given, peak
    )


def process(*arguments):
    return lambda: subprocess.run([sys.executable, *arguments], capture_output=True, check=True)


def start_up():
    ours, theirs = in_turns(process("-m", "dstu", "assess", EXAMPLE, "--nu", "0.5"), process("-c", PEER_SCRIPT), 3)
    yield row(
        "`dstu assess` on example 1, against importing SurPyval and one fit",
        "< 1×",
        ours,
        theirs,
        lambda ratio: ratio < 1,
    )
    ours, theirs = in_turns(process("-m", "dstu", "--help"), process("-c", "import numpy"), 3)
    yield row("`dstu --help`, against `import numpy`", "≤ 3×", ours, theirs, lambda ratio: ratio <= 3)


def growth():
    for work, small, large, run in (
        ("100,000 to 1,000,000 lives", sample(10**5), sample(10**6), lambda frame: dstu.assess(frame, no_check=True)),
        (
            "1,000,000 to 10,000,000 lives",
            sample(10**6),
            sample(10**7),
            lambda frame: dstu.assess(frame, no_check=True),
        ),
        ("10,000 to 100,000 groups", fleet(10**4), fleet(10**5), lambda frame: by_group(frame, "dm").to_frame()),
    ):
        before, after = (seconds(lambda frame=frame, run=run: run(frame), 2) for frame in (small, large))
        yield row(f"From {work}", "≤ 12×", after, before, lambda ratio: ratio <= 12)


def checked_cases():
    """Each one's data and options, and the most seconds that the cross-check may add."""
    hard = sample(1_000_000).assign(failed=lambda frame: frame.failed * (frame.index < 200))
    found = pd.DataFrame({"left": np.arange(300.0), "right": np.where(np.arange(300) % 3, np.inf, np.arange(300) + 25)})
    return {
        "example 1": (EXAMPLE, {"nu": 0.5}, 0.5),
        "250 lives, ν estimated": (sample(250), {"model": "dn"}, 3),
        "300 inspected lives": (found, {"nu": 0.5, "nu_range": (0.3, 0.9)}, 3),
        "1,000,000 lives, 151 failed": (hard, {"nu": 0.5, "nu_range": (0.3, 0.9)}, 3),
        "totals of 100 failures": (None, {"total_time": 1e5, "failures": 100, "units": 20}, 3),
    }


def cross_check():
    """What the cross-check adds, against one second."""
    for name, (data, options, most) in checked_cases().items():
        plain, checked = (
            seconds(lambda off=off, data=data, options=options: dstu.assess(data, no_check=off, **options), 1)
            for off in (True, False)
        )
        yield row(
            f"Seconds that the cross-check adds: {name}",
            f"< {most}",
            checked - plain,
            1.0,
            lambda ratio, most=most: ratio < most,
        )


def measure():
    warnings.simplefilter("ignore")
    for lives, target in ((20, 20), (100_000, 10)):
        yield from (one_table(lives, law, None if law == "weibull" else target) for law in ("dm", "dn", "weibull"))
    for law in ("dm", "dn"):
        yield from many_groups(law)
        yield million(law)
    yield from start_up()
    yield from growth()
    yield from cross_check()
