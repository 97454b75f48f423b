"""Runs a command line with and without one flag, and says what the flag did."""

import io
import json
import os
import re
import shlex
import shutil
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from copy import copy, deepcopy
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import click
import numpy as np
from sqlalchemy import QueuePool, create_engine

from dstu.cli.commands import _command
from dstu.cli.main import root, run
from dstu.drawing.picture import Picture
from dstu.messages.naming import keyword_of
from dstu.runtime.registry import registry
from dstu.runtime.worker_task import run_task
from dstu.tables import workbooks

CHANGES, WARNS, REFUSED = "changes the result", "warns", "is refused"


@dataclass(frozen=True)
class Sample:
    """A value for a flag, and what it takes to see its effect."""

    value: str = ""
    needs: str = ""
    """Other flags, for both runs. Those that the command lacks are left out, and `--no-x!` takes one away."""
    table: str | None = None
    """A disguise for the line's table, or the file that takes its place, if any."""
    words: bool = False
    """It changes the wording and no figure, so the text is compared."""
    kept: bool = False
    """Its job is to put its value somewhere. What is printed does not count, and the value in that place does."""
    then: str = ""
    """A command that shows the effect afterwards."""


@cache
def commands():
    """The flags of each command and subcommand."""

    def below(command, path):
        yield (
            " ".join(path),
            [
                next(filter(lambda name: name[1] == "-", each.opts))
                for each in command.params
                if isinstance(each, click.Option)
            ],
        )
        for name in command.list_commands(None) if isinstance(command, click.Group) else ():
            yield from below(command.get_command(None, name), [*path, name])

    return {name: flags for name, flags in below(root, []) if flags}


def flags_in(text):
    return {f"--{part.split()[0]}": part.partition(" ")[2] for part in f" {text}".split(" --")[1:]}


def typed(words, flags):
    return " ".join([words, *(f"{flag} {value}".strip() for flag, value in sorted(flags.items()))])


# What a run leaves besides its output


class Canvas:
    """Stands for matplotlib's axes, and notes all that is drawn on them."""

    def __init__(self, calls, name=""):
        self._calls, self._name = calls, name

    def __getattr__(self, name):
        return Canvas(self._calls, name)

    def __call__(self, *arguments, **keywords):
        self._calls.append([self._name, arguments, keywords])
        return (0, 1) if self._name in ("get_xlim", "get_ylim") else self

    def __iter__(self):
        return iter(())


def stand_ins(monkeypatch, calls):
    """In place of whatever is slow or would listen: each notes what it was asked to do."""

    def draw(picture, ax=None, output=None):
        picture._draw(Canvas(calls))
        calls.append(["plot", output])
        return SimpleNamespace(get_label=lambda: picture.caption.message)

    def lay_out(document):
        calls.append(vars(document) | {"pictures": None})
        return b""

    def serve(site, *listening):
        access = {name: vars(site.access)[name] for name in ("users", "proxy_header", "_proxies", "_names")}
        about = {name: vars(site)[name] for name in ("db", "author", "read_only", "lang", "most_bytes")}
        calls.append(
            [
                listening,
                about,
                {name: str(sorted(each) if isinstance(each, set) else each) for name, each in access.items()},
            ]
        )

    class Pool:
        size = 1

        def __init__(self, where):
            calls.append(["pool", where])

        submit = staticmethod(lambda *task: run_task(*task))
        result = staticmethod(lambda done: done)
        close = staticmethod(lambda: None)

    monkeypatch.setattr(Picture, "draw", draw)
    monkeypatch.setattr("dstu.reports.formats._as_html", lay_out)
    monkeypatch.setattr("dstu.reports.formats._as_pdf", lay_out)
    monkeypatch.setattr("dstu.web.server.run", serve)
    monkeypatch.setattr("dstu.runtime.workers.ProcessPool", Pool)
    monkeypatch.setattr("dstu.runtime.workers.ClusterPool", Pool)
    monkeypatch.setattr("dstu.api.demo._run", lambda file: calls.append(not file.is_absolute()) or ([], [], []))
    monkeypatch.setattr("dstu.api.selftest._checks", lambda *_: ())
    monkeypatch.setattr("dstu.api.selftest._record_problems", lambda _: 0)
    monkeypatch.setattr("click.prompt", lambda *_, **__: "a long enough password")


def remembering(monkeypatch, engines):
    """Spares each run the making of its command, a process for its workbook, and the compiling of its SQL."""
    sheets = cache(workbooks.read_sheets)

    def engine_for(url, creator, poolclass):
        if (file := creator.__self__._uri) not in engines:
            engines[file] = create_engine(url, creator=creator, poolclass=QueuePool)
        return engines[file]

    monkeypatch.setattr("dstu.record.storage.backends.sqlite.create_engine", engine_for)
    monkeypatch.setattr("dstu.cli.commands._command", cache(_command))
    monkeypatch.setattr(workbooks, "read_sheets", lambda *asked: deepcopy(sheets(*asked)))


def _plain(value):
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else type(value).__name__


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str
    left: dict
    """The files that it wrote, the plugins that it loaded, its calls of the stand-ins, and what was seen afterwards."""

    @property
    def printed(self):
        try:
            return json.loads(self.out)
        except ValueError:
            return self.out

    def warns_of(self, flag):
        said = " ".join(f"{self.out} {self.err} {self.left}".split())
        named = rf"{flag}(?![\w-])"
        return bool(re.search(rf"(?:and were ignored|не враховано): [^.]*{named}|{named} \w+ has no effect", said))


