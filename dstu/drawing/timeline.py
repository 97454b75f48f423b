"""A line for each life, or for each position with its lives end to end."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dstu.core.lives import Lives
from dstu.drawing import style
from dstu.drawing.picture import Picture
from dstu.drawing.style import caption
from dstu.messages.notes import phrase, styled
from dstu.numerics.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LINES = 50


class _Lines(NamedTuple):
    lives: Lives
    row: Ints
    born: Floats
    tags: list[str] | None
    rows: int
    """Before any were left out."""


def timeline_of(lives: Lives, unit: str) -> Picture:
    lines = _by_life(lives) if lives.position is None else _by_position(lives)
    said = [
        phrase("Each life, from the start of observation to its end. Like lives share a line.")
        if lines.tags is None
        else phrase("Each position's lives, end to end.")
    ]
    if (shown := int(lines.row.max()) + 1) < lines.rows:
        some = phrase("Shown are {shown} lines of {count}, spread over the failed and the rest, not in proportion.")
        said.append(some(shown=shown, count=lines.rows))
    return Picture("timeline", caption(*said), partial(_draw, lines, unit))


def _chosen(length: Floats, failed: Bools) -> Ints:
    """By length. Failures get half of the lines if they need them, so that a few among many are never lost."""
    share = max(MOST_LINES // 2, MOST_LINES - int((~failed).sum()))
    picked: list[int] = []
    for rows in (np.flatnonzero(failed), np.flatnonzero(~failed)):
        places = np.linspace(0, len(rows) - 1, min(share, len(rows))).round().astype(int)
        picked += rows[np.argsort(length[rows])[places]].tolist()
        share = MOST_LINES - len(picked)
    return np.array(sorted(picked, key=length.__getitem__))


def _by_life(lives: Lives) -> _Lines:
    if len(lives) <= 100 * MOST_LINES:
        lives = Lives(lives.left, lives.right, lives.count, lives.entry).canonical()
    some = lives.take(_chosen(lives.last_seen, lives.failed))
    return _Lines(some, np.arange(len(some)), np.zeros(len(some)), None, len(lives))


def _by_position(lives: Lives) -> _Lines:
    assert lives.position is not None
    tags, owner = np.unique(lives.position, return_inverse=True)
    kept = np.sort(_chosen(np.bincount(owner, lives.last_seen).astype(float), np.bincount(owner, lives.failed) > 0))
    rows = np.flatnonzero(np.isin(owner, kept))
    rows = rows[np.lexsort((rows if lives.sequence is None else lives.sequence[rows], owner[rows]))]
    some, row = lives.take(rows), np.searchsorted(kept, owner[rows])
    # A life that goes on after a minimal repair starts at the age at which the last one ended.
    goes_on = np.append(False, (row[1:] == row[:-1]) & (some.entry[1:] >= some.last_seen[:-1]))
    length = some.last_seen - np.where(goes_on, np.roll(some.last_seen, 1), 0)
    ends = np.cumsum(length)
    ends -= (ends - length)[np.searchsorted(row, row)]
    return _Lines(some, row, ends - some.last_seen, tags[kept].tolist(), len(tags))


def _draw(lines: _Lines, unit: str, ax: "Axes") -> None:
    lives, row, born = lines.lives, lines.row, lines.born
    size = 5 if row.max() < style.MOST_LABELS else 3
    ax.hlines(row, born + lives.entry, born + lives.left, color=style.BLUE, linewidth=size / 4, gid="lives")
    if (found := lives.interval).any():
        ends, label = (born + lives.left, born + lives.right), style.words(phrase("failed in this interval"))
        ax.hlines(row[found], ends[0][found], ends[1][found], color="#d98b85", linewidth=size * 0.8, label=label)
    for which, age, name, look in [
        (lives.exact, lives.left, phrase("failure"), style.FAILURE),
        (~lives.failed, lives.left, phrase("censored lives"), style.HOLLOW | {"marker": ">"}),
        (lives.entry > 0, lives.entry, phrase("observation began"), style.MARK | {"marker": "|", "color": "black"}),
    ]:
        if which.any():
            ax.plot(
                (born + age)[which],
                row[which],
                **style.like(look, markersize=6 if which is lives.exact else size),
                label=style.words(name),
            )
    counted = not lines.tags and len(lives) <= style.MOST_LABELS and lives.count.max() > 1
    counts = [f"{styled(round(count))} ×" if counted else "" for count in lives.count.tolist()]
    style.named_rows(ax, lines.tags or counts)
    ax.set_xlim(0, 1.04 * (born + lives.last_seen).max())
    style.numbered(ax.xaxis)
    time = style.age_in(unit) if lines.tags is None else phrase("operating time, {unit}", unit=unit)
    part = phrase("{shown} lines of {count}", shown=row.max() + 1, count=lines.rows)
    style.finish(ax, time, part if row.max() + 1 < lines.rows else phrase("number of lives") if counted else None)
    ax.grid(False, axis="y")
