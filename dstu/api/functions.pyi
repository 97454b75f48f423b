# Written by tests/stubs.py, from the declarations of the options.
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, overload

from matplotlib.axes import Axes

from dstu.core.lives import Lives
from dstu.core.problem import Problem
from dstu.inference.batch import Fits
from dstu.inference.fit import Fit
from dstu.results.assessment import Assessment
from dstu.results.assessments import Assessments
from dstu.results.study import Study
from dstu.tables.reader import Source

HOMES: dict[str, str]

def __getattr__(name: str) -> Any: ...
def accelerated(
    data: Source | None = None,
    *,
    factor: float | str | None = None,
    arrhenius: str | Iterable[str] | None = None,
    power: str | Iterable[str] | None = None,
    service: float | str | Iterable[float | str] | None = None,
    degrees: str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    require: float | str | Mapping[str, Any] | None = None,
    rely_on: str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    plan: str | None = None,
    estimator: str | None = None,
    bounds: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    prior: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    total_time: float | str | None = None,
    failures: int | str | None = None,
    units: int | str | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Carry a test at higher stress to service.

    Give a known factor, or fit one shape and a scale that depends on one stress or several. To hold a known slope,
    fix the parameter energy or power.

    Args:
        data: A path or a DataFrame.
        factor: A known factor: life in service is K times that in the test.
        arrhenius: Fit Arrhenius's relation to this column of temperatures. Repeatable.
        power: Fit an inverse power of this column of stresses. Repeatable.
        service: The temperature or stress in service. With several, name each column. Repeatable.
        degrees: The scale of temperature. Default: the heading's, else C.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The life that this share of units reach. Repeatable. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        require: The least acceptable lower bound, for a verdict: 95%=100000, mean=150000 or at:8760=0.99.
        rely_on: Which bound decides: the law's own, or the one that holds under any of the usual laws. Default:
            law.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: The probability of lasting TAU more from age T. Repeatable.
        series: Give the indicators of N like units in series.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        plan: The test plan. Default: recognised from the data.
        estimator: The estimator. Default: by the standard's rules.
        bounds: The bound method. Default: calibrated.
        fix: Hold a parameter of any law. Repeatable.
        prior: For Bayesian bounds: a range that holds a parameter 9 times in 10. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        no_check: Leave out the calibrated cross-check and the any-law bounds.
        catalogue: Your own catalogue entries.
        total_time: In place of a file: a repaired fleet's total operating time.
        failures: With the total time: the fleet's number of failures.
        units: With the total time: the fleet's number of units.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> dstu.accelerated("seals.csv", factor=12, require="mean=1000")["verdict"]["outcome"]
        'shown'
    """

@overload
def assess(
    data: Source | Lives | None = None,
    *,
    by: None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    require: float | str | Mapping[str, Any] | None = None,
    rely_on: str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    plan: str | None = None,
    estimator: str | None = None,
    bounds: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    prior: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    total_time: float | str | None = None,
    failures: int | str | None = None,
    units: int | str | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
    jobs: int | str | None = None,
    scheduler: str | None = None,
) -> Assessment:
    """Say how long units last, from a table of lives or from a repaired fleet's totals.

    An option that repeats takes one value, a list or an array. One of the form NAME=VALUE takes a dict.

    Args:
        data: A path, a DataFrame or `Lives`. Leave it out to give totals.
        by: One result for each value of this column.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The life that this share of units reach. Repeatable. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        require: The least acceptable lower bound, for a verdict: 95%=100000, mean=150000 or at:8760=0.99.
        rely_on: Which bound decides: the law's own, or the one that holds under any of the usual laws. Default:
            law.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: The probability of lasting TAU more from age T. Repeatable.
        series: Give the indicators of N like units in series.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        plan: The test plan. Default: recognised from the data.
        estimator: The estimator. Default: by the standard's rules.
        bounds: The bound method. Default: standard for dm and dn, else likelihood.
        fix: Hold a parameter of any law. Repeatable.
        prior: For Bayesian bounds: a range that holds a parameter 9 times in 10. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        no_check: Leave out the calibrated cross-check and the any-law bounds.
        catalogue: Your own catalogue entries.
        total_time: In place of a file: a repaired fleet's total operating time.
        failures: With the total time: the fleet's number of failures.
        units: With the total time: the fleet's number of units.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.
        jobs: Share the groups among N processes. The results are the same.
        scheduler: Share the groups among the workers of a Dask cluster.

    Returns:
        An `Assessment`; with `by`, one for each group.

    Example:
        >>> result = dstu.assess("motors.csv", equipment="motor", gamma=[0.95])
        >>> result.model, result.lead.name, result.lead.lower < result.lead.estimate
        ('dn', 'gamma_life', True)
    """

@overload
def assess(
    data: Source | Lives | None = None,
    *,
    by: str,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    require: float | str | Mapping[str, Any] | None = None,
    rely_on: str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    plan: str | None = None,
    estimator: str | None = None,
    bounds: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    prior: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    total_time: float | str | None = None,
    failures: int | str | None = None,
    units: int | str | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
    jobs: int | str | None = None,
    scheduler: str | None = None,
) -> Assessments:
    """Say how long units last, from a table of lives or from a repaired fleet's totals.

    An option that repeats takes one value, a list or an array. One of the form NAME=VALUE takes a dict.

    Args:
        data: A path, a DataFrame or `Lives`. Leave it out to give totals.
        by: One result for each value of this column.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The life that this share of units reach. Repeatable. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        require: The least acceptable lower bound, for a verdict: 95%=100000, mean=150000 or at:8760=0.99.
        rely_on: Which bound decides: the law's own, or the one that holds under any of the usual laws. Default:
            law.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: The probability of lasting TAU more from age T. Repeatable.
        series: Give the indicators of N like units in series.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        plan: The test plan. Default: recognised from the data.
        estimator: The estimator. Default: by the standard's rules.
        bounds: The bound method. Default: standard for dm and dn, else likelihood.
        fix: Hold a parameter of any law. Repeatable.
        prior: For Bayesian bounds: a range that holds a parameter 9 times in 10. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        no_check: Leave out the calibrated cross-check and the any-law bounds.
        catalogue: Your own catalogue entries.
        total_time: In place of a file: a repaired fleet's total operating time.
        failures: With the total time: the fleet's number of failures.
        units: With the total time: the fleet's number of units.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.
        jobs: Share the groups among N processes. The results are the same.
        scheduler: Share the groups among the workers of a Dask cluster.

    Returns:
        An `Assessment`; with `by`, one for each group.

    Example:
        >>> result = dstu.assess("motors.csv", equipment="motor", gamma=[0.95])
        >>> result.model, result.lead.name, result.lead.lower < result.lead.estimate
        ('dn', 'gamma_life', True)
    """

def availability(
    data: Source | None = None,
    *,
    repairs: Source | None = None,
    restore_model: str | None = None,
    tested_every: float | str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    rely_on: str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    unit: str | None = None,
    plan: str | None = None,
    estimator: str | None = None,
    bounds: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    prior: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    total_time: float | str | None = None,
    failures: int | str | None = None,
    units: int | str | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Give the time to restore, and the availability.

    Args:
        data: A path or a DataFrame.
        repairs: For a table of lives: a table of times to restore, in the same unit.
        restore_model: The law of the times to restore. Default: that of the lives.
        tested_every: The test interval of the past, for data that do not list their tests.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        rely_on: Which bound decides: the law's own, or the one that holds under any of the usual laws. Default:
            law.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        plan: The test plan. Default: recognised from the data.
        estimator: The estimator. Default: by the standard's rules.
        bounds: The bound method. Default: standard for dm and dn, else likelihood.
        fix: Hold a parameter of any law. Repeatable.
        prior: For Bayesian bounds: a range that holds a parameter 9 times in 10. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        no_check: Leave out the calibrated cross-check and the any-law bounds.
        catalogue: Your own catalogue entries.
        total_time: In place of a file: a repaired fleet's total operating time.
        failures: With the total time: the fleet's number of failures.
        units: With the total time: the fleet's number of units.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> study = dstu.availability("pumps.csv", repairs="pump-repairs.csv", equipment="pump", no_check=True)
        >>> 0.99 < study["availability"]["lower"] < study["availability"]["estimate"]
        True
    """

def backtest(
    data: Source | None = None,
    *,
    horizon: float | str,
    every: float | str | None = None,
    at: float | str | Iterable[float | str] | None = None,
    by: str | None = None,
    no_renewal: bool | None = None,
    repair: str | None = None,
    pool: str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    rely_on: str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    unit: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Score past forecasts against the failures that followed.

    It goes back through a group's history, and forecasts at each date from the events up to then. A file has no dates,
    so its lives are cut at the ages that you give.

    Args:
        data: A path or a DataFrame.
        horizon: The period that each trial forecasts, in the unit of time. Required.
        every: For a group: the time from one trial to the next. Default: the horizon.
        at: For a file: cut every life at this age, and forecast from there. Repeatable.
        by: For a file: a trial for each value of this column.
        no_renewal: For a group: count only the first failure at each position in a trial.
        repair: What a repair restores: nothing, all, or a share that is estimated. Default: what a record's events
            say. For a file it is minimal in trend, and otherwise renewal.
        pool: Give each value of this column its own scale, and let all share the shape.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The level of each one-sided limit that is scored. Default: 0.9.
        rely_on: Which bound decides: the law's own, or the one that holds under any of the usual laws. Default:
            law.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        fix: Hold a parameter of any law. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        catalogue: Your own catalogue entries.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> dstu.backtest("motors.csv", equipment="motor", at=[10000], horizon=6000)["held"]
        1.0
    """

def compare(
    data: Source | None = None,
    *,
    model: str | Iterable[str] | None = None,
    by: str | None = None,
    equipment: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    require: float | str | Mapping[str, Any] | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    plan: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Rank laws, and see how far the answer depends on them.

    Each law is fitted by maximum likelihood, ranked by AICc, and tested by a bootstrap that allows for censoring.
    Every parameter is estimated unless it is held.

    Args:
        data: A path or a DataFrame.
        model: A law to compare. Default: dstu's own with one or two parameters. Repeatable.
        by: One result for each value of this column, or of this attribute of a group's objects.
        equipment: Take the law and the range of ν from the catalogue.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The life that this share of units reach. Repeatable. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        require: The least acceptable lower bound, for a verdict: 95%=100000, mean=150000 or at:8760=0.99.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: The probability of lasting TAU more from age T. Repeatable.
        series: Give the indicators of N like units in series.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        plan: The test plan. Default: recognised from the data.
        fix: Hold a parameter of any law. Repeatable.
        seed: The seed for simulation. Default: 2860.
        catalogue: Your own catalogue entries.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> [law["model"] for law in dstu.compare("seals.csv", model=["exponential", "rayleigh"])["laws"]]
        ['rayleigh', 'exponential']
    """

def control(
    data: Source | None = None,
    *,
    good: float | str,
    supplier_risk: float | str | None = None,
    customer_risk: float | str | None = None,
    sequential: bool | None = None,
    units: int | str | None = None,
    duration: float | str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    require: float | str | Mapping[str, Any] | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Plan a test that accepts or rejects a lot.

    It gives both risks and the operating curve, and with data the verdict.

    Args:
        data: A path or a DataFrame.
        good: The better level, at which a lot should pass. Required.
        supplier_risk: The chance of rejecting a good lot. Default: 0.1.
        customer_risk: The chance of accepting a lot at the required level. Default: 0.1.
        sequential: Test units in turn, and stop as soon as the result is clear.
        units: The number of units on test.
        duration: How long each unit or position runs.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        gamma: The γ-percent life that a bare requirement is about. Repeatable. Default: 0.9.
        at: The age that a bare requirement is about. Repeatable.
        require: The required level: mean=10000, 95%=5000 or at:8760=0.99.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: Refused as the subject of a requirement, which must be from new. Repeatable.
        series: Only 1, to set aside a group's own: a test is of single units.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        fix: Hold a parameter of any law. Repeatable.
        catalogue: Your own catalogue entries.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> dstu.control(nu=0.5, require="mean=10000", good=30000)["customer_risk"] <= 0.1
        True
    """

def degradation(
    data: Source | None = None,
    *,
    limit: float | str,
    start: float | str | None = None,
    horizon: float | str | None = None,
    rates: str | None = None,
    gauge: float | str | None = None,
    require_of: str | None = None,
    measure_after: float | str | None = None,
    measure_within: float | str | None = None,
    specimens: bool | None = None,
    lives: Source | None = None,
    nu_only: bool | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    require: float | str | Mapping[str, Any] | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    plan: str | None = None,
    bounds: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    prior: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Tell life and residual life from measured wear.

    The table has the columns unit, time and value; a group needs events of the kind measurement. Values may rise or
    fall, in even or uneven steps. Where the standard's annex Б will not do, each unit has its own rate and the gauge
    has an error. Each unit gets its residual life, and the time for its next measurement.

    Args:
        data: A path or a DataFrame.
        limit: The value at which a unit has failed. Required.
        start: The value of a new unit. Default: from the measurements.
        horizon: Give each unit's chance of lasting T beyond its last measurement, or a group's as-of date.
        rates: Whether the units wear at one rate, or each at its own. Default: as the data need.
        gauge: The standard deviation of the gauge's error, or fit to estimate it. Default: as the data need.
        require_of: Whether --require is about a new unit's life, or each unit's residual life. Default: each-unit
            for a group whose question is wear, else new-unit.
        measure_after: Measure a unit again once this share of the lower bound of its residual life has gone.
            Default: 0.5.
        measure_within: Measure each unit again within T at the latest.
        specimens: The units are test specimens and not in service, so one that reached the limit breaks no
            requirement.
        lives: Join the paths with a table of other units' lives.
        nu_only: Take only ν from the paths, and μ from the table of lives.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law of annex Б. Default: dm if no path turns back, else dn.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The life that this share of units reach. Repeatable. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        require: The least acceptable lower bound, for a verdict: 95%=100000, mean=150000 or at:8760=0.99.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: The probability of lasting TAU more from age T. Repeatable.
        series: Give the indicators of N like units in series.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        plan: The test plan of the table of lives. Default: recognised from it.
        bounds: The bound method of annex Б. Default: calibrated.
        fix: Hold a parameter of any law. Repeatable.
        prior: For Bayesian bounds: a range that holds a parameter 9 times in 10. Repeatable.
        seed: The seed for simulation. Default: 2860.
        no_check: Leave out the calibrated cross-check and the any-law bounds.
        catalogue: Your own catalogue entries.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> study = dstu.degradation("wall-thickness.csv", limit=8, bounds="likelihood", no_check=True)
        >>> study["drift"] < 0 < study["residual"][0]["gamma_life_lower"]
        True
    """

def demonstrate(
    data: Source | None = None,
    *,
    units: int | str | None = None,
    duration: float | str | None = None,
    allowed: int | str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    require: float | str | Mapping[str, Any] | None = None,
    rely_on: str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    plan: str | None = None,
    estimator: str | None = None,
    bounds: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    prior: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    total_time: float | str | None = None,
    failures: int | str | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Plan a test that shows a life with no failure.

    It gives the duration for some units, the units for a duration, or the confidence of both; with data, a verdict.

    Args:
        data: A path or a DataFrame.
        units: The number of units on test.
        duration: How long each unit or position runs.
        allowed: The failures that the test may have. Default: 0.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The γ-percent life that a bare requirement is about. Repeatable. Default: 0.9.
        at: The age that a bare requirement is about. Repeatable.
        require: The required level: mean=10000, 95%=5000 or at:8760=0.99.
        rely_on: Which bound decides: the law's own, or the one that holds under any of the usual laws. Default:
            law.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: Refused as the subject of a requirement, which must be from new. Repeatable.
        series: Only 1, to set aside a group's own: a test is of single units.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        plan: The test plan. Default: recognised from the data.
        estimator: The estimator. Default: by the standard's rules.
        bounds: The bound method. Default: standard for dm and dn, else likelihood.
        fix: Hold a parameter of any law. Repeatable.
        prior: For Bayesian bounds: a range that holds a parameter 9 times in 10. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        no_check: Leave out the calibrated cross-check and the any-law bounds.
        catalogue: Your own catalogue entries.
        total_time: In place of a file: a repaired fleet's total operating time.
        failures: With the total time: the fleet's number of failures.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> dstu.demonstrate(nu=0.5, require="95%=5000", units=6)["duration"] > 5000
        True
    """

def empirical(
    data: Source | None = None,
    *,
    by: str | None = None,
    confidence: float | str | None = None,
    unit: str | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Show what the data say with no law.

    That is Kaplan–Meier's estimate with bounds, or Turnbull's for failures found at inspections. Repaired units also
    get the mean cumulative function.

    Args:
        data: A path or a DataFrame.
        by: One result for each value of this column, or of this attribute of a group's objects.
        confidence: The one-sided level of each bound. Default: 0.9.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> round(dstu.empirical("check-valves.csv")["curve"][0]["estimate"], 3)
        0.941
    """

@overload
def fit(
    data: Any = None,
    *,
    kind: type[Problem] | None = None,
    by: None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    require: float | str | Mapping[str, Any] | None = None,
    rely_on: str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    plan: str | None = None,
    estimator: str | None = None,
    bounds: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    prior: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    total_time: float | str | None = None,
    failures: int | str | None = None,
    units: int | str | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Fit:
    """Fit a law as `assess` does, and keep it at hand: ask it for any quantity with its bounds, or plot it.

    Args:
        data: A path, a DataFrame or `Lives`; or whatever `kind` takes. Leave it out to give totals.
        kind: For another kind of data, its subclass of `dstu.plugin.Problem`.
        by: One result for each value of this column.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The life that this share of units reach. Repeatable. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        require: The least acceptable lower bound, for a verdict: 95%=100000, mean=150000 or at:8760=0.99.
        rely_on: Which bound decides: the law's own, or the one that holds under any of the usual laws. Default:
            law.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: The probability of lasting TAU more from age T. Repeatable.
        series: Give the indicators of N like units in series.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        plan: The test plan. Default: recognised from the data.
        estimator: The estimator. Default: by the standard's rules.
        bounds: The bound method. Default: standard for dm and dn, else likelihood.
        fix: Hold a parameter of any law. Repeatable.
        prior: For Bayesian bounds: a range that holds a parameter 9 times in 10. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        no_check: Leave out the calibrated cross-check and the any-law bounds.
        catalogue: Your own catalogue entries.
        total_time: In place of a file: a repaired fleet's total operating time.
        failures: With the total time: the fleet's number of failures.
        units: With the total time: the fleet's number of units.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Returns:
        A `Fit`; with `by`, a mapping from each group's name to its `Fit`.

    Example:
        >>> fit = dstu.fit("motors.csv", equipment="motor")
        >>> fit.reliability(5000).lower > fit.reliability(10_000).lower
        True
        >>> fit.plot("survival").get_ylabel()
        'P(t)'
    """

@overload
def fit(
    data: Any = None,
    *,
    kind: type[Problem] | None = None,
    by: str,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    require: float | str | Mapping[str, Any] | None = None,
    rely_on: str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    plan: str | None = None,
    estimator: str | None = None,
    bounds: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    prior: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    total_time: float | str | None = None,
    failures: int | str | None = None,
    units: int | str | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Fits:
    """Fit a law as `assess` does, and keep it at hand: ask it for any quantity with its bounds, or plot it.

    Args:
        data: A path, a DataFrame or `Lives`; or whatever `kind` takes. Leave it out to give totals.
        kind: For another kind of data, its subclass of `dstu.plugin.Problem`.
        by: One result for each value of this column.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The life that this share of units reach. Repeatable. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        require: The least acceptable lower bound, for a verdict: 95%=100000, mean=150000 or at:8760=0.99.
        rely_on: Which bound decides: the law's own, or the one that holds under any of the usual laws. Default:
            law.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: The probability of lasting TAU more from age T. Repeatable.
        series: Give the indicators of N like units in series.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        plan: The test plan. Default: recognised from the data.
        estimator: The estimator. Default: by the standard's rules.
        bounds: The bound method. Default: standard for dm and dn, else likelihood.
        fix: Hold a parameter of any law. Repeatable.
        prior: For Bayesian bounds: a range that holds a parameter 9 times in 10. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        no_check: Leave out the calibrated cross-check and the any-law bounds.
        catalogue: Your own catalogue entries.
        total_time: In place of a file: a repaired fleet's total operating time.
        failures: With the total time: the fleet's number of failures.
        units: With the total time: the fleet's number of units.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Returns:
        A `Fit`; with `by`, a mapping from each group's name to its `Fit`.

    Example:
        >>> fit = dstu.fit("motors.csv", equipment="motor")
        >>> fit.reliability(5000).lower > fit.reliability(10_000).lower
        True
        >>> fit.plot("survival").get_ylabel()
        'P(t)'
    """

def forecast(
    data: Source | None = None,
    *,
    until: str | None = None,
    horizon: float | str | None = None,
    service_level: float | str | None = None,
    keep: float | str | None = None,
    cost_ratio: float | str | None = None,
    no_renewal: bool | None = None,
    repair: str | None = None,
    pool: str | None = None,
    age: float | str | Iterable[float | str] | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    rely_on: str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    unit: str | None = None,
    plan: str | None = None,
    estimator: str | None = None,
    bounds: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    prior: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    total_time: float | str | None = None,
    failures: int | str | None = None,
    units: int | str | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Give residual lives, failures ahead, spares and inspection intervals.

    They are for the survivors of a table, for a group's running units, or for units of the ages that you give.

    Args:
        data: A path or a DataFrame.
        until: For a group: the date at which the period ends.
        horizon: The period ahead, in the unit of time.
        service_level: The chance that the spares suffice. Default: 0.95.
        keep: Give the longest interval for which each unit's chance of lasting is at least P.
        cost_ratio: Give the best replacement age, where a failure costs R planned replacements.
        no_renewal: Failed units are not replaced within the period.
        repair: What a repair restores: nothing, all, or a share that is estimated. Default: what a record's events
            say. For a file it is minimal in trend, and otherwise renewal.
        pool: Give each value of this column its own scale, and let all share the shape.
        age: A unit's age, in place of the data's own survivors. Repeatable.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The residual life that this share of units reach. Only the first counts. Repeatable. Default: 0.9.
        rely_on: Which bound decides: the law's own, or the one that holds under any of the usual laws. Default:
            law.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        plan: The test plan. Default: recognised from the data.
        estimator: The estimator. Default: by the standard's rules.
        bounds: The bound method. Default: standard for dm and dn, else likelihood.
        fix: Hold a parameter of any law. Repeatable.
        prior: For Bayesian bounds: a range that holds a parameter 9 times in 10. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        no_check: Leave out the calibrated cross-check and the any-law bounds.
        catalogue: Your own catalogue entries.
        total_time: In place of a file: a repaired fleet's total operating time.
        failures: With the total time: the fleet's number of failures.
        units: With the total time: the fleet's number of units.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> dstu.forecast("motors.csv", equipment="motor", horizon=8760, no_check=True)["horizon"]
        8760.0
    """

def grouped(
    data: Source | None = None,
    *,
    units: int | str | None = None,
    step: float | str | None = None,
    unit: str | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Give P, Q, density and hazard by interval, from counts.

    The table has the columns time and failures, or is a table of lives.

    Args:
        data: A path or a DataFrame.
        units: The number of units at the start, for a table of time and failures.
        step: The width of a step, for a table of lives.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> dstu.grouped("failure-counts.csv", units=1000)["intervals"][0]["working"]
        1000
    """

def hazard(
    data: Source | None = None,
    *,
    term: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    stepwise: bool | None = None,
    mean: float | str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    unit: str | None = None,
    plan: str | None = None,
    estimator: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    free_nu: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Give P(t) and the mean life from a hazard.

    The hazard is a table of time and hazard, a sum of powers, a law, or the law of a group.

    Args:
        data: A path or a DataFrame.
        term: Add C·t^POWER to the hazard. Repeatable.
        stepwise: Each row's hazard holds up to its age. Default: straight lines between rows.
        mean: The expected mean life, which sets the law's scale.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: For a group with no failure, whose estimate depends on it. Default: 0.9.
        gamma: The life that this share of units reach. Repeatable. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        plan: The test plan. Default: recognised from the data.
        estimator: The estimator. Default: by the standard's rules.
        fix: Hold a parameter of any law. Repeatable.
        free_nu: Estimate ν even from 6 failures or fewer.
        catalogue: Your own catalogue entries.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> round(dstu.hazard(term=[(1e-5, 0)])["mean_life"])
        100000
    """

def inspect(
    data: Source | None,
    *,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    dates: str | None = None,
    kind: str | None = None,
    kinds: Mapping[str, str] | None = None,
    other_kinds: str | None = None,
    one_a_day: bool | None = None,
    padded_tags: bool | None = None,
    observed_from: str | None = None,
    watch: str | None = None,
    type: str | None = None,
    components: Mapping[str, Iterable[str]] | None = None,
    modes: Mapping[str, Iterable[str]] | None = None,
    gone_after_days: float | str | None = None,
) -> Study:
    """Show how a file would be read: its format, each column's role and the first rows.

    Args:
        data: A path or a DataFrame.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        dates: The order, where 03/04/2019 could be read both ways.
        kind: The kind of every event, for a log with no such column.
        kinds: What a log's own kinds of event mean.
        other_kinds: What to do with any other kind.
        one_a_day: Keep one event of each kind for an object in a day.
        padded_tags: Match a number that is padded with zeros to the register's tag.
        observed_from: Create the objects that the register lacks, as new on this date.
        watch: Create them instead as watched from their first event to their last.
        type: The type of such objects, or of a register with no such column.
        components: For each component of a machine, the words by which a row's note names it.
        modes: For each mode of failure, the words by which a row's note names it.
        gone_after_days: Retire a machine of components whose last event is this long before the log's last.

    Returns:
        A study. Whatever would stop the reading is under its key `error`.

    Example:
        >>> dstu.inspect("plant/objects.csv")["holds"]
        'objects'
    """

def modes(
    data: Source | None = None,
    *,
    without: str | Iterable[str] | None = None,
    unseen: str | Iterable[str] | None = None,
    law: Mapping[str, str] | Iterable[str] | str | None = None,
    entry: Mapping[str, str] | Iterable[str] | str | None = None,
    mode_nu: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    mode_fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    same: Mapping[str, str] | Iterable[str] | str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    require: float | str | Mapping[str, Any] | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Say which mode of failure limits the life, and what curing it would give.

    The table has a column `mode`, and a group's failures have theirs. Each mode gets its own law, and the unit fails by
    whichever comes first. The options of assess set the law of each mode that has none of its own.

    Args:
        data: A path or a DataFrame.
        without: Give the life with this mode cured. Repeatable.
        unseen: A mode that can happen, though no failure has had it. Repeatable.
        law: One mode's law. Repeatable.
        entry: One mode's catalogue entry: a degradation process, or a kind of equipment. Repeatable.
        mode_nu: One mode's ν, or the range in which it lies. Repeatable.
        mode_fix: Hold a parameter of one mode's law, at a value or in a range. Repeatable.
        same: Count the failures called NAME as this mode. Repeatable.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law of each mode that has none of its own. Default: the equipment's, else dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The life that this share of units reach. Repeatable. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        require: The least acceptable lower bound, for a verdict: 95%=100000, mean=150000 or at:8760=0.99.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: The probability of lasting TAU more from age T. Repeatable.
        series: Give the indicators of N like units in series.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        fix: Hold a parameter of any law. Repeatable.
        seed: The seed for that comparison. The bounds of the modes need none. Default: 2860.
        no_check: Leave out the comparison with one law for all failures.
        catalogue: Your own catalogue entries.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> dstu.modes("gearboxes.csv", equipment="mechanical")["limiting"]
        'seal'
    """

def plan(
    data: Source | None = None,
    *,
    units: int | str | None = None,
    duration: float | str | None = None,
    failures: int | str | None = None,
    plan: str | None = None,
    mean: float | str | None = None,
    error: float | str | None = None,
    target: str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    unit: str | None = None,
    estimator: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Find how many units to test, and for how long.

    With no error to reach, it gives the error that a test reaches. Data supply the law, and the error reached so far.

    Args:
        data: A path or a DataFrame.
        units: The number of units on test.
        duration: How long each unit or position runs.
        failures: Stop at this many failures.
        plan: The test plan. Default: NUN, NUr or NUT, as the options imply.
        mean: The expected mean life, which sets the law's scale.
        error: The relative error to reach, such as 0.2.
        target: The parameter to plan for: nu, or the scale, which is the default.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        estimator: The estimator. Default: by the standard's rules.
        fix: Hold a parameter of any law. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        no_check: Leave out the check by simulation.
        catalogue: Your own catalogue entries.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> dstu.plan(nu=0.5, error=0.2, no_check=True)["units"]
        11
    """

def plot(
    kind: str,
    data: Any = None,
    *,
    ax: Axes | None = None,
    output: str | PathLike[str] | None = None,
    by: str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    require: float | str | Mapping[str, Any] | None = None,
    rely_on: str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    plan: str | None = None,
    estimator: str | None = None,
    bounds: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    prior: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    total_time: float | str | None = None,
    failures: int | str | None = None,
    units: int | str | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
    **options: Any,
) -> Axes:
    """Draw a plot. The label of the axes that it gives is the caption.

    Args:
        kind: `survival`, `paper`, `hazard` or `timeline`, which take the options of `assess`; or a study's plot, such
            as `forecast`, which takes that study's.
        data: A path, a DataFrame, `Lives`, a `Fit`, `Fits`, or a finished study.
        ax: The axes to draw on. Default: a new figure.
        output: A file to write: .svg, .png or .pdf.
        by: One result for each value of this column.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The life that this share of units reach. Repeatable. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        require: The least acceptable lower bound, for a verdict: 95%=100000, mean=150000 or at:8760=0.99.
        rely_on: Which bound decides: the law's own, or the one that holds under any of the usual laws. Default:
            law.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: The probability of lasting TAU more from age T. Repeatable.
        series: Give the indicators of N like units in series.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        plan: The test plan. Default: recognised from the data.
        estimator: The estimator. Default: by the standard's rules.
        bounds: The bound method. Default: standard for dm and dn, else likelihood.
        fix: Hold a parameter of any law. Repeatable.
        prior: For Bayesian bounds: a range that holds a parameter 9 times in 10. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        no_check: Leave out the calibrated cross-check and the any-law bounds.
        catalogue: Your own catalogue entries.
        total_time: In place of a file: a repaired fleet's total operating time.
        failures: With the total time: the fleet's number of failures.
        units: With the total time: the fleet's number of units.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> dstu.plot("empirical", "motors.csv", output="motors.svg").get_ylabel()
        'P(t)'
    """

def pool(
    data: Source | None = None,
    *,
    by: str | None = None,
    new_entry: str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    unit: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Say whether plants may be taken together, and learn the shape that they share.

    Each plant keeps its own scale, and gets its own bounds, even with no failure. To keep the shape as a catalogue
    entry, give --new-entry KEY and -o FILE.toml.

    Args:
        data: A path or a DataFrame.
        by: The column, or a group's attribute, whose values are the plants. Default: plant.
        new_entry: Give the shape as a catalogue entry with this key, which -o FILE.toml saves.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The life that this share of units reach. Repeatable. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: The probability of lasting TAU more from age T. Repeatable.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        fix: Hold a parameter of any law. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Learn the shape even from few failures.
        catalogue: Your own catalogue entries.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> study = dstu.pool("sister-plants.csv", by="plant", equipment="valve")
        >>> study["shape"]["lower"] < study["shape"]["corrected"] < study["shape"]["upper"], len(study["groups"])
        (True, 6)
    """

def rank(
    data: Source | None = None,
    *,
    until: str | None = None,
    horizon: float | str | None = None,
    service_level: float | str | None = None,
    by: str | None = None,
    sort: str | None = None,
    with_planned: bool | None = None,
    repair: str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    unit: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Rank groups, objects or the values of a column by cost, failures or downtime.

    Each gets its rate with bounds, its trend, and a test against the others. With no file or group, it ranks every
    group of the record. A file holds lives, histories of repaired units, or each unit's total_time and failures, and
    may have the columns cost and downtime.

    Args:
        data: A path or a DataFrame.
        until: For a group: the date at which the period ends.
        horizon: The period ahead, in the unit of time.
        service_level: The chance that the spares suffice. Default: 0.95.
        by: Rank the values of this column, such as plant, mode or an attribute. Default: objects, or groups.
        sort: What puts a row first. Default: cost if there is any, or else failures.
        with_planned: Add the cost of planned and other work to that of failures.
        repair: What a repair restores. Default: what a record's events say, and minimal for a file.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law of a new unit's life, for the failures ahead. Default: weibull.
        confidence: The one-sided level of each bound. Default: 0.9.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        fix: Hold a parameter of any law. Repeatable.
        seed: The seed for simulation. Default: 2860.
        catalogue: Your own catalogue entries.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> [row["name"] for row in dstu.rank("pump-totals.csv")["rows"][:2]]
        ['P-4', 'P-2']
    """

def regress(
    data: Source | None = None,
    *,
    on: str | Iterable[str],
    for_: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    degrees: str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    require: float | str | Mapping[str, Any] | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    bounds: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Say how much supplier, temperature or load matter.

    All lives share one shape, and the logarithm of the scale is linear in the terms. Each effect is a ratio of life,
    with its bounds and its test. A group's columns are its objects' attributes.

    Args:
        data: A path or a DataFrame.
        on: What life may depend on: COLUMN, category(COLUMN), log(COLUMN) or arrhenius(COLUMN). Repeatable.
            Required.
        for_: Give the indicators under these conditions. Repeatable.
        degrees: The scale of temperature. Default: the heading's, else C.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The life that this share of units reach. Repeatable. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        require: The least acceptable lower bound, for a verdict: 95%=100000, mean=150000 or at:8760=0.99.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: The probability of lasting TAU more from age T. Repeatable.
        series: Give the indicators of N like units in series.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        bounds: The bound method. Default: calibrated.
        fix: Hold a parameter of any law. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        no_check: Leave out the calibrated cross-check and the any-law bounds.
        catalogue: Your own catalogue entries.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> [each["term"] for each in dstu.regress("suppliers.csv", on="supplier")["effects"]]
        ['supplier=B', 'supplier=C']
    """

def report(
    data: Any = None,
    file: str | PathLike[str] | None = None,
    *,
    format: str | None = None,
    lang: str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    gamma: float | str | Iterable[float | str] | None = None,
    at: float | str | Iterable[float | str] | None = None,
    require: float | str | Mapping[str, Any] | None = None,
    rely_on: str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    interval: tuple[float | str, float | str] | str | Iterable[tuple[float | str, float | str] | str] | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    plan: str | None = None,
    estimator: str | None = None,
    bounds: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    prior: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    total_time: float | str | None = None,
    failures: int | str | None = None,
    units: int | str | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> bytes:
    """Assess as `dstu.assess` does, and write the report. Given a finished study, it reports on that.

    Args:
        data: A path, a DataFrame, `Lives` or a `Study`. Leave it out to give totals.
        file: Where to write it. Its name tells the format.
        format: `html`, `pdf` or `docx`, where there is no file.
        lang: `en` or `uk`.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: The one-sided level of each bound. Default: 0.9.
        gamma: The life that this share of units reach. Repeatable. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        require: The least acceptable lower bound, for a verdict: 95%=100000, mean=150000 or at:8760=0.99.
        rely_on: Which bound decides: the law's own, or the one that holds under any of the usual laws. Default:
            law.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        interval: The probability of lasting TAU more from age T. Repeatable.
        series: Give the indicators of N like units in series.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        plan: The test plan. Default: recognised from the data.
        estimator: The estimator. Default: by the standard's rules.
        bounds: The bound method. Default: standard for dm and dn, else likelihood.
        fix: Hold a parameter of any law. Repeatable.
        prior: For Bayesian bounds: a range that holds a parameter 9 times in 10. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        no_check: Leave out the calibrated cross-check and the any-law bounds.
        catalogue: Your own catalogue entries.
        total_time: In place of a file: a repaired fleet's total operating time.
        failures: With the total time: the fleet's number of failures.
        units: With the total time: the fleet's number of units.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> dstu.report(dstu.table("G.3"), format="html")[:15]
        b'<!doctype html>'
    """

def simulate(
    data: Source | None = None,
    *,
    units: int | str | None = None,
    duration: float | str | None = None,
    failures: int | str | None = None,
    plan: str | None = None,
    mean: float | str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    unit: str | None = None,
    estimator: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Draw data from any law and plan, as CSV.

    The law comes from the options, or is fitted to a file or a group.

    Args:
        data: A path or a DataFrame.
        units: The number of units on test.
        duration: How long each unit or position runs.
        failures: Stop at this many failures.
        plan: The test plan. Default: NUN, NUr or NUT, as the options imply.
        mean: The expected mean life, which sets the law's scale.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law, such as dn, weibull, threshold:weibull or defective:weibull. Default: the equipment's, else
            dm.
        confidence: For data with no failure, whose estimate depends on it. Default: 0.9.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        estimator: The estimator. Default: by the standard's rules.
        fix: Hold a parameter of any law. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        catalogue: Your own catalogue entries.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> len(dstu.simulate(nu=0.5, mean=10_000, units=20).to_frame())
        20
    """

def standby(
    data: Source | None = None,
    *,
    require: float | str | None = None,
    decide_by: str | None = None,
    prior_beta: tuple[float | str, float | str] | str | None = None,
    tested_every: float | str | None = None,
    repair_time: float | str | None = None,
    test_interval: float | str | None = None,
    keep: float | str | None = None,
    confidence: float | str | None = None,
    unit: str | None = None,
    seed: int | str | None = None,
    total_time: float | str | None = None,
    failures: int | str | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Give the chance of failing on demand, and the test interval.

    The table has the columns unit, demands and failures. For the unavailability it has unit, total_time and failures,
    or is a table of lives, with --tested-every and --repair-time. A group needs events of the kinds demand and
    failed-demand, or inspection and found-failed.

    Args:
        data: A path or a DataFrame.
        require: The greatest unavailability, or chance of failing on demand, that is allowed.
        decide_by: The figure that gives the verdict, where the data give both. Default: the one with the higher
            bound.
        prior_beta: A beta prior for the chance of failing on demand, as industry data give it.
        tested_every: The test interval of the past, for data that do not list their tests.
        repair_time: The mean time to restore a unit. Default: from a group's repairs.
        test_interval: Give the unavailability with tests every T, in place of those made.
        keep: Give the longest test interval that keeps the availability at P, or the unavailability if P is below
            0.5.
        confidence: The one-sided level of each bound. Default: 0.9.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        seed: The seed for simulation. Default: 2860.
        total_time: In place of a file: a repaired fleet's total operating time.
        failures: With the total time: the fleet's number of failures.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> study = dstu.standby("diesel-starts.csv")
        >>> study["on_demand"]["estimate"] < study["on_demand"]["upper"] < 0.02
        True
    """

def system(
    data: str | PathLike[str] | Mapping[str, Any] | None = None,
    *,
    confidence: float | str | None = None,
    at: float | str | Iterable[float | str] | None = None,
    rely_on: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Give the reliability of series, parallel and k-of-n blocks.

    The file has a section [units.NAME] for each kind of unit, with its file or group and any option of assess, and
    a section [blocks.NAME] for each block. In Python, a mapping of the same shape serves too.

    Args:
        data: The system's description.
        confidence: The one-sided level of each bound. Default: 0.9.
        at: The probability of lasting to age T. Repeatable.
        rely_on: Which bound decides: the law's own, or the one that holds under any of the usual laws. Default:
            law.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> units = {"valve": {"file": "stop-valves.csv", "nu": 0.5}}
        >>> dstu.system({"units": units, "blocks": {"pair": {"parallel": ["2 * valve"]}}}, at=3000)["top"]
        'pair'
    """

def table(
    data: str | None = None,
    *,
    name: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Print the standard's tables, with the right values.

    They are 1, 2, and Г.1 to Г.7, also written G.1. With no name, it lists them.

    Args:
        data: The table's name.
        name: The table, in place of the first argument.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> dstu.table("G.3")["name"]
        'Г.3'
    """

def trend(
    data: Source | None = None,
    *,
    until: str | None = None,
    horizon: float | str | None = None,
    service_level: float | str | None = None,
    repair: str | None = None,
    require: str | None = None,
    cost_ratio: float | str | None = None,
    restores: float | str | None = None,
    equipment: str | None = None,
    model: str | None = None,
    confidence: float | str | None = None,
    nu: float | str | None = None,
    nu_range: tuple[float | str, float | str] | str | None = None,
    process: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    unit: str | None = None,
    bounds: str | None = None,
    fix: Mapping[str, float | str | tuple[float | str, float | str]] | Iterable[str] | str | None = None,
    seed: int | str | None = None,
    free_nu: bool | None = None,
    no_check: bool | None = None,
    catalogue: str | PathLike[str] | Mapping[str, Any] | None = None,
    column: Mapping[str, str | list[str] | dict[str, list[str]]] | Iterable[str] | str | None = None,
    mapping: str | PathLike[str] | Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    leave_out: Iterable[Mapping[str, Any]] | None = None,
    failed: str | None = None,
    times: str | None = None,
    plugin: str | PathLike[str] | Iterable[str | PathLike[str]] | None = None,
) -> Study:
    """Say whether repaired units fail ever more often, and how much a repair restores.

    It gives each unit's rate of failure at its present age, the failures ahead, and the overhaul interval with the
    lowest cost. A file has a row for each failure and for the end of each unit's history.

    Args:
        data: A path or a DataFrame.
        until: For a group: the date at which the period ends.
        horizon: The period ahead, in the unit of time.
        service_level: The chance that the spares suffice. Default: 0.95.
        repair: What a repair restores: nothing, all, or a share that is estimated. Default: what a record's events
            say. For a file it is minimal in trend, and otherwise renewal.
        require: Of each unit at its present age: mtbf=2000, rate=0.0005 or next:720=0.9.
        cost_ratio: Give the best interval between overhauls, where a failure costs R overhauls. Default: a record's
            costs.
        restores: The share of its age that a planned overhaul takes from a unit. Default: the group's, or 1.
        equipment: Take the law and the range of ν from the catalogue.
        model: The law of a new unit's life. Default: weibull.
        confidence: The one-sided level of each bound. Default: 0.9.
        nu: Hold ν at this value.
        nu_range: The range in which ν lies.
        process: Mix ν from degradation processes. Repeatable.
        unit: The unit that the times are in, if the table does not name it. Default: h.
        bounds: The bound method. Default: standard for dm and dn, else likelihood.
        fix: Hold a parameter at a value, such as shape=2, or q=0.5 with --repair partial. Repeatable.
        seed: The seed for simulation. Default: 2860.
        free_nu: Estimate ν even from 6 failures or fewer.
        no_check: Leave out the calibrated cross-check and the any-law bounds.
        catalogue: Your own catalogue entries.
        column: Say which column is which, as in time=Hours. Repeatable.
        mapping: A saved mapping, or sap or maximo.
        sheet: A workbook's sheet, by its name or number.
        decimal: The decimal mark, where 37,000 could be read both ways.
        separator: What parts the cells. Default: found.
        encoding: A text file's encoding. Default: found.
        skip_bad_rows: Leave out bad rows, and list them.
        leave_out: Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.
        failed: The status that means a failure.
        times: What a repaired unit's times are.
        plugin: Load a plugin from a file. Repeatable.

    Example:
        >>> study = dstu.trend("compressors.csv")
        >>> study["trend"], round(study["parameters"]["shape"]["estimate"], 1)
        ('rising', 2.2)
    """