class Bench:
    """Runs command lines in the current folder, and puts the folder back after each."""

    def __init__(self, monkeypatch):
        self._calls, self._engines = [], {}
        stand_ins(monkeypatch, self._calls)
        remembering(monkeypatch, self._engines)
        self._tables = {each.name for each in Path().glob("*.csv")}
        self._files = {name: Path(name).read_bytes() for name in self._stamps()}
        self._stamped = self._stamps()
        self.run = cache(self._run)

    def _run(self, line, then=""):
        self._calls.clear()
        with self._own_plugins():
            status, out, err = invoke(line)
            left = {"plugins": [each.key for each in registry().outside]}
            left["calls"] = json.loads(json.dumps(self._calls, default=_plain))
            left["files"] = {_OF_ONE_RUN.sub("", name): "written" for name in self._written()}
            if then and status == 0:
                left["then"] = [Outcome(*invoke(f"{each} --json"), {}).printed for each in then.split(";")]
        self._put_back()
        return Outcome(status, out, err, left)

    @contextmanager
    def _own_plugins(self):
        before = {name: copy(each) for name, each in vars(registry()).items()}
        yield
        vars(registry()).update(before)

    def _stamps(self):
        with os.scandir() as entries:
            # No command writes to a table that it reads, and there are many of them.
            return {each.name: each.stat().st_mtime_ns for each in entries if each.name not in self._tables}

    def _written(self):
        return [name for name, stamp in self._stamps().items() if stamp != self._stamped.get(name)]

    def close(self):
        for engine in self._engines.values():
            engine.dispose()

    def _put_back(self):
        for name in self._written():
            if name.endswith(".sqlite"):
                self.close()
            if name in self._files:
                Path(name).write_bytes(self._files[name])
                os.utime(name, ns=(0, 0))
                self._stamped[name] = 0
            elif Path(name).is_dir():
                shutil.rmtree(name)
            else:
                Path(name).unlink()


def invoke(line):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = run(shlex.split(line))
    return status, out.getvalue(), err.getvalue()


# What counts as a difference

_ECHOES = {"settings", "options", "definition", "seed", "plugins", "layout", "headline", "caption"}
_OF_ONE_RUN = re.compile(rf"\b[0-9a-f]{{64}}\b|{datetime.now(UTC).year}-?\d\d-?\d\d[T ]\d\d[\d:.]+")


def _leaves(value, path=()):
    """Notes mostly repeat the figures or what was asked for. Only a verdict's has a figure of its own."""
    if isinstance(value, dict) and {"code", "message"} <= value.keys():
        yield from _leaves(value["values"], path) if "verdict" in path else ()
    elif isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(each, (*path, key))
    elif value is not None:
        yield path, _OF_ONE_RUN.sub("", value) if isinstance(value, str) else value


def _words(leaf):
    found = re.findall(r"(\d[\d,]*(?:\.\d+)?(?:e[+-]?\d+)?)|([^\W\d]+)", str(leaf))
    return {word or float(number.replace(",", "")) for number, word in found}


def differences(before, after, flag="", sample=Sample()):
    """The places where two outcomes differ in more than an echo of the flag."""
    old, new = (
        dict(_leaves({"": None if sample.kept else each.printed, **{f".{k}": v for k, v in each.left.items()}}))
        for each in (before, after)
    )
    places = [place for place in {**old, **new} if old.get(place) != new.get(place)]
    if sample.kept or sample.words:
        return places
    keys, value = {*_ECHOES, keyword_of(flag)}, _words(sample.value)

    def is_echo(place):
        added = _words(new.get(place, "")) - _words(old.get(place, ""))
        return not keys.isdisjoint(place) or (added and added <= value)

    return [place for place in places if not is_echo(place)]


def with_and_without(command, line, flag, sample):
    """The two command lines."""
    words, flags = line.partition(" --")[0], flags_in(line)
    if sample.table is not None:
        other = rf"\1.{sample.table}.csv" if sample.table.isalpha() else sample.table
        words = re.sub(r"(\w+)\.csv", other, words)
    own = commands()[command]
    flags |= {"--json": ""} if "--json" in own and not sample.words else {}
    for name, value in flags_in(sample.needs).items():
        if name.endswith("!"):
            flags.pop(name[:-1], None)
        elif name in own:
            flags[name] = value
    if not sample.value:
        flags.pop(flag, None)
    if not command:
        return typed(words, flags), typed(f"{flag} {sample.value} {words}", flags)
    return typed(words, flags), typed(words, flags | {flag: sample.value})


@cache
def effect(bench, command, line, flag, sample):
    """CHANGES, WARNS, REFUSED, or what is wrong."""
    lines = with_and_without(command, line, flag, sample)
    before, after = (bench.run(each, sample.then) for each in lines)
    if after.status == 2:
        if re.search(rf"{flag}(?![\w-])", after.err) and (before.err != after.err or flag in flags_in(lines[0])):
            return REFUSED
        return f"`{lines[1]}` is refused for another reason: {after.err.strip()}"
    changed = before.status != after.status or differences(before, after, flag, sample)
    if after.warns_of(flag):
        is_false = changed and not (sample.words or sample.kept)
        return f"`{lines[1]}` says that it is ignored, but changes {changed}" if is_false else WARNS
    return CHANGES if changed else f"`{lines[1]}` has no effect, and does not say so"
