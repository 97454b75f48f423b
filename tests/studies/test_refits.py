"""The shortcuts by which the test of fit refits its tables, against a plain fit of each."""

import numpy as np
import pytest
from fit_speed import sample
from valve_fleet import fleet

import dstu
from dstu.problems.refits import refitted, with_fewer_summands

TABLES = {
    "most fail": sample(90),
    "few fail, late entry": fleet(9, late=True).query("group == 8").drop(columns="group"),
}


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("model", ["dm", "gamma", "normal", "rayleigh"])
def test_a_refit_finds_the_same_optima_to_a_hundredth_of_a_standard_error(table, model):
    problem = dstu.fit(TABLES[table], model=model).posed
    top, batch = problem.maximum.point, problem.simulator(1, 60)(problem.maximum.point)
    plain, fewer = batch.fit(np.tile(top, (60, 1)), problem.free), with_fewer_summands(batch)
    assert fewer.slopes(top[None] + 0.1).value == pytest.approx(batch.slopes(top[None] + 0.1).value, rel=1e-12)
    for exactly, within in ((True, 1e-5), (False, 0.01)):
        found = refitted(fewer, top, problem.free, exactly)
        assert found.found.tolist() == plain.found.tolist()
        off, curvature = (found.point - plain.point)[plain.found], -plain.hessian[plain.found]
        assert np.einsum("ni,nij,nj->n", off, curvature, off).max() < within**2


def test_units_that_fail_are_not_first_counted_as_survivors():
    problem = dstu.fit(TABLES["most fail"]).posed
    terms = with_fewer_summands(problem.simulator(1, 60)(problem.maximum.point)).terms
    assert all(np.all(each.weight > 0) and each.owner is not None for each in terms)
