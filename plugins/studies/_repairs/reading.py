"""From a file's histories or a group's runs to a `History`, under the kind of repair that was asked for."""

from collections.abc import Sequence

import numpy as np

from dstu.plugin import GroupData, InputError, Lives, Log, Note, Run

from .history import Ages, History, InService, Repair

REPAIRS = ("repair", "minimal-repair")

AS_RECORDED = {
    "minimal": Note("repair-kind", "Every repair on record was minimal, so a unit keeps its age."),
    "renewal": Note("repair-kind", "Every failure on record was followed by a renewal, so the age starts again."),
}
BY_EVENTS = Note("repair-kind", "Each repair is of the kind that its event names.")
NONE_RECORDED = Note("repair-kind", "No repair is on record, so repairs are taken as minimal: a unit keeps its age.")
AS_ASKED = {
    "minimal": Note("repair-kind", "Each repair is taken as minimal: the unit keeps its age."),
    "renewal": Note("repair-kind", "Each repair is taken to leave the unit as good as new."),
    "partial": Note("repair-kind", "A repair at the age t is taken to leave the unit with the virtual age q·t."),
}
MIXED = Note(
    "mixed-repairs",
    "Of the failures on record, {kept} were followed by a minimal repair and {renewed} by a renewal. Ages follow the "
    "events, and failures to come are taken to be followed in the same proportion. Give --repair to set one kind.",
)
REPLACED = Note(
    "mixed-repairs",
    "Failures to come are all taken to be repaired, though some on record were followed by a replacement ({renewed}).",
)
OVERRULED = Note(
    "repair-overruled",
    "--repair {kind} sets aside what the events say of {count} repairs.",
)
LATE = Note(
    "repairs-before-watching",
    "Some units were not watched for part of their lives ({count}). Any repair in that time that is not on record "
    "made them younger than they are taken to be.",
    severity="limits",
)


def of_group(group: GroupData, kind: str | None, log: Log) -> History:
    """With no `kind`, the ages are those that the events give."""
    return of_runs(group.runs(), kind, group.overhaul_restores(), log)


def of_runs(runs: Sequence[Run], kind: str | None, overhaul_restores: float, log: Log) -> History:
    # A record's watch ends at a date, and never at a failure.
    runs = [each._replace(window=each.right) if each.window is None else each for each in runs]
    named_otherwise = {"minimal": "repair", "renewal": "minimal-repair"}.get(kind or "")
    if count := sum(each.began == named_otherwise for each in runs):
        log.warn(OVERRULED(kind=kind, count=count))
    return _history(runs, kind, overhaul_restores, log)


def has_histories(lives: Lives) -> bool:
    return lives.position is not None and lives.sequence is not None and bool((lives.count == 1).all())


def keeps_ages(data: GroupData | Lives) -> bool:
    """Whether a minimal repair is on record, in a group's events or in the table of its lives."""
    if not isinstance(data, GroupData) and not (has_histories(data) and data.late_entry):
        return False
    runs = data.runs() if isinstance(data, GroupData) else _runs_of(data, None)
    return any(each.began == "minimal-repair" for each in runs)


def of_lives(lives: Lives, kind: str | None, log: Log) -> History:
    if not has_histories(lives):
        raise InputError(
            "This needs the histories of repaired units: a column 'unit', a row for each failure with its time, and "
            "a row with the status 'end' for each unit that ran on. With no such rows, give --times cumulative or "
            "--times gaps."
        )
    return _history(_runs_of(lives, kind), kind, 0.0, log)


