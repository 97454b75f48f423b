"""Pictures that a caller draws one after another on the same axes. Each gets a look and a name of its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from dstu.drawing import style
from dstu.messages.notes import phrase

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KEPT_AS = "_dstu_layers"
_PALETTE = [style.look(place)["color"] for place in range(style.MOST_LOOKS)]


@dataclass
class Layer:
    """One picture's marks, as it drew them."""

    name: str
    labels: dict[Any, str]
    axis_names: tuple[str, str]
    curves: list[Any]
    looks: int
    first_look: int


def layers_of(ax: "Axes") -> list[Layer]:
    """Those that the caller has not cleared away."""
    present = set(_marks(ax))
    return [layer for layer in vars(ax).get(_KEPT_AS, ()) if not present.isdisjoint(layer.labels)]


@contextmanager
def new_layer(ax: "Axes", name: str) -> Iterator[None]:
    """Around the drawing of one picture."""
    earlier, before, reach = layers_of(ax), set(_marks(ax)), (ax.get_xlim(), ax.get_ylim())
    yield
    labels = {each: str(each.get_label() or "") for each in _marks(ax) if each not in before}
    curves = list(filter(_is_curve, labels))
    looks, first_look = len({each.get_color() for each in curves}) or 1, sum(each.looks for each in earlier)
    layer = Layer(name, labels, (ax.get_xlabel(), ax.get_ylabel()), curves, looks, first_look)
    vars(ax)[_KEPT_AS] = layers = [*earlier, layer]
    if not earlier:
        return
    for each in layers if len(earlier) == 1 else [layer]:
        _restyle(each)
    for name, old, new in zip(("xlim", "ylim"), reach, (ax.get_xlim(), ax.get_ylim()), strict=True):
        ax.set(**{name: sorted([min(*old, *new), max(*old, *new)], reverse=bool(new[0] > new[1]))})
    if ax.get_xscale() == "log":
        style.log_ages(ax, *ax.get_xlim())
    _name(ax, layers)


def _marks(ax: "Axes") -> list[Any]:
    return [*ax.lines, *ax.collections, *ax.patches]


def _is_curve(mark: Any) -> bool:
    """A limit is red wherever it is drawn."""
    if not hasattr(mark, "get_xydata") or mark.get_linestyle() == "None":
        return False
    return mark.get_color() in _PALETTE and mark.get_color() != style.GREY and not _is_limit(mark)


def _is_limit(line: Any) -> bool:
    return not line.get_gid() and all(line.properties()[name] == value for name, value in style.LIMIT.items())


def _restyle(layer: Layer) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_hex
    from matplotlib.lines import Line2D

    def place(colour: Any) -> int:
        """A picture of several curves keeps them apart."""
        own = _PALETTE.index(found) if layer.looks > 1 and (found := to_hex(colour)) in _PALETTE else 0
        return layer.first_look + own

    for mark in layer.labels:
        if isinstance(mark, Line2D) and not _is_limit(mark):
            look = style.look(place(mark.get_color()), marked=True)
            # A dotted or dashed law says that it is no estimate to rely on, and stays so.
            if mark in layer.curves and (layer.looks > 1 or mark.get_linestyle() == "-"):
                mark.set_linestyle(look["linestyle"])
            if mark.get_marker() in ("o", "D"):
                mark.set_marker(look["marker"])
            mark.set_color(look["color"])
        elif isinstance(mark, PolyCollection) and len(edges := mark.get_edgecolor()):
            mark.set(**style.tint(place(edges[0])))


def _name(ax: "Axes", layers: list[Layer]) -> None:
    """Each picture's curves bear its name. What its other marks mean is said once for all."""
    names, said = _names(layers), set[str]()
    for layer, name in zip(layers, names, strict=True):
        labelled = [mark for mark, label in layer.labels.items() if style.is_label(label)] or list(layer.labels)[:1]
        leading = [mark for mark in labelled if mark in layer.curves] or labelled[:1]
        for mark in labelled:
            label = layer.labels[mark]
            if mark in leading:
                mark.set_label(f"{name}: {label}" if style.is_label(label) else name)
            else:
                mark.set_label("_nolegend_" if label in said else label)
                said.add(label)
    style.finish(ax, None, None)
    for axis, own in zip((ax.xaxis, ax.yaxis), zip(*(each.axis_names for each in layers), strict=True), strict=True):
        # Two results may count time in different units.
        lines = own[:1] if len(set(own)) == 1 else [f"{name}: {text}" for name, text in zip(names, own, strict=True)]
        axis.set_label_text("\n".join(lines), parse_math=False)


def _names(layers: list[Layer]) -> list[str]:
    given = [style.words(layer.name, style.LONGEST_TAG) for layer in layers]
    return [
        phrase("result {number:d}", number=number).message
        if not name
        else (name if given.count(name) == 1 else f"{name} ({number})")
        for number, name in enumerate(given, 1)
    ]
