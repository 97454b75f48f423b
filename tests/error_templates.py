"""Finds, in the syntax tree, the template of every error, and any English that reaches an error outside a template."""

import ast
import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[1]
# The test kit speaks only to a plugin's author.
_FOR_AUTHORS = ("dstu/testing/", "dstu/studies/checking.py")
_PARTS = {"words": 0, "worded": 0}
# Functions that make a template of an argument, and the place of that argument.
_HELPERS = {
    "unknown_key": 0,
    "reject": 2,
    "such_that": 1,
    "assignments": 3,
    "checked_text": 1,
    "checked_name": 1,
    "moment": 1,
    "number_of": 1,
    "limits.check": 3,
    "_refuse_strays": 1,
    "_explained": 0,
    "_Hook": 3,
    "paired": 2,
}
_OF_ONE_FILE = {"dstu/tables/limits.py": {"check": 3}, "plugins/studies/modes/options.py": {"_words": 2}}
_OBJECTIONS = ("objection", "standard_objection", "no_likelihood")
_SYMBOLS = {"exp", "log", "AICc", "dstu"}


def has_words(template):
    return bool(set(re.findall(r"[A-Za-z]{2,}", re.sub(r"\{[^{}]*\}|--[a-z-]+", " ", template))) - _SYMBOLS)


def _name(node):
    return getattr(node, "id", None) or getattr(node, "attr", None)


@cache
def trees():
    files = [file.relative_to(ROOT) for folder in ("dstu", "plugins") for file in sorted((ROOT / folder).rglob("*.py"))]
    return {file.as_posix(): ast.parse((ROOT / file).read_text(encoding="utf-8")) for file in files}


class Source:
    """One file, with what each of its names is ever set to."""

    def __init__(self, file, tree):
        self.file, self.calls, self.classes, self.objections, self._assigned = file, [], [], [], {}
        for top in tree.body:
            for scope in top.body if isinstance(top, ast.ClassDef) else [top]:
                self._read(scope if isinstance(scope, ast.FunctionDef) else None, scope)
            if isinstance(top, ast.ClassDef):
                self.classes.append(top)

    def _read(self, function, statement):
        for node in ast.walk(statement):
            if isinstance(node, ast.Call):
                self.calls.append((function, node))
            elif isinstance(node, ast.Assign):
                for target in node.targets:
                    paired = isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple)
                    for name, value in zip(target.elts, node.value.elts) if paired else [(target, node.value)]:  # noqa: B905
                        self._assigned.setdefault((function, getattr(name, "id", None)), []).append(value)
            elif isinstance(node, ast.Return) and node.value and function and function.name in _OBJECTIONS:
                self.objections.append((function, node.value))

    def origins(self, function, node, seen=()):
        """The expressions from which a value may come, through names, choices and lists."""
        match node:
            case ast.Name(id=name) if name not in seen:
                sources = self._assigned.get((function, name)) or self._assigned.get((None, name), [])
                seen = (*seen, name)
            case ast.IfExp():
                sources = [node.body, node.orelse]
            case ast.BoolOp():
                sources = node.values
            case ast.List() | ast.Tuple():
                sources = node.elts
            case ast.Dict():
                sources = node.values
            case ast.Subscript(value=table) | ast.Call(func=ast.Attribute(value=table, attr="get")) if self._is_dict(
                table
            ):
                sources = [table]
            case ast.ListComp() | ast.GeneratorExp():
                sources = [node.elt]
            case _:
                return [node]
        return [each for source in sources for each in self.origins(function, source, seen)]

    def _is_dict(self, node):
        named = self._assigned.get((None, getattr(node, "id", "")), [])
        return any(isinstance(each, ast.Dict) for each in [node, *named])

    def glued(self, function, node):
        """The literal text in a value that is built with an f-string, `+` or `join`."""
        match node:
            case ast.Constant(value=str(text)):
                return [text]
            case ast.JoinedStr():
                return ["{}".join(each.value for each in node.values if isinstance(each, ast.Constant))]
            case ast.BinOp():
                parts = [node.left, node.right]
            case ast.Call(func=ast.Attribute(attr="join" | "format")):
                parts = [node.func.value, *node.args]
            case _:
                return []
        origins = [each for part in parts for each in self.origins(function, part) if each is not node]
        return [text for each in origins for text in self.glued(function, each)]


@cache
def sources():
    return [Source(file, tree) for file, tree in trees().items() if not file.startswith(_FOR_AUTHORS)]


@cache
def _errors():
    """The names of DstuError and of all that derives from it."""
    bases = [(each.name, {*map(_name, each.bases)}) for source in sources() for each in source.classes]
    found = {"DstuError"}
    while more := {name for name, own in bases if own & found} - found:
        found |= more
    return found


def _is_prose(text):
    """A word beside a space, outside a command that is meant to be typed."""
    text = re.sub(r"`[^`]*`|^dstu .*|--[a-z-]+( \S+)?", "", text)
    return bool(re.search(r"[A-Za-z]{2} [a-z{]|\b[a-z]{2,} $| [a-z]{2,}\b", text))


def _uses(source):
    """Each expression that becomes a template, and each that becomes a value of one."""
    helpers = _HELPERS | _OF_ONE_FILE.get(source.file, {})
    for function, node in source.objections:
        yield "template", function, node
    for function, call in source.calls:
        name = _name(call.func)
        is_message = name in _errors() or name in _PARTS or (name == "__init__" and bool(call.keywords))
        if is_message and not (name == "words" and source.file.endswith("pictures.py")):
            yield from (("template", function, each) for each in call.args[:1])
            yield from (("value", function, each.value) for each in call.keywords)
        elif name == "sentences":
            yield from (("value", function, each) for each in call.args)
        elif (
            place := helpers.get(name, helpers.get(f"{_name(getattr(call.func, 'value', None))}.{name}"))
        ) is not None:
            yield from (("template", function, each) for each in call.args[place : place + 1 + (name == "paired")])


def scan(source):
    """Its templates, and the places where English is put into an error in another way."""
    templates, loose = set(), []
    for use, function, node in _uses(source):
        for each in source.origins(function, node):
            texts = source.glued(function, each)
            if use == "template" and isinstance(each, ast.Constant):
                templates.update(texts)
            elif any(map(has_words if use == "template" else _is_prose, texts)):
                loose.append(f"{source.file}:{each.lineno}: {ast.unparse(each)[:80]}")
    return templates, loose


@cache
def _scanned():
    return {source.file: scan(source) for source in sources()}


def templates():
    return {text: file for file, (found, _) in _scanned().items() for text in sorted(found)}


def loose_english():
    return sorted({place for _, found in _scanned().values() for place in found})
