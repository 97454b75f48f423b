"""What all the plants together tell of the shape, and how that meets what was known of it beforehand."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from dstu.plugin import FEW_FAILURES, Floats, InputError, Interval, Log, Note, Parameter, Prior

from .likelihood import ShapeLikelihood

ENOUGH_FAILURES = 30
"""From so many on, the data outweigh a catalogue."""
_DOUBTS, _CONTRADICTS = 0.95, 0.99
_SHARES = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 9))
"""Of the confidence's normal quantile. The shape takes each share in turn, and the scale the rest."""
_LEAST_SKEW, _MOST_SKEW = 1 / 3, 1 / 2
"""Few failures understate the scatter. The signed root is off by so much over the root of their number: the first for
the early failures of many units, and about the second for whole samples."""

LEARNT = Note(
    "shape-learnt",
    "The shared {name} is learnt from all {failures} failures. Fitting a scale to each plant biases it, so simulation "
    "corrects the estimate from {biased:rough} to {estimate:rough} (seed {seed:d}).",
)
CUT = Note("shape-cut", "The bounds of {name} stop at the range that was known beforehand, {low} to {high}.")
UNCUT = Note("shape-cut", "The range of {name} that was known beforehand, {low} to {high}, does not change its bounds.")
AFRESH = Note(
    "shape-afresh",
    "The entry's range was learnt from failures that may be among these. So it is set aside, and {name} is learnt "
    "afresh.",
)
TOO_FEW = Note(
    "shape-from-range",
    "All the plants together have too few failures ({failures}) to tell {name} by themselves. It is kept within {low} "
    "to {high}, and the bounds rest on that range.",
    severity="limits",
)
ENTRY_KNOWS_MORE = Note(
    "shape-from-range",
    "The entry was learnt from {learnt} failures, and these lives have {failures}, which may be among them. So they do "
    "not narrow its range of {low} to {high}. To learn more, pool all the plants.",
)
CONTRADICTED = Note(
    "entry-contradicted",
    "These lives alone give {name} = {estimate:rough}, further from the entry's range of {low} to {high} than chance "
    "explains. These units may be unlike those that it was learnt from. Give --free-nu to take {name} from these "
    "lives.",
    severity="blocks",
)
OUTSIDE = Note(
    "nu-outside-range",
    "The shared {name} = {estimate:rough} lies outside the expected range of {low:rough} to {high:rough}, and the "
    "bounds follow the data there. Check that these are like units, failing in one way.",
    severity="limits",
)
NO_MAXIMUM = Note(
    "shape-from-range",
    "With a scale for each plant, these failures do not tell {name}: its likelihood has no maximum. Each bound is the "
    "worst across {low} to {high}, as for one plant alone.",
    severity="limits",
)
OPEN = Note(
    "shape-unbounded",
    "These failures do not confine the shared {name}. The bounds allow for it only from {low:rough} to {high:rough}. "
    "If other data tell it, hold it with --fix.",
    severity="limits",
)


@dataclass(frozen=True)
class Shape:
    """The shapes that a plant's bounds range over, on the working scale."""

    estimate: float
    nodes: Floats
    room: Floats
    """At each node, the normal quantile that is left for a plant's scale."""
    stated: Interval
    likelihood: ShapeLikelihood | None = None
    """Corrected for bias. None if the shape is held."""
    most_likely: float | None = None
    """Where the plain likelihood has its maximum, if the shape is learnt."""

    @property
    def is_free(self) -> bool:
        """Whether it is learnt from enough failures to leave the known range."""
        return self.likelihood is not None and self.likelihood.within is None

    @classmethod
    def held(cls, parameter: Parameter, prior: Prior, confidence: float) -> "Shape":
        nodes = np.linspace(parameter.working(prior.low), parameter.working(prior.high), 9 if prior.ranged else 1)
        room, stated = np.full(len(nodes), ndtri(confidence)), Interval(prior.value, prior.low, prior.high)
        return cls(float(parameter.working(prior.value)), nodes, room, stated)

    @classmethod
    def of_none(cls, confidence: float) -> "Shape":
        """For a law that has only a scale."""
        return cls(0.0, np.zeros(1), np.array([ndtri(confidence)]), Interval(None, None, None))


