"""The options of an assessment. A group stores them, and so does each result."""

import json
from collections.abc import Mapping
from typing import Any, Self

from dstu.messages.errors import InputError
from dstu.messages.notes import Note, phrase
from dstu.options import requirement, values
from dstu.options.option import PATH, Option
from dstu.options.options import Options
from dstu.options.requirement import Requirement
from dstu.standard.catalogue import Entries, read_entries

MOST_INDICATORS = 1000
OWN_LAW, ANY_LAW = "law", "any-law"


def _nu(value: Any, name: str) -> float:
    if not 0.001 <= (nu := values.number(value, name)) <= 10:
        raise InputError(
            "{option:option} is a coefficient of variation from 0.001 to 10, usually near 0.5, not {value}.",
            option=name,
            value=value,
        )
    return nu


def _requirement(value: Any, name: str) -> Any:
    """Only half read: a bare value depends on the other options."""
    given = [value] if isinstance(value, Mapping) else values.several(value)
    if len(given) != 1:
        raise InputError("A verdict is on one requirement, so give --require once. For another, make a second group.")
    return given[0] if isinstance(given[0], Mapping) else str(given[0])


def _confidence(value: Any, name: str) -> float:
    if not 0.5 < (level := values.probability(value, name)) <= 0.9999:
        raise InputError(
            "--confidence is the level of a one-sided bound: above 0.5 and up to 0.9999, not {value}.", value=value
        )
    return level


def _nu_range(value: Any, name: str) -> tuple[float, ...]:
    return tuple(_nu(end, name) for end in values.span(value, name))


def _plugin(kind: str, help: str, label: Note, hint: Note, advanced: bool = True) -> Option[str | None]:
    return Option.text("KEY", help).labelled(label, hint, advanced=advanced).but(choices=kind)


_CHOSEN = phrase("Chosen from the data")


