"""Forecasts each plant's trial with the shape that all the plants had shown by then."""

from typing import Any

import numpy as np

from dstu.plugin import Context, GroupData, InputError, Ints, Lives, Log, Note, phrase

from .._pooling.fit import PooledFit, Sharing
from .._pooling.prediction import predict_plants
from .._pooling.reading import read_plants
from .options import BacktestOptions
from .pooled import heed_any_law, refuse_histories
from .trials import Split, as_it_stood

SHARED = Note(
    "backtest-pooled",
    "There is a trial for each {column}, under its own scale. The shared shape is learnt anew each time, only from "
    "what was known by then.",
)


class PastPlants:
    def __init__(self, context: Context, options: BacktestOptions, column: str) -> None:
        if options.by not in (None, column):
            raise InputError("--pool makes a trial for each value of its own column. Leave out --by.")
        heed_any_law(context)
        self._all = read_plants(context, column)
        refuse_histories(context, self._all[0], options.repair)
        self._context, self._column, self._sharing = context, column, Sharing.of(context)
        self._fits: dict[Any, tuple[PooledFit, list[str], Log] | InputError] = {}
        context.log.step(SHARED(column=column))

    def forecast(self, name: dict[str, Any], split: Split) -> tuple[dict[str, Any], list[Note]]:
        """The figures of the trial with this name, and where its shape came from."""
        when = name.get("date") or name["at"]
        if when not in self._fits:
            try:
                self._fits[when] = self._fit(when, split.group)
            except InputError as error:
                self._fits[when] = error
        if isinstance(known := self._fits[when], InputError):
            raise InputError(known.note)
        fit, names, log = known
        if name["group"] not in names:
            raise InputError(phrase("No unit had been watched by then."))
        plant = names.index(name["group"])
        found = predict_plants(fit, {plant: split.period}, self._sharing.settings.confidence)[0][plant]
        figures = {"renewed": split.period.renewed, "shape": fit.shape and fit.shape.stated.estimate}
        return found._asdict() | figures | {"failures_before": round(fit.plants.failures[plant])}, log.steps

    def _fit(self, when: Any, group: GroupData | None) -> tuple[PooledFit, list[str], Log]:
        lives, names, owner = self._known(when, group)
        log = Log()
        return self._sharing.fit(lives, owner, self._context.plan_of(lives), log), names, log

    def _known(self, when: Any, group: GroupData | None) -> tuple[Lives, list[str], Ints]:
        if group is not None:
            described = group.described([self._column])
            return described.lives, *described.groups(self._column)
        lives, names, owner = self._all
        past, rows = as_it_stood(lives, when)
        seen, owner = np.unique(owner[rows], return_inverse=True)
        return past, [names[each] for each in seen], owner
