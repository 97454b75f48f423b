"""What the two diffusion laws share: a Wiener process that runs to a limit."""

from collections.abc import Sequence

import numpy as np

from dstu.plugin import Model, Parameter, Values


def deviates(t: Values, mu: Values, nu: Values) -> tuple[Values, Values]:
    """a = (t − μ)/(ν√(μt)), and its slope in log t, b = (t + μ)/(2ν√(μt))."""
    width = 1 / (np.sqrt(t) * (nu * np.sqrt(mu)))
    return (t - mu) * width, (t + mu) * (0.5 * width)


def k_factor(u: Values, nu: Values) -> Values:
    """K(u, ν) = (νu/2 + √(1 + ν²u²/4))², in a form that loses nothing for u below 0."""
    return np.exp(2 * np.arcsinh(nu * u / 2))


class Diffusion(Model):
    parameters = (Parameter("mu", scales_time=True), Parameter("nu", takes_prior=True))
    alternative = "weibull"

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return typical, spread

    def in_series(self, units: int, mu: Values, nu: Values, /) -> Sequence[Values]:
        return mu / np.sqrt(units), nu