class Settings(Options):
    """How to assess: the law, what is known of it, the indicators and the methods. `help(dstu.assess)` lists them."""

    _pinned_as = ""

    equipment = _plugin(
        "equipment",
        "Take the law and the range of ν from the catalogue.",
        phrase("Equipment"),
        phrase("It gives the law and the range of ν."),
        advanced=False,
    )
    model = _plugin(
        "model",
        "The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else dm.",
        phrase("Law"),
        phrase("The equipment's, else dm"),
        advanced=False,
    )
    confidence = (
        Option.number("Q", "The one-sided level of each bound.", _confidence)
        .defaults_to(0.9)
        .labelled(phrase("Confidence level"), phrase("90% if empty."))
    )
    gamma = (
        Option.probability("G", "The life that this share of units reach.")
        .repeated()
        .defaults_to((0.9,))
        .labelled(phrase("γ-percent life"), phrase("Such as 90; 95."))
    )
    at = (
        Option.positive("T", "The probability of lasting to age T.")
        .repeated()
        .labelled(phrase("Probability of lasting to the age"), phrase("Such as 8760."))
    )
    require: Option[Requirement | None] = Option(
        _requirement,
        "[WHAT=]X",
        "The least acceptable lower bound, for a verdict: 95%=100000, mean=150000 or at:8760=0.99.",
        float | str | Mapping[str, Any],
        float | str | dict[str, float | str],
        write=lambda value: [requirement.typed(value)],
        refuses_repeats=True,
        is_numeric=True,
    ).labelled(phrase("Requirement"), phrase("The least lower bound: 95%=100000, mean=150000 or at:8760=0.99."))
    rely_on = Option.choice(
        {OWN_LAW: phrase("the law"), ANY_LAW: phrase("any law")},
        "Which bound decides: the law's own, or the one that holds under any of the usual laws. Default: law.",
    ).labelled(phrase("Rely on"), phrase("Whether the deciding bound may assume the law."))
    nu = Option.number("X", "Hold ν at this value.", _nu).labelled(
        phrase("Hold ν at"), phrase("Where ν is known, such as 0.5."), advanced=True
    )
    nu_range: Option[tuple[float, float] | None] = (
        Option.pair("LO HI", "The range in which ν lies.")
        .but(read=_nu_range)
        .labelled(phrase("Range of ν"), phrase("Such as 0.3 – 0.65."), advanced=True)
    )
    process = Option.assignments(
        "KEY=SHARE", "Mix ν from degradation processes.", values.share, "KEY=SHARE, such as ageing=0.4"
    ).labelled(phrase("Degradation processes"), phrase("KEY=SHARE; KEY=SHARE"), advanced=True)
    interval = (
        Option.pair("T TAU", "The probability of lasting TAU more from age T.")
        .such_that(lambda pair: pair[0] >= 0 and pair[1] > 0, "needs an age of 0 or more, then a duration above 0")
        .repeated(distinct=False)
        .labelled(phrase("From an age, for a time more"), "100000:8760", advanced=True)
    )
    series = Option.whole("N", "Give the indicators of N like units in series.").labelled(
        phrase("Units in series"), phrase("The indicators are then of so many like units together."), advanced=True
    )
    unit = (
        Option.text("NAME", "The unit that the times are in, if the table does not name it.")
        .defaults_to("h")
        .labelled(phrase("Unit of time"), phrase("Hours, unless the table names another."), advanced=True)
    )
    plan = _plugin("plan", "The test plan. Default: recognised from the data.", phrase("Test plan"), _CHOSEN)
    estimator = _plugin("estimator", "The estimator. Default: by the standard's rules.", phrase("Estimator"), _CHOSEN)
    bounds = _plugin(
        "bounds", "The bound method. Default: standard for dm and dn, else likelihood.", phrase("Bound method"), _CHOSEN
    )
    fix = Option.assignments(
        "NAME=VALUE", "Hold a parameter of any law.", values.number, "NAME=VALUE, such as shape=2"
    ).labelled(phrase("Hold a parameter"), "shape=2", advanced=True)
    prior = Option.assignments(
        "NAME=LO:HI",
        "For Bayesian bounds: a range that holds a parameter 9 times in 10.",
        values.span,
        "NAME=LOW:HIGH, such as mu=100000:300000",
    ).labelled(phrase("Prior range"), "mu=100000:300000", advanced=True)
    seed = (
        Option.whole("N", "The seed for simulation.", least=0)
        .defaults_to(2860)
        .labelled(phrase("Seed for simulation"), phrase("The same seed gives the same figures."), advanced=True)
    )
    free_nu = Option.switch("Estimate ν even from 6 failures or fewer.").labelled(
        phrase("Estimate ν even from few failures"),
        phrase("Otherwise it comes from the catalogue, up to 6 failures."),
        advanced=True,
    )
    no_check = Option.switch("Leave out the calibrated cross-check and the any-law bounds.").labelled(
        phrase("Leave out the calibrated cross-check"),
        phrase("It is quicker, but there are no any-law bounds either."),
        advanced=True,
    )
    catalogue: Option[Entries | None] = Option(
        lambda value, _: read_entries(value),
        "FILE.toml",
        "Your own catalogue entries.",
        PATH | Mapping[str, Any],
        write=lambda entries: [json.dumps(entries, ensure_ascii=False)],
    )

    def checked(self) -> Self:
        if self.free_nu and self.nu is not None:
            raise InputError("--nu holds ν and --free-nu estimates it. Give one of them.")
        shares = list((self.process or {}).values())
        if shares and (min(shares) <= 0 or abs(sum(shares) - 1) > 0.011):
            raise InputError(
                "The shares of --process add up to {total:g}. Each must be above 0, and together 1.", total=sum(shares)
            )
        if len(self.asked()) > MOST_INDICATORS:
            raise InputError(
                "Over {most} indicators were asked for. Give fewer --gamma, --at and --interval.", most=MOST_INDICATORS
            )
        if self.require is None:
            return self
        asked = self.asked() or [{"name": "gamma_life", "gamma": self.gamma[0]}]
        return self.replace(require=requirement.read_requirement(self.require, asked))

    def asked(self) -> list[dict[str, Any]]:
        """The indicators that were asked for, each with its name and arguments."""
        return [
            *({"name": "gamma_life", "gamma": gamma} for gamma in self.given.get("gamma", ())),
            *({"name": "reliability", "time": time} for time in self.at or ()),
            *({"name": "interval_reliability", "time": time, "duration": more} for time, more in self.interval or ()),
        ]


class TotalsOptions(Options):
    """A repaired fleet's totals, in place of a table."""

    total_time = Option.positive("S", "In place of a file: a repaired fleet's total operating time.").labelled(
        phrase("Total operating time"), phrase("Of all the units together.")
    )
    failures = Option.whole("M", "With the total time: the fleet's number of failures.", least=0).labelled(
        phrase("Failures"), phrase("Their number in that time.")
    )
    units = Option.whole("N", "With the total time: the fleet's number of units.").labelled(
        phrase("Objects"), phrase("Their number in the fleet.")
    )