def _runs_of(lives: Lives, kind: str | None) -> list[Run]:
    """A unit whose history stops at a failure is taken to be back in service, just repaired."""
    lives, runs, passed = lives.canonical(), list[Run](), 0.0
    assert lives.position is not None
    units = lives.position.tolist()
    for row, unit in enumerate(units):
        entry, left, right = (float(column[row]) for column in (lives.entry, lives.left, lives.right))
        window = None if lives.window is None or np.isnan(lives.window[row]) else float(lives.window[row])
        began, since_new = "watched" if entry else "new", entry
        if row and units[row - 1] == unit and (entry or (lives.after_repair is not None and lives.after_repair[row])):
            since_new = runs[-1].since_new + passed
            began = "watched" if entry and runs[-1].right is None else "minimal-repair" if entry else "repair"
        is_tie = began == "repair" and left == 0 and lives.inspections is None
        passed = (left if right == np.inf or is_tie else right) - entry
        if is_tie and kind in ("minimal", "partial"):
            # A unit that keeps its age can fail twice at one time. Were it renewed, it would be half a step old.
            entry = left = right = right / 2
        is_last, failed = units[row + 1 : row + 2] != [unit], right < np.inf
        run = Run(unit, began, since_new, entry, left, right if failed else None, window, is_last and not failed, unit)
        runs.append(run)
        if is_last and failed and lives.window is None:
            runs.append(Run(unit, "repair", since_new + passed, 0.0, 0.0, None, None, True, unit))
    return runs


def _starts(runs: Sequence[Run], restores: float) -> Ages:
    """Each run's virtual age at its start, whatever kind of repair the events name."""
    starts: list[tuple[float, float]] = []
    for before, run in zip([None, *runs], runs, strict=False):
        share = 1 - restores if run.began == "overhaul" else 1.0
        if before is None or before.unit != run.unit or run.began == "new":
            renewed, kept = run.entry, max(run.since_new * share, run.entry)
        else:
            passed = run.since_new - before.since_new
            renewed, kept = (share * (age + passed) for age in starts[-1])
        if run.began in REPAIRS:
            renewed = run.entry if run.began == "repair" else 0.0
        starts.append((renewed, kept))
    return Ages(*np.transpose(starts))


def _history(runs: Sequence[Run], kind: str | None, restores: float, log: Log) -> History:
    columns = Run._make(zip(*runs, strict=True))
    tags, began, in_service = np.array(columns.tag), np.array(columns.began), np.array(columns.in_service)
    since_new, entry, left, right, window = (
        np.array(column, float)
        for column in (columns.since_new, columns.entry, columns.left, columns.right, columns.window)
    )
    start, worked, failed = _starts(runs, restores) if kind else Ages(entry, entry), left - entry, ~np.isnan(right)
    now = Ages(start.renewed + worked, start.kept + worked).take(in_service)

    same_place = np.append(False, tags[1:] == tags[:-1])
    follows = same_place & np.roll(failed, 1) & np.isin(began, (*REPAIRS, "new"))
    renews = follows & np.isin(began, ("new",) if kind else ("new", "repair"))
    repair = Repair(0.0 if kind == "renewal" else 1.0, int((follows & ~renews).sum()), int(renews.sum()))
    _explain(runs, kind, repair, log)

    # A unit's present age may come as a run of no length.
    watched = failed | (worked > 0)
    goes_on = np.roll(same_place & watched, -1)
    unused = np.where(goes_on | ~failed, 0, np.maximum(window - right, 0))
    found = np.where(failed, right - entry, np.inf)
    return History(
        tags[watched],
        start.take(watched),
        worked[watched],
        found[watched],
        follows[watched],
        since_new[watched],
        unused[watched],
        InService([run.unit for run in runs if run.in_service], now, tags[in_service].tolist()),
        kind or _kind_of(repair),
        repair,
        kind is not None,
    )


def _kind_of(repair: Repair) -> str:
    return "minimal" if not repair.renewed else "mixed" if repair.kept else "renewal"


def _explain(runs: Sequence[Run], kind: str | None, repair: Repair, log: Log) -> None:
    if kind is None:
        log.step(AS_RECORDED.get(_kind_of(repair), BY_EVENTS) if repair.kept or repair.renewed else NONE_RECORDED)
    else:
        log.step(AS_ASKED[kind])
    if kind is None and _kind_of(repair) == "mixed":
        log.warn(MIXED(kept=repair.kept, renewed=repair.renewed))
    elif kind in ("minimal", "partial") and repair.renewed:
        log.warn(REPLACED(renewed=repair.renewed))
    if kind in ("renewal", "partial") and (late := {run.unit for run in runs if run.began == "watched" and run.entry}):
        log.warn(LATE(count=len(late)))
