"""A plot that is ready to draw, and the files that it becomes."""

import io
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.drawing.sharing import new_layer
from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.runtime.files import new_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Output = str | os.PathLike[str] | None

_WIDTH_CM, _CM_IN_INCH = 16, 2.54
# With no date or version in it, a file is the same every time.
_METADATA: dict[str, dict[str, None]] = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "png": {"Software": None},
    "pdf": dict.fromkeys(("CreationDate", "Creator", "Producer")),
}
_STYLE: dict[str, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "svg.fonttype": "path",
    "svg.hashsalt": "dstu",
    "pdf.fonttype": 42,
}
# Matplotlib's settings and fonts are shared by all threads, and a server draws on several.
_DRAWING = threading.RLock()


@contextmanager
def _own_style() -> Iterator[None]:
    from matplotlib import style

    with _DRAWING, style.context(["default", _STYLE]), np.errstate(all="ignore"):
        yield


def format_of(output: str | os.PathLike[str]) -> str:
    if (form := Path(output).suffix.lower().removeprefix(".")) not in _METADATA:
        raise InputError(
            "Cannot tell a plot's format from the name {output}. End it with .svg, .png or .pdf.", output=output
        )
    return form


@dataclass(frozen=True)
class Picture:
    """A plot that is ready to draw. Its words are in the language that is current when it is drawn.

    Example:
        >>> from dstu.plugin import Picture, phrase
        >>> Picture("line", phrase("A line."), lambda ax: ax.plot([0, 1], [1, 0])).svg()[:5]
        b'<?xml'
    """

    kind: str
    caption: Note
    _draw: "Callable[[Axes], None]" = field(repr=False)
    name: str = ""
    """What it is of, such as a file or a group. The legend says so where it shares its axes with another."""
    height: float = 8.5
    """In centimetres."""

    def svg(self) -> bytes:
        return _rendered(self.draw(), "svg")

    def png(self) -> bytes:
        return _rendered(self.draw(), "png")

    def draw(self, ax: "Axes | None" = None, output: Output = None) -> "Axes":
        """On `ax`, or on a figure of its own, of which pyplot knows nothing. `output` gets the whole figure."""
        from matplotlib.figure import Figure

        if ax is None:
            with _own_style():
                ax = Figure((_WIDTH_CM / _CM_IN_INCH, self.height / _CM_IN_INCH), layout="constrained").add_subplot()
                with new_layer(ax, self.name):
                    self._draw(ax)
        else:
            with _DRAWING, np.errstate(all="ignore"), new_layer(ax, self.name):
                self._draw(ax)
        ax.set_label(self.caption.message)
        if output is not None:
            content = _rendered(ax, format_of(output))
            with new_file(output) as file:
                file.write(content)
        return ax


def _rendered(ax: "Axes", form: str) -> bytes:
    assert ax.figure is not None
    content = io.BytesIO()
    with _own_style():
        ax.figure.canvas.figure.savefig(content, format=form, dpi=200, metadata=_METADATA[form])
    return content.getvalue()
