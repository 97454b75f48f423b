"""Which law do the data favour, and how far does the answer depend on it?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dstu.api.assessing import Given, observe, split_options
from dstu.core.lives import Lives
from dstu.core.model import Model
from dstu.core.problem import FEW_FAILURES
from dstu.inference.pipeline import assess_data, build_problem
from dstu.inference.settings import Settings
from dstu.messages.errors import InputError, PluginError
from dstu.messages.notes import Log, Note, phrase
from dstu.numerics.draws import generator
from dstu.options.values import several, text
from dstu.provenance.method import method
from dstu.results.assessment import Assessment, Indicator
from dstu.results.study import Study, listing
from dstu.runtime.blame import blaming_plugins
from dstu.runtime.registry import registry
from dstu.studies.goodness import FitTest, judge_fit

CLOSE = 2.0
"""Laws within this much of the best AICc fit about as well."""
PLAUSIBLE = 7.0
REJECTED_BELOW = 0.05
MOST_PARAMETERS = 2
MOST_LIVES_TESTED = 4000

TOO_FEW = Note("cannot-choose", "With so few failures ({failures}), the data cannot choose between laws.")
TIED = Note("cannot-choose", "The data cannot choose between {models}: their AICc differ by less than 2.")
FAVOURED = Note("favoured", "The data favour {model}.")
NONE_FITS = Note("poor-fit", "Even the best of these laws, {model}, fits badly (p = {p:.2g}).", severity="blocks")
SPREAD = Note("dependence", "Under the laws that the data allow, the lower bound of {label} runs from {low} to {high}.")
RANKING = Note(
    "aicc",
    "AICc = −2·log L + 2k + 2k(k + 1)/(n − k − 1), for k estimated parameters and n = {units} lives. Less is better.",
)
TESTING = Note(
    "fit-test",
    "Each p-value is the share of tables, simulated from the fitted law and fitted anew, that fit worse than the data "
    "(seed {seed:d}). The bounds are those of the likelihood, one-sided at {confidence:percent}.",
)
SAMPLED = Note("fit-test-sampled", "The tests of fit use {tested} lives, drawn at random from the {rows}.")
UNRANKED = Note(
    "no-finite-mle",
    "The likelihood of {models} has no maximum, so there is no AICc. Any figure shown for it rests on the prior ν.",
    severity="limits",
)


def compare(data: Given, *, model: str | Sequence[str] | None = None, **options: Any) -> Study:
    """Rank laws by AICc and test the fit of each. `model` names the laws; by default, dstu's own simple ones.

    The other options are those of `dstu.assess`. Every parameter is estimated unless `nu` or `fix` holds it.
    """
    about_data, settings = split_options(options, check=False)
    lives, settings, warnings = observe(data, about_data, settings)
    if not isinstance(lives, Lives):
        raise InputError("Totals cannot tell one law from another. Give a table of lives.")
    laws = _laws(model)
    if stray := sorted({*(settings.fix or ())} - {each.name for law in laws for each in law.parameters}):
        raise InputError("--fix {stray}: none of these laws has that parameter.", stray=stray[0])
    log, tested = Log(warnings=list(warnings)), _tested(lives)
    fits = [_fit(law, lives, tested, settings) for law in laws]
    fits.sort(key=lambda fit: math.inf if fit[0]["aicc"] is None else fit[0]["aicc"])
    rows, results = [row for row, _ in fits], [result for _, result in fits if result]
    if not results:
        raise InputError("No law could be fitted. {error}", error=rows[0]["error"])
    _weigh(rows)
    lead = results[0].lead
    log.step(RANKING(units=lives.units))
    log.step(TESTING(seed=results[0].seed, confidence=results[0].confidence))
    if tested is not lives:
        log.warn(SAMPLED(tested=tested.units, rows=lives.units))
    if lives.failures and (unranked := [row["model"] for row in rows if row["log_likelihood"] is None]):
        log.warn(UNRANKED(models=unranked))
    answer = list(_conclusions(rows, lives.failures, lead))
    for row in rows:
        row["warnings"] += [note.to_dict() for note in [*answer, *warnings] if note.code != FAVOURED.code]
    return Study.of("compare", answer, log, [_layout(lead)], laws=rows, units=lives.units, failures=lives.failures)


def _laws(named: str | Sequence[str] | None) -> list[Model]:
    if named:
        return [registry().model(key) for key in dict.fromkeys(text(each, "model") for each in several(named))]
    return [law for law in registry().defaults("model") if len(law.parameters) <= MOST_PARAMETERS]


def _tested(lives: Lives) -> Lives:
    """Each failure is simulated by itself, so a table with many is tested on a sample of its units."""
    few_rows = len(lives) <= MOST_LIVES_TESTED
    if len(lives) + lives.failures <= 2 * MOST_LIVES_TESTED or (few_rows and method().version == 1):
        return lives
    some, rng = Lives.of(lives.left, lives.right, lives.count, lives.entry, window=lives.window), generator(0)
    if not few_rows:
        rows = rng.choice(len(lives), MOST_LIVES_TESTED, replace=False)
        some = some.take(np.lexsort((lives.entry, lives.right, lives.left))[rows])
    if some.failures > MOST_LIVES_TESTED and method().version > 1:
        some = some.canonical()
        counts = rng.binomial(np.round(some.count).astype(np.intp), MOST_LIVES_TESTED / some.failures)
        some = replace(some, count=counts.astype(float)).take(counts > 0)
    return some


def _for_law(settings: Settings, law: Model, failures: int) -> Settings:
    """The settings that bear on this law, with whatever the data can tell left free."""
    names = {each.name for each in law.parameters}
    fix = {name: value for name, value in (settings.fix or {}).items() if name in names} or None
    own = replace(settings, model=law.key, fix=fix, prior=None, no_check=True, estimator=None, bounds=None)
    if not any(each.takes_prior and each.name not in (fix or ()) for each in law.parameters):
        return replace(own, equipment=None, process=None, nu=None, nu_range=None, free_nu=None).resolved()
    return replace(own, free_nu=bool(failures) and settings.nu is None).resolved()


def _fit(law: Model, lives: Lives, tested: Lives, settings: Settings) -> tuple[dict[str, Any], Assessment | None]:
    row: dict[str, Any] = dict.fromkeys(("model", "log_likelihood", "aicc", "delta_aicc", "weight", "free_parameters"))
    row |= {"model": law.key, **FitTest()._asdict(), "parameters": {}, "indicators": [], "estimate": None}
    row |= {"lower": None, "error": None, "warnings": []}
    try:
        own = _for_law(settings, law, lives.failures)
        result = assess_data(lives, own, by_likelihood=True)
        with blaming_plugins(own.plugin_keys()):
            problem = build_problem(lives, own, Log())[0]
            if problem.maximum is not None:
                free, top = len(problem.free), problem.maximum.value
                spare = lives.units - free - 1
                aicc = -2 * top + 2 * free + 2 * free * (free + 1) / spare if spare > 0 else None
                sample = problem if tested is lives else build_problem(tested, replace(own, plan=None), Log())[0]
                row |= {"log_likelihood": top, "aicc": aicc, "free_parameters": free}
                row |= judge_fit(sample, result.seed)._asdict()
    except (InputError, PluginError) as error:
        return row | {"error": str(error)}, None
    figures = result.to_dict()
    row |= {name: figures[name] for name in ("parameters", "indicators", "warnings")}
    return row | {"estimate": result.lead.estimate if lives.failures else None, "lower": result.lead.lower}, result


def _weigh(rows: list[dict[str, Any]]) -> None:
    ranked = [row for row in rows if row["aicc"] is not None]
    for row in ranked:
        row["delta_aicc"] = row["aicc"] - ranked[0]["aicc"]
    total = sum(math.exp(-row["delta_aicc"] / 2) for row in ranked)
    for row in ranked:
        row["weight"] = math.exp(-row["delta_aicc"] / 2) / total


def _conclusions(rows: list[dict[str, Any]], failures: int, lead: Indicator) -> Iterator[Note]:
    best, few = rows[0], failures <= FEW_FAILURES or rows[0]["aicc"] is None
    close = [row["model"] for row in rows if row["aicc"] is not None and row["delta_aicc"] < CLOSE]
    if few:
        yield TOO_FEW(failures=failures)
    else:
        yield TIED(models=close) if len(close) > 1 else FAVOURED(model=best["model"])
    if best["p_value"] is not None and best["p_value"] < REJECTED_BELOW:
        yield NONE_FITS(model=best["model"], p=best["p_value"])
    allowed = rows if few else [row for row in rows if row["aicc"] is not None and row["delta_aicc"] < PLAUSIBLE]
    lowers = [row["lower"] for row in allowed if row["lower"] is not None]
    if len(lowers) > 1:
        yield SPREAD(label=lead.name_in_words, low=lead.said(min(lowers), "down"), high=lead.said(max(lowers), "down"))


def _layout(lead: Indicator) -> dict[str, Any]:
    return listing(
        "laws",
        phrase("Laws by AICc, with their {label}", label=lead.heading),
        model=(phrase("law"), ""),
        log_likelihood=(phrase("log L"), ".2f"),
        aicc=(phrase("AICc"), ".2f"),
        weight=(phrase("weight"), ".2f"),
        p_value=(phrase("p of fit"), ".3f"),
        estimate=(phrase("estimate"), "chance" if lead.is_probability else "rough"),
        lower=(phrase("lower"), "lower-chance" if lead.is_probability else "lower"),
    )
