"""Independent statistics for the tests, built on SciPy alone."""

import numpy as np
import pandas as pd
from scipy import optimize, stats

PEERS = {
    "dm": lambda mu, nu: stats.fatiguelife(nu, scale=mu),
    "dn": lambda mu, nu: stats.invgauss(nu**2, scale=mu / nu**2),
}
OTHER_PEERS = {
    "gamma": lambda scale, shape: stats.gamma(shape, scale=scale),
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
}


def table(time, failed=True, count=1, **more):
    status = np.where(np.broadcast_to(failed, np.shape(time)), "failed", "censored")
    return pd.DataFrame({"time": time, "status": status, "count": count, **more})


def censored_sample(model, nu, units, share_failed, seed):
    law = PEERS[model](1000, nu)
    lives, stop = law.rvs(units, random_state=seed), law.ppf(share_failed)
    return table(np.minimum(lives, stop), lives < stop)


def peer_log_likelihood(law, frame):
    failed, entry = (frame.status == "failed").to_numpy(), frame.get("entry", 0)
    terms = np.where(failed, law.logpdf(frame.time), law.logsf(frame.time)) - law.logsf(entry)
    return float(terms @ frame["count"])


def peer_maximum(model, frame, start):
    found = optimize.minimize(
        lambda x: -peer_log_likelihood(PEERS[model](*np.exp(x)), frame),
        np.log(start),
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-10},
    )
    return np.exp(found.x), -found.fun


def codes(result):
    return [warning.code for warning in result.warnings]


def numbers_of(result):
    """Every estimate and bound of a result, the cross-check's too; NaN where there is none."""
    intervals = [
        each
        for part in filter(None, [result, result.cross_check])
        for each in [*part.parameters.values(), *part.indicators]
    ]
    return np.array([[each.estimate, each.lower, each.upper] for each in intervals], float)
