"""Writes the stubs from which an editor shows each function's real parameters. Run it after changing an option."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import dstu
from dstu.api import functions

PACKAGE = Path(__file__).parents[1] / "dstu"
HEAD = """# Written by tests/stubs.py, from the declarations of the options.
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
"""


def annotation(given):
    text = given if isinstance(given, str) else inspect.formatannotation(given)
    text = re.sub(r"\b(?:[a-z_]+\.)+(?=[A-Z])", "", text.replace("NoneType", "None")).replace("Sequence[", "Iterable[")
    # An array is no Sequence to an editor. Unions are written one way, whichever Python wrote them.
    text = re.sub(r"ForwardRef\('(\w+)'.*?\)", r"\1", text)
    is_table = "PathLike" in text and re.search("Any|DataFrame", re.sub(r"\[[^][]*\]", "", text))
    return "Source | None" if is_table else text


def definition(name, function, by=None, returns=None):
    signature, parts = inspect.signature(function), []
    for each in signature.parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        default = "" if each.default is each.empty else f" = {each.default!r}"
        part = f"{'**' * (each.kind is each.VAR_KEYWORD)}{each.name}: {annotation(each.annotation)}{default}"
        parts.append(by if by and each.name == "by" else part)
    doc = inspect.getdoc(function).replace("\n", "\n    ")
    returns = returns or annotation(signature.return_annotation)
    return f'def {name}({", ".join(parts)},) -> {returns}:\n    """{doc}\n    """\n'


def stubs():
    """Each stub's path and text."""
    own = [each["key"] for each in dstu.plugins() if each["kind"] == "study" and each["package"] == "dstu"]
    names, parts = sorted([*functions.HOMES, *own]), [HEAD]
    for name in names:
        function = getattr(functions, name)
        if name in ("assess", "fit"):
            one, many = annotation(inspect.signature(function).return_annotation).split(" | ")
            parts += [
                f"@overload\n{definition(name, function, *each)}"
                for each in (("by: None = None", one), ("by: str", many))
            ]
        else:
            parts.append(definition(name, function))
    listed = (PACKAGE / "__init__.pyi").read_text(encoding="utf-8")
    imports = "".join(f"from .api.functions import {name} as {name}\n" for name in names)
    return {
        PACKAGE / "api/functions.pyi": "\n".join(parts),
        PACKAGE / "__init__.pyi": re.sub(r"(from \.api\.functions .*\n)+", imports, listed),
    }


if __name__ == "__main__":
    for path, text in stubs().items():
        path.write_text(text, encoding="utf-8")
        subprocess.run([sys.executable, "-m", "ruff", "format", "--quiet", path], check=True)
