"""The command lines that are walked, and a sample for each flag."""

from dataclasses import replace

from dstu.messages.naming import as_flag
from dstu.options.settings import Settings
from dstu.studies.group_questions import options_of_groups

from .walk import Sample, commands

TOTALS = "--total-time 90000 --failures 5 --model exponential --no-check"
QUICK = "--no-check --bounds likelihood"
SIMULATING = "--bounds calibrated --nu 0.5"
FACTS = "objects; events"

OF_TOTALS = "--total-time --failures"
OF_A_GROUP = "--db --as-of --known-at"
OF_NU = "--equipment --nu-range --process --catalogue"
INDICATORS = "--gamma --at --interval --require --series"
METHODS = "--confidence --estimator --bounds --prior --seed --no-check --plan --free-nu --rely-on"
READING = "--column --mapping --sheet --decimal --separator --encoding --skip-bad-rows --failed --times"
OF_A_LOG = "--dates --kind --observed-from --watch --type"
ALL = "all"
# A group only stores these, as test_read_back.py checks, and their effects are walked on their studies' own lines.
OF_QUESTIONS = " ".join(as_flag(name) for name in options_of_groups() if name not in Settings.declared)


def all_but(flags):
    return f"{ALL} {flags}"


LINES = {
    "": {"table": ALL},
    "assess": {
        "assess lives.csv --no-check": ALL,
        "assess lives.sheets.csv --sheet First --no-check": "--separator --encoding",
        f"assess {TOTALS}": f"{OF_TOTALS} {READING}",
        "assess --total-time 90000 --failures 5 --units 4 --no-check": "--units",
        "assess lots.csv --by lot --no-check": "--jobs --scheduler --steps --output --total-time",
    },
    "inspect": {
        "inspect lives.csv": ALL,
        "inspect log.csv": f"{READING} {OF_A_LOG}",
        "inspect register.csv": "--failed --times --kind --observed-from --watch --type",
    },
    "template": {"template": ALL},
    "demo": {"demo": ALL},
    "init": {"init --plant East": ALL},
    "import": {
        "import log.csv": ALL,
        "import register.csv": "--source --kind --observed-from --watch --type",
        "import log.sheets.csv --sheet First": "--separator --encoding",
    },
    "group set": {
        "group set new --where type=valve --no-check": all_but(OF_QUESTIONS),
        "group set tuned --confidence 0.7": "--seen",
    },
    "group list": {"group list": ALL},
    "group rename": {"group rename valves others": ALL},
    "group retire": {"group retire valves": ALL},
    "group reinstate": {"group reinstate old": ALL},
    "lives": {"lives valves": ALL},
    "reassess": {
        "reassess tuned": all_but("--jobs --scheduler"),
        "reassess valves tuned": "--jobs --scheduler",
        "reassess --all": "--all",
    },
    "status": {"status": ALL},
    "history": {"history tuned": ALL},
    "show": {"show 1": ALL},
    "diff": {"diff 1 2": ALL},
    "record": {
        "record V5 measurement --date 2021-12-20 --value 9.9": all_but("--count"),
        "record V5 demand --date 2021-12-20": "--count",
    },
    "through": {"through 2022-06-01": ALL},
    "objects": {"objects": ALL},
    "events": {"events": ALL},
    "correct": {
        "correct 12 --note read --reason why": ALL,
        "correct --object P2 --attribute make=A --reason why": (
            "--object --tag --type --commissioned --observed-from --retired --serial --attribute --seen --plant --note"
        ),
    },
    "void-import": {
        "void-import 16 --reason why": all_but("--whole-file"),
        "void-import 19 --reason why --db made.sqlite": "--whole-file",
    },
    "unvoid": {
        "unvoid 14 --reason why": ALL,
        "unvoid --entry 18 --reason why --db unmade.sqlite": "--whole-file",
        "unvoid --object L1 --reason why": "--object",
        "unvoid --entry 5 --reason why": "--entry --plant",
    },
    "log": {"log": ALL},
    "approve": {"approve 2": ALL},
    "withdraw": {"withdraw 2 --reason why": ALL},
    "approval-rule": {"approval-rule not-the-author": ALL},
    "seal": {"seal --key key": ALL},
    "verify": {"verify": ALL},
    "export": {"export out.txt": ALL},
    "restore": {"restore archive.txt --db copy.sqlite": ALL},
    "upgrade": {"upgrade --db old.sqlite": ALL},
    "report": {
        "report lives.csv --output out.html --no-check": all_but("--signers"),
        f"report --output out.html {TOTALS}": OF_TOTALS,
        "report 1 --output out.html": "--db --nu --sheet --pack --signers",
        "report --output out.html --all": "--all",
    },
    "plot": {
        "plot survival lives.csv --output out.svg --no-check": f"{INDICATORS} --confidence --seed",
        f"plot survival --output out.svg {TOTALS}": OF_TOTALS,
        "plot paper lives.csv --output out.svg --no-check": INDICATORS,
        "plot hazard lives.csv --output out.svg --no-check": all_but("--confidence --new-entry"),
        "plot timeline lives.csv --output out.svg": "--nu --at --horizon",
        "plot history tuned --output out.svg": f"{OF_A_GROUP} --nu",
        "plot empirical valves --output out.svg": f"{OF_A_GROUP} --confidence --nu",
        "plot cumulative history.csv --output out.svg": "--confidence",
        "plot compare lives.csv --output out.svg --model exponential": f"{INDICATORS} --confidence --plan --seed",
        "plot compare-bounds lives.csv --output out.svg --model exponential": "--at --confidence --plan --seed",
        f"plot degradation paths.csv --output out.svg --limit 8 --nu 0.3 {QUICK}": (
            "--limit --start --horizon --lives --model --confidence --at --rates --gauge --specimens"
        ),
        "plot forecast lives.csv --output out.svg --horizon 9000 --model exponential --no-check": (
            "--horizon --service-level --keep --cost-ratio --no-renewal --age --pool"
        ),
        "plot standby starts.csv --output out.svg": "--prior-beta --confidence",
        "plot standby starts-and-time.csv --output out.svg --tested-every 1000": "--decide-by",
        "plot test-interval lives.csv --output out.svg --tested-every 1000": (
            "--tested-every --repair-time --test-interval"
        ),
        "plot forecast valves --output out.svg": "--until",
        "plot modes modes.csv --output out.svg --no-check": "--without --unseen --confidence",
        "plot mode-shares modes.csv --output out.svg --no-check": "--law --confidence",
        "plot trend ageing.csv --output out.svg --bounds likelihood --no-check": "--repair --require --horizon",
        "plot rate ageing.csv --output out.svg --bounds likelihood --no-check": "--cost-ratio",
        "plot overhaul ageing.csv --output out.svg --bounds likelihood --no-check --cost-ratio 2": "--restores",
        "plot pareto bills.csv --output out.svg": "--sort --with-planned --horizon",
        "plot rates --output out.svg": f"{OF_A_GROUP} --confidence --repair",
        "plot regress stress.csv --output out.svg --on arrhenius(heat) --nu 0.4": "--on --degrees --confidence",
        "plot life-stress stress.csv --output out.svg --on heat --nu 0.4": "--for --confidence",
        "plot life-levels stress.csv --output out.svg --on category(heat) --nu 0.4": "--nu",
        f"plot accelerated stress.csv --output out.svg --arrhenius heat --service 130 {QUICK}": (
            "--arrhenius --power --service --factor"
        ),
        "plot backtest valves --output out.svg --horizon 5000": "--every --no-renewal",
        "plot backtest lives.csv --output out.svg --horizon 5000 --at 9000": "--horizon --at",
        "plot pool lots.csv --output out.svg --by lot": "--by --new-entry",
        "plot backtest lots.csv --output out.svg --horizon 5000 --at 9000 --by lot": "--by",
    },
    "serve": {"serve": ALL},
    "selftest": {"selftest": ALL},
    "catalogue": {"catalogue": ALL},
    "plugins": {"plugins": ALL},
    "plugins check": {"plugins check NUN": ALL},
    "examples": {"examples": ALL},
    "compare": {
        "compare lives.csv --model exponential": all_but(f"{OF_NU} --nu --fix"),
        "compare lives.csv --model dm": "--nu --fix",
        # With a failure, ν is estimated and the prior is only a check on it.
        "compare sound.csv --model dm": OF_NU,
        "compare valves --model exponential": OF_A_GROUP,
    },
    "empirical": {"empirical lives.csv": ALL, "empirical valves": f"{OF_A_GROUP} {READING}"},
    "forecast": {
        "forecast lives.csv --no-check": ALL,
        "forecast lives.csv --horizon 9000 --no-check": "--horizon --service-level --no-renewal --repair",
        "forecast valves": f"{OF_A_GROUP} --until",
        f"forecast {TOTALS} --age 3000": OF_TOTALS,
    },
    "trend": {
        "trend ageing.csv --bounds likelihood --no-check": all_but(f"{OF_NU} --nu --free-nu --no-check"),
        "trend ageing.csv --bounds likelihood --no-check --horizon 3000 --cost-ratio 2": "--service-level --restores",
        "trend history.csv --model dm --bounds likelihood --no-check": f"{OF_NU} --nu --free-nu",
        "trend ageing.csv --bounds likelihood": "--no-check",
        "trend valves --fix shape=2": f"{OF_A_GROUP} --until",
    },
    "backtest": {
        "backtest lives.csv --horizon 5000 --at 9000": all_but("--by --seed"),
        "backtest lots.csv --horizon 5000 --at 9000 --by lot": "--by --seed",
        "backtest valves --horizon 5000": f"{OF_A_GROUP} --every --no-renewal --at --by --repair",
    },
    "modes": {
        "modes modes.csv --no-check": all_but("--seed"),
        "modes modes.csv": "--seed",
        "modes valves": OF_A_GROUP,
    },
    "pool": {
        "pool sites.csv --by lot": all_but("--by --free-nu"),
        "pool lots.csv --by lot": "--by --free-nu",
        "pool valves --by tag": OF_A_GROUP,
    },
    "system": {"system pair.toml": ALL, "system of-group.toml": OF_A_GROUP},
    "availability": {
        "availability lives.csv --repairs repairs.csv --restore-model exponential --no-check": all_but(
            "--restore-model"
        ),
        "availability lives.csv --repairs repairs.csv --no-check": "--restore-model",
        "availability valves --restore-model exponential": OF_A_GROUP,
        f"availability {TOTALS} --repairs repairs.csv": OF_TOTALS,
    },
    "rank": {
        "rank bills.csv": ALL,
        "rank bills.csv --horizon 3000": "--service-level --repair",
        "rank valves": f"{OF_A_GROUP} --until",
        "rank": f"{OF_A_GROUP} --sheet",
    },
    "standby": {
        "standby lives.csv --tested-every 1000": all_but("--decide-by --seed"),
        "standby starts.csv": "--prior-beta --seed --keep --tested-every --repair-time --test-interval",
        "standby starts-and-time.csv --tested-every 1000": "--decide-by",
        "standby valves --tested-every 1000": OF_A_GROUP,
        "standby --total-time 90000 --failures 5 --tested-every 1000": OF_TOTALS,
    },
    "plan": {
        "plan lives.csv --error 0.3 --no-check": ALL,
        "plan --error 0.3 --no-check": "--estimator --free-nu --sheet",
        "plan valves --error 0.3": OF_A_GROUP,
    },
    "table": {"table": ALL, "table --store": "--db"},
    "control": {
        "control one-each.csv --require mean=10000 --good 40000": "--sequential",
        "control lives.csv --require mean=10000 --good 40000": all_but("--sequential"),
        "control --require 3000 --good 12000": "--gamma --sheet",
        "control --require 0.9 --good 0.99 --at 3000 --duration 4000": "--at",
        "control valves --require mean=10000 --good 40000 --duration 17000": OF_A_GROUP,
    },
    "demonstrate": {
        "demonstrate lives.csv --require mean=10000 --no-check": all_but(METHODS),
        # A verdict needs a bound that holds its level.
        "demonstrate lives.csv --require mean=10000": METHODS,
        "demonstrate --require 0.9 --at 3000": "--at",
        "demonstrate --require 3000": f"--gamma {METHODS}",
        "demonstrate tuned --require mean=10000 --bounds calibrated": OF_A_GROUP,
        f"demonstrate --require mean=10000 --bounds calibrated {TOTALS}": OF_TOTALS,
    },
    "simulate": {
        "simulate lives.csv": ALL,
        "simulate sound.csv": "--confidence",
        "simulate --mean 9000 --units 5": "--confidence --estimator --free-nu",
        "simulate valves": OF_A_GROUP,
    },
    "degradation": {
        f"degradation paths.csv --limit 8 --nu 0.3 {QUICK}": all_but(f"{OF_NU} --fix"),
        f"degradation paths.csv --limit 8 {QUICK}": "--fix --nu",
        "degradation paths.csv --limit 8 --nu 0.3 --require 900": "--require-of",
        # Paths that scatter give ν themselves, and the prior is only a check on it.
        f"degradation straight.csv --limit 8 {QUICK}": OF_NU,
        f"degradation paths.csv --limit 8 --lives lives.csv {QUICK}": "--nu-only",
        f"degradation paths.csv --limit 8 --lives lives.csv --nu 0.3 {QUICK}": "--plan",
        "degradation valves --limit 8 --nu 0.3 --bounds likelihood": f"{OF_A_GROUP} --sheet --column",
    },
    "regress": {
        "regress stress.csv --on heat --for heat=180 --model exponential": all_but(
            f"{OF_NU} --nu --fix --degrees --seed --free-nu --no-check --group"
        ),
        f"regress stress.csv --on arrhenius(heat) {QUICK}": f"{OF_NU} --nu --fix --degrees --free-nu --no-check",
        "regress heated.csv --on heat --for heat=180": "--seed",
        "regress valves --on maker --model exponential": OF_A_GROUP,
        "regress makers.csv --on maker --model exponential": "--group",
    },
    "accelerated": {
        f"accelerated lives.csv --factor 3 {QUICK}": ALL,
        f"accelerated stress.csv --arrhenius heat --service 130 {QUICK}": (
            "--arrhenius --power --service --degrees --estimator"
        ),
        "accelerated valves --factor 3 --bounds likelihood": OF_A_GROUP,
        f"accelerated --factor 3 --bounds likelihood {TOTALS}": OF_TOTALS,
    },
    "grouped": {
        "grouped lives.csv --step 4000": ALL,
        "grouped counts.csv --units 100": "--units --failed --times",
        "grouped valves --step 4000": OF_A_GROUP,
    },
    "hazard": {
        "hazard hazards.csv": ALL,
        "hazard --term 1e-5 0": "--term --sheet",
        "hazard --mean 9000": f"{OF_NU} --nu --mean --model --fix",
        "hazard valves": f"{OF_A_GROUP} --confidence --estimator --free-nu",
    },
}
"""Each command's lines, and the flags that are tried on each."""


