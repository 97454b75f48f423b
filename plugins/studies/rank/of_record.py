"""The entries of a group, or of every group of the record."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations

from dstu.plugin import Account, Context, GroupData, InputError, Log, Note, Run, Shared, phrase

from .._prediction.failures import doubt_retirements, horizon_of
from .._repairs import reading
from .._repairs.history import History
from .._some import some
from .entries import MODE, Entry, Item
from .options import RankOptions

_PASSED_ON = (*Shared.LAW, "seed")

LEFT_OUT = Note("group-not-ranked", "Group {group} is not ranked. {error}", severity="limits")
IN_GROUP = phrase("Group {group}: {note}")
LESSER = Note("groups-have-warnings", "These groups have lesser warnings, which `dstu lives` gives: {groups}.")
UNGROUPED = Note(
    "failures-in-no-group",
    "Failures of objects that are in no group are not ranked ({count}). Define groups for those objects.",
    severity="limits",
)
OVERLAP = Note(
    "groups-overlap",
    "Some groups share objects ({count}): {pairs}. The totals count each event once, so the shares may add up to more "
    "than the whole. These groups are left out of the comparison of rates: {groups}.",
)
ONCE = Note("groups-overlap", "Objects that are in several groups count once, by the rules of the first ({count}).")
CLOCKS = Note(
    "clocks-differ",
    "The groups count time in different ways: {clocks}. Rates are compared only within one clock, and a row that "
    "spans two has none.",
)
SET_ASIDE = Note(
    "failures-set-aside",
    "Failures that are excluded, or of a mode that does not count, are left out with their costs ({count}).",
)
DEMANDS = Note(
    "failed-demands-not-ranked",
    "Failed demands are no failures in time, and are not counted here ({count}). `dstu standby` counts them.",
    severity="limits",
)
MEASURED = Note(
    "measurements-not-ranked",
    "These groups are judged by their measurements, which a ranking does not use: {groups}. They may be near their "
    "limits with no failure.",
    severity="limits",
)


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    context: Context
    data: GroupData
    horizon: float | None

    @cached_property
    def accounts(self) -> list[Account]:
        return self.data.accounts()

    @cached_property
    def runs(self) -> dict[str, list[Run]]:
        found = defaultdict(list)
        for run in self.data.runs():
            found[run.tag].append(run)
        return found

    @cached_property
    def clock(self) -> str:
        """Two meters whose unit nobody named may count anything."""
        clock, unit = self.data.clock(), self.context.settings.unit
        return clock if clock != "meter" else f"meter, {self.name if unit == 'meter units' else unit}"


Member = tuple[Source, Account]


def of_group(context: Context, options: RankOptions) -> list[Entry]:
    context.observed()
    source = Source("", context, context.data, horizon_of(context.data, options))
    members = [(source, account) for account in source.accounts]
    doubt_retirements(context.data, source.horizon, context.log)
    _doubt(members, context.log)
    return _by(options.by or "tag", members, options)


def of_every_group(context: Context, options: RankOptions) -> list[Entry]:
    names, ungrouped = context.every_group()
    if not names:
        raise InputError("The record has no group to rank. Define one with `dstu group set`, or give a file.")
    for name in context.reading:
        raise InputError("{name:option} is for a file. Give one, or leave it out.", name=name)
    sources, log = list(_sources(context, names, options)), context.log
    if not sources:
        raise InputError("No group can be ranked. {causes:sentences}", causes=log.warnings[:3])
    units = sorted({source.context.settings.unit for source in sources if source.data.clock() == "meter"})
    if options.horizon and len({source.clock for source in sources}) > 1 and units:
        raise InputError("One --horizon cannot serve meters in {units} and other clocks. Name one group.", units=units)
    log.warn(*[UNGROUPED(count=ungrouped)] * bool(ungrouped))
    asks_more = (each for each in sources if each.data.question() not in ("life", "trend"))
    if measured := [each.name for each in asks_more if each.data.events("measurement")]:
        log.warn(MEASURED(groups=some(measured)))
    if len(clocks := sorted({source.clock for source in sources})) > 1:
        log.warn(CLOCKS(clocks=some(clocks)))
    members = [(source, account) for source in sources for account in source.accounts]
    if options.by is None:
        _doubt(members, log)
        return _compared_apart(
            [_entry(each.name, [(each, one) for one in each.accounts], options) for each in sources], log
        )
    members = _each_object_once(members, log)
    _doubt(members, log)
    return _by(options.by, members, options)


def _sources(context: Context, names: Sequence[str], options: RankOptions) -> Iterator[Source]:
    settings, doubted = context.settings, []
    passed_on = {name: getattr(settings, name) for name in context.given if name in _PASSED_ON}
    for name in names:
        try:
            part = context.part(group=name, confidence=settings.confidence, **passed_on)
            part.observed()
        except InputError as error:
            context.log.warn(LEFT_OUT(group=name, error=error.note))
            continue
        source = Source(name, part, part.data, horizon_of(part.data, options))
        doubt_retirements(part.data, source.horizon, part.log)
        grave = [note for note in part.log.warnings if note.severity != "notes" or note.code == "events-after-as-of"]
        context.log.warn(*(note.within(IN_GROUP, group=name) for note in grave))
        doubted += [name] * (len(grave) < len(part.log.warnings))
        yield source
    context.log.warn(*[LESSER(groups=some(doubted))] * bool(doubted))


def _doubt(members: Sequence[Member], log: Log) -> None:
    charges = [charge for _, account in members for charge in account.charges]
    counted = {charge.event for charge in charges if charge.kind != "set-aside"}
    if aside := {charge.event for charge in charges} - counted:
        log.warn(SET_ASIDE(count=len(aside)))
    sources = dict.fromkeys(source for source, _ in members)
    if demands := {each for source in sources for each in source.data.events("failed-demand")}:
        log.warn(DEMANDS(count=sum(each.count for each in demands)))


def _each_object_once(members: Sequence[Member], log: Log) -> list[Member]:
    """A group that counts all its failures goes before one that counts some."""

    def set_aside(member: Member) -> int:
        return sum(charge.kind == "set-aside" for charge in member[1].charges)

    rivals = defaultdict(list)
    for member in members:
        rivals[member[1].plant, member[1].tag].append(member)
    if shared := sum(len(own) > 1 for own in rivals.values()):
        log.warn(ONCE(count=shared))
    return [min(own, key=set_aside) for own in rivals.values()]


def _compared_apart(entries: list[Entry], log: Log) -> list[Entry]:
    """A test needs rows that share no failure. The smaller groups are kept, whatever their failures."""
    holders = defaultdict(list)
    for entry in entries:
        for each in entry.objects:
            holders[each].append(entry.name)
    pairs = sorted({" + ".join(pair) for names in set(map(tuple, holders.values())) for pair in combinations(names, 2)})
    taken, left_out = defaultdict[str, set[tuple[str, str]]](set), []
    for entry in sorted(entries, key=lambda each: len(each.objects)) if pairs else ():
        if taken[entry.clock].isdisjoint(entry.objects):
            taken[entry.clock] |= entry.objects
        else:
            left_out.append(entry.name)
    if pairs:
        log.warn(
            OVERLAP(count=len(pairs), pairs=some(pairs), groups=some(sorted(left_out)) if left_out else phrase("none"))
        )
    return [replace(entry, is_compared=entry.name not in left_out) for entry in entries]


def _by(heading: str, members: Sequence[Member], options: RankOptions) -> list[Entry]:
    if heading.casefold() == MODE:
        return _by_mode(members, options)
    values, parts = _values(heading, members), defaultdict(list)
    for member, value in zip(members, values, strict=True):
        parts[value].append(member)
    return [_entry(value, own, options) for value, own in parts.items()]


def _values(heading: str, members: Sequence[Member]) -> list[str]:
    if heading.casefold() == "tag":
        spans_plants = len({account.plant for _, account in members}) > 1
        return [f"{account.plant}/{account.tag}" if spans_plants else account.tag for _, account in members]
    found, errors = dict[Source, dict[str, str]](), []
    for source in dict.fromkeys(source for source, _ in members):
        try:
            found[source] = source.data.attributes(heading)
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    return [found.get(source, {}).get(account.name, "") for source, account in members]


def _by_mode(members: Sequence[Member], options: RankOptions) -> list[Entry]:
    """As in a group's --mode, letter case does not count."""
    failures = (each for _, account in members for each in account.charges if each.kind in ("failure", "opening"))
    modes = {each.mode.casefold(): each.mode for each in sorted(failures, key=lambda each: -each.event)}
    return [replace(_entry(name, members, options, key), is_compared=bool(key)) for key, name in modes.items()]


