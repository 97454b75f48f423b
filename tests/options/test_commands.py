"""Every flag of every command changes the result, warns that it is ignored, or is refused."""

import gc
from contextlib import closing

import pytest

from dstu.runtime.registry import registry
from dstu.studies.context import Context

from . import inputs
from .samples import FACTS, LINES, OF_QUESTIONS, OWN, SAMPLES, flags_on, sample_for
from .walk import CHANGES, REFUSED, WARNS, Bench, Sample, commands, differences, effect, with_and_without

EVERY_LINE = [(command, line) for command, lines in LINES.items() for line in lines]
# Their results are the same each time, or a replay would fail.
QUESTIONS = {"assess", "diff", *(question.key for question in registry().studies())}


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.chdir(tmp_path_factory.mktemp("walk"))
        for name in ("DSTU_DB", "DSTU_AUTHOR", "DSTU_LANG"):
            monkeypatch.delenv(name, raising=False)
        inputs.write_all()
        with closing(Bench(monkeypatch)) as bench:
            # The collector would go through all that earlier tests have loaded, again and again.
            gc.freeze()
            yield bench
            gc.unfreeze()


def base_of(command, line):
    return with_and_without(command, line, "--help", Sample())[0]


def is_valid(bench, flag, value):
    """Whether some line shows that this value can take effect."""
    tried = ((*each, flag, sample_for(each[1], flag)) for each in EVERY_LINE if flag in flags_on(*each))
    return any(effect(bench, *each) == CHANGES for each in tried if each[-1].value == value)


def fault(bench, command, line, flag, sample):
    if sample is None:
        return f"{flag} has no sample"
    found = effect(bench, command, line, flag, sample)
    if found == REFUSED and not is_valid(bench, flag, sample.value):
        return f"{flag} {sample.value} takes effect nowhere, so its refusal proves nothing"
    return None if found in (CHANGES, WARNS, REFUSED) else found


def test_every_flag_of_every_command_is_on_some_line():
    walked = {(command, flag) for command, line in EVERY_LINE for flag in flags_on(command, line)}
    walked |= {("group set", flag) for flag in OF_QUESTIONS.split()}
    assert {(command, flag) for command, flags in commands().items() for flag in flags} - walked == set()


def test_the_tables_name_no_flag_that_is_gone():
    named = {flag for samples in (SAMPLES, *OWN.values()) for flag in samples}
    named |= {flag for lines in LINES.values() for flags in lines.values() for flag in flags.split() if flag[0] == "-"}
    assert named - {flag for flags in commands().values() for flag in flags} == set()


@pytest.mark.slow
@pytest.mark.parametrize(("command", "line"), EVERY_LINE, ids=[line for _, line in EVERY_LINE])
def test_each_flag_changes_the_result_or_warns_or_is_refused(bench, command, line):
    base = bench.run(base_of(command, line), "")
    assert base.status == 0, base.err
    faults = (fault(bench, command, line, flag, sample_for(line, flag)) for flag in flags_on(command, line))
    assert list(filter(None, faults)) == []


@pytest.mark.parametrize("command", [command for command in LINES if command and command not in QUESTIONS])
def test_a_second_run_differs_in_nothing(bench, command):
    """Or a time or a digest would pass for the effect of any flag."""
    line = base_of(command, next(iter(LINES[command])))
    then = {"approve": "log", "record": FACTS, "group set": "reassess new"}.get(command, "")
    assert differences(bench.run(line, then), bench.run(f"{line} ", then), sample=Sample(words=True)) == []


@pytest.mark.parametrize(
    ("line", "flag", "sample", "said"),
    [
        ("assess lives.csv --no-check", "--seed", Sample("7"), "has no effect"),
        ("report lives.csv --output out.html --no-check", "--seed", Sample("7"), "has no effect"),
        ("assess lives.csv --no-check", "--nu", Sample("-1"), "proves nothing"),
        ("assess absent.csv", "--nu", Sample("0.35"), "for another reason"),
        ("assess lives.csv", "--nu", None, "has no sample"),
    ],
)
def test_an_echo_or_another_refusal_does_not_count(bench, line, flag, sample, said):
    assert said in fault(bench, line.split()[0], line, flag, sample)


def test_the_walk_finds_a_warning_that_is_missing_or_untrue(bench, monkeypatch):
    monkeypatch.setattr(Context, "ignore", lambda *_: None)
    assert "has no effect" in fault(bench, "hazard", "hazard --term 3e-5 0", "--nu", SAMPLES["--nu"])
    monkeypatch.undo()
    ignore = Context.ignore
    monkeypatch.setattr(Context, "ignore", lambda context, *_: ignore(context, "at"))
    assert "but changes" in fault(bench, "hazard", "hazard --term 4e-5 0", "--at", SAMPLES["--at"])
