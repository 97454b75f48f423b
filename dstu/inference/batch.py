"""Fits the groups of one table. Those that one formula serves are fitted and bounded as single arrays."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.core.likelihood import Batch
from dstu.core.lives import Lives
from dstu.core.peers import as_peers, sharing
from dstu.core.problem import Maximum, Problem
from dstu.core.protocols import BoundMethod
from dstu.drawing.overlay import OVERLAID, overlay_picture
from dstu.drawing.picture import Output, Picture
from dstu.drawing.style import most_telling, not_drawn
from dstu.inference.estimands import asked_for
from dstu.inference.figures import indicator_rows
from dstu.inference.fit import Fit, shared_by
from dstu.inference.resolving import Posed, build_problem, plugin_keys, pose
from dstu.inference.selection import choose_bounds, choose_estimator
from dstu.messages.errors import DstuError, InputError, PluginError, attempt
from dstu.messages.notes import Log, Note
from dstu.numerics.arrays import Ints
from dstu.numerics.newton import Optimum
from dstu.options.settings import ANY_LAW, Settings
from dstu.problems.lives import first_look
from dstu.results.assessment import Assessment
from dstu.results.assessments import Assessments
from dstu.runtime.blame import blaming_plugins, outside
from dstu.runtime.garbage import collector_paused
from dstu.runtime.progress import tracked
from dstu.runtime.workers import Workers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Task = tuple[str, Lives, Maximum | None]

_FEWEST_A_TASK, _MOST_A_TASK, _TASKS = 8, 256, 4
"""The tasks never depend on the workers, so the same groups share their work however many there are."""


def prepare_together(fits: Sequence[Fit]) -> None:
    """Lets many new fits share their work. What is then asked of one is worked out as arrays for all that are like it.

    Each still gives what it would have given alone. Ask them all the same, and let them go together.

    Example:
        >>> from dstu.plugin import prepare_together
        >>> fits = [dstu.fit(dstu.Lives.from_times([age, 90], [1, 0], [1, 9]), nu=0.5) for age in (60, 70, 80)]
        >>> prepare_together(fits)
        >>> lowers = [each.mean_life().lower for each in fits]
        >>> lowers == sorted(lowers)
        True
    """
    as_peers(shared_by(fits))


@dataclass(eq=False, repr=False)
class Fits(Mapping[str, Fit]):
    """The `Fit` of each group of one table, by the group's name. `dstu.fit(data, by=COLUMN)` makes one.

    The likelihoods are maximised together, and the rest is done for a group when it is first looked at. One that
    cannot be fitted raises its error then.

    Example:
        >>> import pandas as pd
        >>> table = pd.DataFrame({"time": [5, 7, 9, 20, 30, 40], "line": list("AAABBB")})
        >>> fits = dstu.fit(table, by="line", model="exponential")
        >>> {name: round(fit.mean_life().estimate) for name, fit in fits.items()}
        {'A': 7, 'B': 30}
    """

    lives: Lives
    names: Sequence[str]
    owner: Ints
    """For each life, the place of its group among `names`."""
    settings: Settings
    warnings: Sequence[Note]
    by: str = ""
    """The column that parts them."""

    def __post_init__(self) -> None:
        self._optima: dict[int, tuple[Optimum, int]] = {}
        self._fits: dict[str, Fit] = {}
        self._rows: dict[int, list[dict[str, Any]]] = {}
        keys = plugin_keys(self.settings)
        # An outside plugin's fault may be one group's alone. Then each goes by itself, and that one reports it.
        with suppress(PluginError), blaming_plugins(keys), collector_paused(), np.errstate(all="ignore"):
            self._rows = {group: own for kind in self._kinds() for group, own in self._solve(*kind)}

    def __getitem__(self, name: str) -> Fit:
        # Names are text, though the column may have held numbers.
        if (name := str(name)) not in self._fits:
            try:
                self._fits[name] = Fit(
                    _pose(self.settings, self._task(self._places[name])), self.settings, self.warnings
                )
            except InputError as error:
                raise InputError("For {group}: {why}", group=name, why=error.note) from None
        return self._fits[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, name: object) -> bool:
        return str(name) in self._places

    def __repr__(self) -> str:
        return str(self.assessments())

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    @cached_property
    def _order(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.owner, kind="stable")
        return order, np.searchsorted(self.owner[order], np.arange(len(self.names) + 1))

    def _task(self, group: int) -> Task:
        order, starts = self._order
        optimum, row = self._optima.get(group, (None, 0))
        top = None if optimum is None else Maximum(optimum.point[row], float(optimum.value[row]), optimum.hessian[row])
        return self.names[group], self.lives.take(order[starts[group] : starts[group + 1]]), top

    def assessments(self, jobs: int | str | None = None, scheduler: str | None = None) -> Assessments:
        """Each group's summary. `jobs` local processes, or the Dask cluster at `scheduler`, share the work."""
        workers, rows = Workers(jobs, scheduler), self._rows
        rest = [group for group in range(len(self.names)) if group not in rows]
        work = partial(_assess_each, self.settings, self.warnings)
        size = min(max(-(-len(rest) // _TASKS), _FEWEST_A_TASK), _MOST_A_TASK)
        chunks = [rest[start : start + size] for start in range(0, len(rest), size)]
        done = workers.map(work, (list(map(self._task, chunk)) for chunk in chunks))
        made = dict(
            zip(rest, (each for chunk in tracked(done, "Assessing", len(chunks)) for each in chunk), strict=True)
        )
        errors = {self.names[group]: each.note.worded for group, each in made.items() if isinstance(each, DstuError)}
        groups = [group for group, name in enumerate(self.names) if name not in errors]

        def result(place: int) -> Assessment:
            if (group := groups[place]) not in made:
                # Who has just looked at the group before this will likely look at the next ones.
                ahead = groups[place : place + (_MOST_A_TASK if place and groups[place - 1] in made else 1)]
                ahead = [each for each in ahead if each not in made]
                made.update(zip(ahead, work(list(map(self._task, ahead))), strict=True))
            if isinstance(found := made[group], DstuError):
                raise found
            return found

        return Assessments(result, [rows.get(group) for group in groups], errors)

    def plot(self, kind: str = "survival", *, ax: "Axes | None" = None, output: Output = None) -> "Axes":
        """Draw `survival`, `paper` or `hazard`, with a labelled curve for each group."""
        return self.picture(kind).draw(ax, output)

    @np.errstate(all="ignore")
    def picture(self, kind: str) -> Picture:
        if kind not in OVERLAID:
            raise InputError("--by draws curves, and so goes with {kinds:or}. Leave it out.", kinds=list(OVERLAID))
        failures = self._total(self.lives.count * self.lives.failed)
        shown, rest = most_telling(dict(zip(self.names, failures.tolist(), strict=True)))
        scenes, errors = {}, []
        for name in shown:
            try:
                scenes[name] = self[name].scene()
            except InputError as error:
                errors.append(error)
        if not scenes:
            raise errors[0]
        return overlay_picture(kind, scenes, self.by, [*(each.note for each in errors), *not_drawn(rest)])

    def _total(self, values: Any) -> Any:
        return np.bincount(self.owner, values, len(self.names))

    def _kinds(self) -> Iterator[tuple[Problem, BoundMethod, Ints]]:
        """Sets of groups whose estimate is the maximum over the same parameters, with a problem like theirs."""
        lives = self.lives
        if self.settings.plan or lives.repaired:
            return
        # Late entry needs several searches for each group.
        failures = np.where(self._total(lives.entry) > 0, 0, self._total(lives.count * lives.failed))
        alike, examples = defaultdict(list), {}
        for count in np.unique(failures[failures > 0]).tolist():
            groups = np.flatnonzero(failures == count)
            try:
                problem = build_problem(self._task(int(groups[0]))[1], self.settings, Log())[0]
                estimator, method = (
                    choose_estimator(problem, self.settings.estimator)[0],
                    choose_bounds(problem, self.settings.bounds),
                )
            except InputError:
                continue
            one_search = len(problem.model.guesses(1.0, 0.5)) == 1 and not any(p.closed for p in problem.parameters)
            if estimator.maximises and problem.free and one_search:
                examples[problem.free, method.key] = problem, method
                alike[problem.free, method.key].append(groups)
        yield from ((*examples[key], np.sort(np.concatenate(groups))) for key, groups in alike.items())

    def _solve(self, problem: Problem, method: BoundMethod, groups: Ints) -> Iterator[tuple[int, list[dict[str, Any]]]]:
        """Fits them all. Where the bound method can, it also gives each group's rows of figures."""
        lives, logs = self.lives, self.lives.typical_logs
        units, failures = self._total(lives.count), self._total(lives.count * lives.failed)
        centre = self._total(lives.count * logs) / units
        spread = np.sqrt(self._total(lives.count * (logs - centre[self.owner]) ** 2) / units)
        looks = (each[groups].tolist() for each in first_look(centre, spread, failures, units))
        starts = problem.as_starts(list(map(problem.model.guess, *looks)))
        optimum = Batch.of(problem.model, lives, self.owner, len(self.names)).take(groups).fit(starts, problem.free)
        found = np.flatnonzero(optimum.found)
        self._optima |= {
            group: (optimum, row) for group, row in zip(groups[found].tolist(), found.tolist(), strict=True)
        }
        asked, points, series = asked_for(self.settings)[0], optimum.point[found], self.settings.series or 1
        quantities = [each.quantity(problem, series, method.follows_standard) for each in asked]
        # What an outside plugin gives is checked group by group.
        own_only = not any(outside(*named) for named in plugin_keys(self.settings).items())
        stands_alone = self.settings.no_check and self.settings.rely_on != ANY_LAW
        if stands_alone and not self.settings.prior and len(found) and own_only:
            limits = method.limits_of_many(problem, points, failures[groups[found]], quantities)
            if limits is not None:
                rows = indicator_rows(problem, points, limits, asked, self.settings)
                for group, *own in zip(groups[found].tolist(), *rows, strict=True):
                    yield group, [{"group": self.names[group], **row} for row in own]


def _pose(settings: Settings, task: Task) -> Posed:
    _, lives, maximum = task
    posed = pose(lives, settings)
    if maximum is not None:
        posed.problem.remember(maximum)
    return posed


def _assess_each(settings: Settings, warnings: Sequence[Note], tasks: list[Task]) -> list[Assessment | DstuError]:
    """A group that cannot be assessed gives the reason, and stops no other."""

    def finish(fit: Fit | DstuError, task: Task) -> Assessment | DstuError:
        return attempt(lambda each: replace(each.assessment, group=task[0]), fit)

    with collector_paused():
        posed = [attempt(partial(_pose, settings), task) for task in tasks]
        with sharing(each.problem for each in posed if isinstance(each, Posed)):
            fits = [attempt(lambda own: Fit(own, settings, warnings), each) for each in posed]
        with sharing(shared_by(each for each in fits if isinstance(each, Fit))):
            return list(map(finish, fits, tasks))
