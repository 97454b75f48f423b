"""The `dstu` command: finds the subcommand, and turns every error into a message and an exit status."""

import codecs
import io
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress

import click

from dstu.cli import usage_errors
from dstu.cli.commands import Commands
from dstu.cli.options import lang_option, language_named
from dstu.cli.progress_bar import ProgressBar
from dstu.cli.streams import guarding_json
from dstu.messages.errors import DstuError, words
from dstu.messages.language import language
from dstu.messages.naming import as_flag, naming_options
from dstu.messages.text import printable
from dstu.messages.translation import LANGUAGES, speaking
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
        return _failed(error, BAD_INPUT, typed)
    except MemoryError:
        return _failed(
            DstuError("There is not enough memory for this. Give less data, or a smaller number."), BAD_INPUT, typed
        )
    except click.ClickException as error:
        with speaking(_language_of_errors(typed)), naming_options(as_flag):
            usage_errors.show(error)
        return error.exit_code
    except click.Abort:
        with speaking(_language_of_errors(typed)):
            click.echo(words("Stopped.").message, err=True)
        return INTERRUPTED
    return status if isinstance(status, int) else 0


def _language_of_errors(typed: Sequence[str]) -> str:
    """The error may be that the language is unknown."""
    code = language_named(typed) or os.environ.get("DSTU_LANG", "")
    return code if code in LANGUAGES else "en"


def _failed(error: DstuError, status: int, typed: Sequence[str]) -> int:
    with suppress(OSError), speaking(_language_of_errors(typed)), naming_options(as_flag):
        click.echo(printable(words("Error: {message}", message=str(error)).message), err=True)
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
            return _failed(fault, BAD_INPUT, sys.argv[1:])
        if isinstance(error, OSError):
            refused = DstuError(
                "The system refused: {error}. Check the disk, its free space and your rights.", error=error
            )
            return _failed(refused, BAD_INPUT, sys.argv[1:])
        own = DstuError(
            "dstu met a fault of its own ({name}: {error}). "
            "Please report it, with what this command prints under DSTU_TRACEBACK=1.",
            name=type(error).__name__,
            error=error,
        )
        return _failed(own, OWN_FAULT, sys.argv[1:])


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
