"""The `dstu` command: finds the subcommand, and turns every error into a message and an exit status."""

import codecs
import io
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress

import click

from dstu.cli.commands import Commands
from dstu.cli.options import lang_option, language_named
from dstu.cli.progress_bar import ProgressBar
from dstu.cli.streams import guarding_json
from dstu.messages.errors import DstuError
from dstu.messages.language import language
from dstu.messages.naming import as_flag, naming_options
from dstu.messages.text import printable
from dstu.runtime.progress import reporting_to

BAD_INPUT = 2
OWN_FAULT = 3
INTERRUPTED = 130


_SPELLED = {"μ": "mu", "ν": "nu", "γ": "gamma", "τ": "tau", "χ": "chi", "Σ": "sum ", "√": "sqrt", "−": "-", "–": "-"}
_SPELLED |= {"·": "*", "²": "^2", "≤": "<=", "≥": ">=", "∓": "-/+", "×": "x", "→": "->"}


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@lang_option
@click.version_option(package_name="dstu", message="dstu %(version)s")
def root() -> None:
    """How long equipment will last when it has seen few failures or none.

    Start with `dstu demo`. Each command has its own --help, with an example.
    """


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    return "".join(_SPELLED.get(each, ascii(each)[1:-1]) for each in missing), error.end


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit status."""
    typed = sys.argv[1:] if arguments is None else arguments
    try:
        with (
            language(language_named(typed) or os.environ.get("DSTU_LANG") or None),
            naming_options(as_flag),
            guarding_json(typed),
            reporting_to(ProgressBar() if sys.stderr.isatty() else None),
        ):
            # On Windows, Click would turn a note such as "~200 h" into a path.
            status = root.main(arguments, prog_name="dstu", standalone_mode=False, windows_expand_args=False)
    except DstuError as error:
        return _failed(error.note.english, BAD_INPUT)
    except MemoryError:
        return _failed("There is not enough memory for this. Give less data, or a smaller number.", BAD_INPUT)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        click.echo("Stopped.", err=True)
        return INTERRUPTED
    return status if isinstance(status, int) else 0


def _failed(message: str, status: int) -> int:
    with suppress(OSError):
        click.echo(f"Error: {printable(message)}", err=True)
    return status


def _guarded() -> int:
    """Python's own status for an uncaught error is 1, which here means that a check failed."""
    try:
        return run()
    except (Exception, SystemExit) as error:
        from dstu.runtime.blame import blame

        if os.environ.get("DSTU_TRACEBACK"):
            traceback.print_exception(error)
        if fault := blame(error):
            return _failed(fault.note.english, BAD_INPUT)
        if isinstance(error, OSError):
            return _failed(f"The system refused: {error}. Check the disk, its free space and your rights.", BAD_INPUT)
        return _failed(
            f"dstu met a fault of its own ({type(error).__name__}: {error}). "
            "Please report it, with what this command prints under DSTU_TRACEBACK=1.",
            OWN_FAULT,
        )


def main() -> None:
    # A file or a pipe gets UTF-8 whatever the locale. A terminal keeps its own encoding, and gets "mu" for μ.
    codecs.register_error("dstu", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="dstu")
    status = _guarded()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            # Python would try again as it ends, and change the status.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)