def flags_on(command, line):
    named = LINES[command][line].split()
    return [flag for flag in commands()[command] if (flag in named) != (ALL in named)]


SAMPLES = {
    # The law and the methods
    "--equipment": Sample("valve"),
    "--model": Sample("dn"),
    "--confidence": Sample("0.8"),
    "--gamma": Sample("0.95"),
    "--at": Sample("5000"),
    "--require": Sample("mean=7000"),
    "--nu": Sample("0.35"),
    "--nu-range": Sample("0.2 0.45"),
    "--process": Sample("chemical-wear=1"),
    "--interval": Sample("4000 2000"),
    "--series": Sample("5"),
    "--unit": Sample("km", words=True),
    "--plan": Sample("NUT", needs=SIMULATING),
    "--estimator": Sample("mle"),
    "--bounds": Sample("bayes", needs="--nu 0.5"),
    "--fix": Sample("nu=0.35"),
    "--prior": Sample("mu=9000:12000", needs="--bounds bayes --nu 0.5"),
    "--seed": Sample("7", needs=SIMULATING),
    "--free-nu": Sample(),
    "--rely-on": Sample("any-law"),
    "--no-check": Sample(needs="--bounds likelihood --nu 0.5"),
    "--catalogue": Sample("own.toml"),
    "--total-time": Sample("70000"),
    "--failures": Sample("3"),
    "--units": Sample("40"),
    # Reading a table
    "--column": Sample("time=Qq", table="renamed"),
    "--mapping": Sample("age.toml", table="renamed"),
    "--sheet": Sample("Second", table="sheets"),
    "--decimal": Sample("point", table="commas"),
    "--separator": Sample("~", table="tildes"),
    "--encoding": Sample("cp037", table="ebcdic"),
    "--skip-bad-rows": Sample(table="spoilt"),
    "--failed": Sample("Q", table="coded"),
    "--times": Sample("gaps", table="repaired"),
    "--dates": Sample("day-first"),
    "--kind": Sample("inspection"),
    "--observed-from": Sample("2020-02-01"),
    "--watch": Sample("first-to-last"),
    "--type": Sample("fan"),
    # What is printed and written
    "--lang": Sample("uk", words=True),
    "--json": Sample(words=True),
    "--steps": Sample(words=True),
    "--version": Sample(words=True),
    "--output": Sample("other.csv", kept=True),
    "--plugin": Sample("law.py"),
    "--by": Sample("lot", table="lots.csv"),
    "--jobs": Sample("2", kept=True),
    "--scheduler": Sample("tcp://cluster.invalid:8786", kept=True),
    # The record
    "--db": Sample("other.sqlite"),
    "--author": Sample("Ann", needs="--store", kept=True, then="log"),
    "--whole-file": Sample(),
    "--reason": Sample("because", needs="--store", kept=True, then="log"),
    "--store": Sample(kept=True, then="log"),
    "--group": Sample("valves", table=""),
    "--as-of": Sample("2021-08-15"),
    "--known-at": Sample("7"),
    "--plant": Sample("North", needs="--db two.sqlite"),
    "--through": Sample("2022-09-01", kept=True, then="log"),
    "--all": Sample(),
    # The studies' own
    "--until": Sample("2023-01-01"),
    "--horizon": Sample("3000"),
    "--every": Sample("2500"),
    "--service-level": Sample("0.6"),
    "--keep": Sample("0.99"),
    "--pool": Sample("lot", table="lots.csv"),
    "--cost-ratio": Sample("20"),
    "--repair": Sample("minimal"),
    "--restores": Sample("0.5"),
    "--sort": Sample("failures"),
    "--with-planned": Sample(),
    "--no-renewal": Sample(),
    "--age": Sample("2000"),
    "--repairs": Sample("slow-repairs.csv"),
    "--restore-model": Sample("exponential"),
    "--tested-every": Sample("2000"),
    "--test-interval": Sample("3000"),
    "--repair-time": Sample("40"),
    "--prior-beta": Sample("0.5 50"),
    "--decide-by": Sample("unavailability"),
    "--duration": Sample("15000"),
    "--mean": Sample("12000"),
    "--error": Sample("0.2"),
    "--target": Sample("nu"),
    "--name": Sample("G.3"),
    "--good": Sample("90000"),
    "--supplier-risk": Sample("0.001"),
    "--customer-risk": Sample("0.001"),
    "--sequential": Sample(),
    "--allowed": Sample("1"),
    "--limit": Sample("7"),
    "--start": Sample("12.5"),
    "--lives": Sample("sound.csv"),
    "--nu-only": Sample(),
    "--rates": Sample("own"),
    "--gauge": Sample("0.1"),
    "--require-of": Sample("each-unit"),
    "--measure-after": Sample("0.25"),
    "--measure-within": Sample("100"),
    "--specimens": Sample(),
    "--factor": Sample("5"),
    "--arrhenius": Sample("heat", needs="--arrhenius!"),
    "--power": Sample("heat", needs="--arrhenius!"),
    "--service": Sample("100"),
    "--degrees": Sample("F"),
    "--on": Sample("log(heat)", needs="--on!"),
    "--for": Sample("heat=150"),
    "--step": Sample("2000"),
    "--term": Sample("2e-9 1"),
    "--stepwise": Sample(),
    "--without": Sample("wear"),
    "--unseen": Sample("crack"),
    "--law": Sample("leak=exponential"),
    "--entry": Sample("wear=abrasive-wear"),
    "--mode-nu": Sample("wear=0.2:0.4"),
    "--mode-fix": Sample("wear:nu=0.35"),
    "--same": Sample("leak=wear"),
}