def _entry(name: str, members: Sequence[Member], options: RankOptions, mode: str | None = None) -> Entry:
    charges = [charge for _, account in members for charge in account.charges if charge.kind != "set-aside"]
    if mode is not None:
        charges = [charge for charge in charges if charge.kind != "other-work" and charge.mode.casefold() == mode]
    items = [Item(charge.event, charge.kind, 1, charge.cost, charge.downtime, charge.date) for charge in charges]
    first, sources = members[0][0], {source for source, _ in members}
    objects = frozenset((account.plant, account.tag) for _, account in members)
    if len({source.clock for source in sources}) > 1:
        return Entry(name, items, None, first.context, objects=objects)
    exposure = sum(account.exposure for _, account in members)
    history = partial(_history, members, mode, options.repair) if exposure else None
    horizon = first.horizon if len({source.horizon for source in sources}) == 1 else None
    return Entry(name, items, exposure, first.context, history, first.clock, True, horizon, objects)


def _history(members: Sequence[Member], mode: str | None, kind: str | None, log: Log) -> History:
    runs = []
    for source, account in members:
        for run in source.runs.get(account.name, ()):
            if mode is not None and run.right is not None and run.mode.casefold() != mode:
                run = run._replace(right=None, window=run.left)
            # Groups of different plants may use the same tags.
            runs.append(
                run._replace(unit=f"{source.name} {run.unit}", tag=f"{source.name} {run.tag}") if source.name else run
            )
    return reading.of_runs(runs, kind, members[0][0].data.overhaul_restores(), log)