def shared_shape(
    plain: ShapeLikelihood, name: str, prior: Prior | None, insists: bool, confidence: float, seed: int, log: Log
) -> Shape:
    """`insists` is whether to estimate it even from few failures."""
    parameter, failures = plain.plants.model.parameters[plain.shape], plain.plants.lives.failures
    if prior is not None and (not failures or (failures < prior.learnt_from and not insists)):
        said = ENTRY_KNOWS_MORE if prior.learnt_from else TOO_FEW
        log.warn(said(learnt=prior.learnt_from, name=name, failures=failures, low=prior.low, high=prior.high))
        if failures > FEW_FAILURES:
            log.warn(*_against_the_entry(plain, name, prior, seed))
        return Shape.held(parameter, prior, confidence)
    if not failures:
        raise InputError(
            "With no failure in any plant, nothing tells the shape of {key}. Hold it with --fix {name}=VALUE.",
            key=plain.plants.model.key,
            name=parameter.name,
        )
    known = None if prior is None else (prior.low, prior.high)
    if prior is not None and prior.learnt_from:
        log.step(AFRESH(name=name))
        known = prior.learnt_within
    if known and failures <= FEW_FAILURES and not insists:
        log.warn(TOO_FEW(name=name, failures=failures, low=known[0], high=known[1]))
        plain = replace(plain, within=(float(parameter.working(known[0])), float(parameter.working(known[1]))))
    if (learnt := _learnt(plain, name, known, confidence, seed, log)) is not None:
        return learnt
    if prior is None:
        raise InputError(
            "With a scale for each plant, the likelihood of the shape of {key} has no maximum (no-finite-mle), so "
            "these failures do not tell it. Hold it with --fix {name}=VALUE, or name another law.",
            key=plain.plants.model.key,
            name=parameter.name,
        )
    log.warn(NO_MAXIMUM(name=name, low=prior.low, high=prior.high))
    return Shape.held(parameter, prior, confidence)


def _against_the_entry(plain: ShapeLikelihood, name: str, prior: Prior, seed: int) -> list[Note]:
    """These failures may not narrow an entry's range, but they may refute it."""
    said = []
    for confidence in _DOUBTS, _CONTRADICTS:
        own = _learnt(plain, name, None, confidence, seed, Log())
        if own is None or ((own.stated.lower or 0) <= prior.high and prior.low <= (own.stated.upper or math.inf)):
            break
        note = CONTRADICTED(name=name, estimate=own.stated.estimate, low=prior.low, high=prior.high)
        said = [note if confidence == _CONTRADICTS else replace(note, severity="limits")]
    return said


def _learnt(
    plain: ShapeLikelihood, name: str, known: tuple[float, float] | None, confidence: float, seed: int, log: Log
) -> Shape | None:
    """None if the likelihood rises for ever, before its correction or after. No bound from it could be trusted."""
    parameter, failures = plain.plants.model.parameters[plain.shape], plain.plants.lives.failures
    likelihood, is_kept = plain, plain.within is not None
    best = biased = plain.maximum()
    # The bias depends a little on the shape, so it is found again at the corrected one.
    for _ in range(2):
        if is_kept or best not in plain.ends:
            likelihood = plain.centred(best, seed)
            best = likelihood.maximum(best)
    if best in plain.ends and not is_kept:
        return None
    estimate = float(parameter.natural(best))
    log.step(LEARNT(name=name, failures=failures, biased=parameter.natural(biased), estimate=estimate, seed=seed))
    if known and not is_kept and not known[0] <= estimate <= known[1]:
        log.warn(OUTSIDE(name=name, estimate=estimate, low=known[0], high=known[1]))

    quantile = float(ndtri(confidence))
    roots, nodes = _roots(plain, quantile), np.full(len(_SHARES), best)
    nodes[roots != 0] = likelihood.where_root_is(best, roots[roots != 0])
    low, high = plain.within or _allowed(parameter, known, estimate, failures)
    cut, shares = likelihood.clipped(np.clip(nodes, low, high)), np.abs(_SHARES)
    if (cut != nodes).any():
        # A shape that is cut short takes less of the confidence, and leaves more for the scale.
        values = likelihood.slopes(np.append(best, cut))[0]
        taken = np.sqrt(2 * np.maximum(values[0] - values[1:], 0)) / np.where(roots < 0, -roots[0], roots[-1])
        shares = np.fmin(shares, taken)
    if known and not is_kept:
        log.step((CUT if nodes[0] < low or nodes[-1] > high else UNCUT)(name=name, low=known[0], high=known[1]))

    ends, is_open = parameter.natural(cut[[0, -1]]).tolist(), np.isinf(np.clip(nodes[[0, -1]], low, high))
    if is_open.any():
        log.warn(OPEN(name=name, low=ends[0], high=ends[1]))
    lower, upper = (None if opened else end for opened, end in zip(is_open, ends, strict=True))
    return Shape(best, cut, quantile * np.sqrt(1 - shares**2), Interval(estimate, lower, upper), likelihood, biased)


def _roots(plain: ShapeLikelihood, quantile: float) -> Floats:
    """The signed root of the likelihood ratio at each node. Each side allows for the skew that is worse for it."""
    failures = plain.plants.lives.failures
    freedom = max(failures - np.count_nonzero(plain.plants.failures) / 2, 1)
    has_more_scatter = np.sign(_SHARES) == np.sign(plain.ends[1] - plain.ends[0])
    skew = np.where(has_more_scatter, _MOST_SKEW / math.sqrt(freedom), -_LEAST_SKEW / math.sqrt(failures))
    roots: Floats = _SHARES * np.maximum(quantile + skew, quantile / 2)
    return roots


def _allowed(
    parameter: Parameter, known: tuple[float, float] | None, estimate: float, failures: int
) -> tuple[float, float]:
    """A handful of failures keep to each end of the known range, unless their estimate lies beyond it."""
    if known is None or failures >= ENOUGH_FAILURES:
        return -np.inf, np.inf
    low, high = (float(parameter.working(end)) for end in known)
    return low if estimate >= known[0] else -np.inf, high if estimate <= known[1] else np.inf