def _fact(value="", needs=""):
    return Sample(value, needs, kept=True, then=FACTS)


def _served(value="", needs=""):
    return Sample(value, needs, kept=True)


_OF_A_LOG = {
    "--column": Sample("tag=Qq", table="renamed"),
    "--mapping": Sample("tag.toml", table="renamed"),
    "--dates": Sample("day-first", table="undated.csv"),
    "--kind": Sample("inspection", table="unkinded.csv"),
    "--observed-from": Sample("2020-02-01", table="strangers.csv"),
    "--watch": Sample("first-to-last", table="strangers.csv"),
}

_OF_TEXT = {"--separator": Sample("~"), "--encoding": Sample("cp037")}

_OF_UNITS = {"needs": "--db units.sqlite", "then": "lives new --db units.sqlite"}

OWN = {
    "inspect log.csv": _OF_A_LOG,
    "inspect register.csv": {
        "--column": _OF_A_LOG["--column"],
        "--mapping": _OF_A_LOG["--mapping"],
        "--type": Sample("fan", table="untyped.csv"),
    },
    "import log.csv": _OF_A_LOG
    | {"--prefer": Sample("file", "--reason why", "contested.csv"), "--source": Sample("SAP", table="changed.csv")},
    "import register.csv": {
        "--column": _OF_A_LOG["--column"],
        "--mapping": _OF_A_LOG["--mapping"],
        "--type": Sample("fan", table="untyped.csv"),
    },
    "import": {"--source": Sample("SAP"), "--dry-run": _fact()},
    "template": {"--mapping": Sample("sap")},
    "demo": {"--db": Sample("demo.sqlite", kept=True)},
    "init": {"--plant": Sample("West", kept=True, then="log")},
    "group set": {
        "--where": Sample("tag=V1"),
        "--clock": Sample("operating"),
        "--survivors": Sample("last-inspection"),
        "--after-failure": Sample("replaced"),
        "--duty": Sample("0.5", needs="--clock operating"),
        "--mode": Sample("leak"),
        "--exclude": Sample("1", needs="--reason why"),
        "--seen": Sample("8"),
        "--follow": Sample("serial", **_OF_UNITS),
        "--overhaul-restores": Sample("0.5", **_OF_UNITS),
        "--question": Sample("trend", needs="--model weibull --fix shape=2 --bounds likelihood"),
    },
    "group list": {"--retired": Sample()},
    "record": {
        "--date": _fact("2021-12-21"),
        "--reading": _fact("700"),
        "--mode": _fact("leak"),
        "--value": _fact("9.5"),
        "--note": _fact("rusty"),
        "--serial": _fact("S7"),
        "--count": _fact("4"),
        "--cost": _fact("120"),
    },
    "objects": {"--where": Sample("type=pump")},
    "events": {"--versions": Sample(), "--plant": Sample("South", needs="--db two.sqlite")},
    "correct": {
        "--object": _fact("P1"),
        "--void": _fact(needs="--note! --attribute!"),
        "--tag": _fact("V1"),
        "--date": _fact("2020-08-01"),
        "--kind": _fact("failure"),
        "--mode": _fact("leak"),
        "--reading": _fact("700"),
        "--value": _fact("9.5"),
        "--note": _fact("rusty"),
        "--serial": _fact("S7"),
        "--count": _fact("4", needs="--kind demand"),
        "--cost": _fact("120"),
        "--retired": _fact("2023-03-01"),
        "--type": _fact("blower"),
        "--commissioned": _fact("2019-01-01"),
        "--observed-from": _fact("2023-02-01"),
        "--attribute": _fact("make=B"),
    },
    "correct 12": {"--seen": _fact("3", needs="--date 2020-07-01")},
    "correct --object": {"--seen": _fact("3", needs="--type pump"), "--tag": _fact("P9")},
    "unvoid": {"--object": Sample("L1", needs="--object!"), "--entry": Sample("5", needs="--entry!")},
    "export": {"--compact": Sample()},
    "verify": {"--replay": Sample(), "--head": Sample("0123456789abcdef"), "--signers": Sample("signers")},
    "approve": {"--key": Sample("key")},
    "seal": {"--key": Sample("other-key")},
    "restore": {"--db": Sample("second.sqlite", kept=True)},
    "upgrade": {"--backup": Sample("kept.sqlite", kept=True)},
    "report": {
        "--output": Sample("other.html", kept=True),
        "--pack": Sample("out.zip", kept=True),
        "--signers": Sample("signers", needs="--pack out.zip --db sealed.sqlite"),
    },
    "selftest": {"--output": Sample("other.html", kept=True)},
    "plot": {"--output": Sample("other.svg", kept=True)},
    "plugins check": {
        "--kind": Sample("plan", needs="--plugin law.py"),
        "--plugin": Sample("law.py", needs="--kind plan"),
    },
    "lives": {"--lang": Sample("uk", needs="--output out.csv", words=True)},
    "plan": {"--plan": Sample("NRr"), "--seed": Sample("7", needs="--no-check!")},
    "simulate": {
        "--plan": Sample("NRr", needs="--failures 3"),
        "--lang": Sample("uk", needs="--output out.csv", words=True),
        "--unit": Sample("km", needs="--json", words=True),
    },
    "forecast": {"--no-check": Sample(needs="--bounds bayes --nu 0.5 --prior mu=90000:99000")},
    "backtest": {
        "--group": Sample("valves", needs="--at!", table=""),
        "--by": Sample("status"),
        # The counts of a pooled trial are simulated.
        "--seed": Sample("7", needs="--nu 0.5 --pool lot"),
    },
    "trend": {
        "--require": Sample("mtbf=2000"),
        "--repair": Sample("renewal"),
        "--fix": Sample("shape=2"),
        "--bounds": Sample("bayes"),
        "--skip-bad-rows": Sample(needs="--times cumulative", table="spoilt"),
        "--seed": Sample("7", needs="--horizon 3000 --bounds calibrated"),
    },
    "rank": {
        "--by": Sample("lot"),
        "--repair": Sample("renewal"),
        "--skip-bad-rows": Sample(needs="--times cumulative", table="spoilt"),
    },
    "pool": {
        "--by": Sample("status"),
        "--new-entry": Sample("ours"),
        "--group": Sample("valves", needs="--by tag", table=""),
    },
    "plot pool": {"--by": Sample("status"), "--new-entry": Sample("ours", table="sites.csv")},
    "plot trend": {"--require": Sample("mtbf=2000"), "--repair": Sample("renewal")},
    **{name: {"--by": Sample("status")} for name in ("plot backtest", "plot hazard", "empirical")},
    "regress": {"--bounds": Sample("likelihood")},
    "accelerated": {"--estimator": Sample("quantile")},
    "demonstrate": {"--estimator": Sample("quantile", needs="--free-nu"), "--no-check": Sample()},
    "hazard": {"--plan": Sample("NUT")},
    "standby": {"--require": Sample("0.05")},
    "modes": {"--seed": Sample("7", needs="--nu 0.5 --confidence 0.999"), "--no-check": Sample()},
    "plot survival": {"--require": Sample("at:5000=0.9")},
    "plot degradation": {"--limit": Sample("7", kept=True)},
    "assess lives.sheets.csv": _OF_TEXT,
    "import log.sheets.csv": _OF_TEXT,
    "serve": {
        "--host": _served("localhost"),
        "--port": _served("8123"),
        "--open": _served(),
        "--read-only": _served(),
        "--max-upload": _served("5"),
        "--users": _served("users.txt"),
        "--add-user": _served("bob", "--users users.txt"),
        "--role": Sample("viewer", "--users users.txt --add-user bob", words=True),
        "--proxy-header": _served("X-User", "--trusted-proxy 127.0.0.1"),
        "--trusted-proxy": _served("127.0.0.1", "--proxy-header X-User"),
        "--allow-host": _served("plant.example", "--users users.txt"),
        "--certificate": _served("server.pem"),
        "--author": _served("Ann"),
        "--db": _served("other.sqlite"),
        "--lang": _served("uk"),
    },
}
"""For the lines that start with these words, in place of the usual sample. The longest start counts."""


def sample_for(line, flag):
    own = [OWN[start] for start in sorted(OWN, key=len, reverse=True) if f"{line} ".startswith(f"{start} ")]
    sample = next((each[flag] for each in [*own, SAMPLES] if flag in each), None)
    if sample and line.startswith("group set") and not sample.then:
        # A group only stores its options. Their effect is on its assessment.
        return replace(sample, then=f"reassess {line.split()[2]}")
    return sample
