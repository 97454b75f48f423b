"""The whole job on a made-up plant: import, assess, reassess after an inspection, and ask each kind of question."""

import os
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from dstu.api import record as api
from dstu.messages.errors import InputError
from dstu.messages.language import language
from dstu.messages.notes import phrase
from dstu.messages.text import paragraph
from dstu.record.results.listing import status_text
from dstu.record.results.staleness import Standing
from dstu.record.results.stored import StoredAssessment

_PLANT, _GROUP = "Made-up plant", "check-valves"

Printed = Callable[[], str]
"""A command's output, worded when it is shown."""


@dataclass(frozen=True)
class Demo:
    db: str | None
    """Where the record was kept, if it was."""
    shown: list[tuple[str, Printed]]
    history: list[StoredAssessment]
    """That of the valves."""
    status: list[Standing] = field(default_factory=list)

    @property
    def steps(self) -> list[tuple[str, str]]:
        """Each command, and what it printed."""
        return [(command, printed()) for command, printed in self.shown]

    @language("en")
    def to_dict(self) -> dict[str, Any]:
        return {
            "db": self.db,
            "steps": [{"command": command, "output": output} for command, output in self.steps],
            "history": [assessment.to_dict() for assessment in self.history],
            "status": [standing.to_dict() for standing in self.status],
        }

    def __str__(self) -> str:
        ending = (
            phrase("The record was not kept. To keep one and explore it: dstu demo --db demo.sqlite")
            if self.db is None
            else phrase('The record is kept. Try: dstu lives {group} --db "{db}"', group=_GROUP, db=self.db)
        )
        steps = "".join(f"$ {command}\n" + (f"{output}\n\n" if output else "") for command, output in self.steps)
        opening = phrase("This plant and all its data are made up. Its files are in {folder}", folder=str(_folder()))
        return f"{opening.message}\n\n{steps}{ending.message}"


def demo(db: str | os.PathLike[str] | None = None) -> Demo:
    """Do the whole job on a made-up plant. DSTU_DB and existing files are never touched.

    Args:
        db: A new file in which to keep the record. Default: it is not kept.

    Example:
        >>> len(dstu.demo().history)
        2
    """
    if db is None:
        with TemporaryDirectory() as folder:
            return Demo(None, *_run(Path(folder) / "demo.sqlite"))
    path = Path(db)
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        raise InputError(
            "{path} exists, and the demo never writes to an existing file. Give another name.", path=path
        ) from None
    except OSError as error:
        raise InputError(
            "Cannot create {path}: {cause}. Give --db a new file's path.", path=path, cause=error.strerror
        ) from None
    return Demo(str(path), *_run(path))


def _folder() -> Path:
    return Path(str(files("dstu_examples") / "plant"))


def _run(path: Path) -> tuple[list[tuple[str, Printed]], list[StoredAssessment], list[Standing]]:
    record = api.init(path, plant=_PLANT, author="demo")
    steps: list[tuple[str, Printed]] = [(f'dstu init --plant "{_PLANT}"', str)]

    def import_files(*names: str, through: str) -> None:
        reports = record.import_files([_folder() / name for name in names], through=through)
        steps.append((f"dstu import {' '.join(names)} --through {through}", lambda: "\n".join(map(str, reports))))

    def set_group(name: str, **options: Any) -> None:
        steps.append((f"dstu group set {name} {record.set_group(name, **options).options}", str))

    def reassess(name: str) -> None:
        (stored,) = record.reassess(name)
        steps.append((f"dstu reassess {name}", lambda: paragraph(f"{stored.result.headline} …")))

    import_files("objects.csv", "events-2023.csv", through="2024-01-01")
    set_group(_GROUP, where="type=check-valve", equipment="valve")
    reassess(_GROUP)
    import_files("inspection-2024.csv", through="2024-10-01")
    reassess(_GROUP)
    import_files("machines.csv", "machines-log.csv", through="2024-10-01")
    # Which questions there are depends on the plugins, so the plant's own file names them.
    for name, options in tomllib.loads((_folder() / "groups.toml").read_text(encoding="utf-8")).items():
        set_group(name, **options)
        reassess(name)
    status = record.status()
    steps.append(("dstu status", lambda: status_text(status)))
    return steps, record.history(_GROUP), status
