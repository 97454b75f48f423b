"""Programs written against release 1. Each runs in a copy of `inputs`, and yields named results to pin."""

import contextlib
import inspect
import io
import json
import shlex
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import dstu
import dstu.plots
import dstu.plugin
import dstu.testing
import dstu.web
from dstu.cli import main
from dstu.web.app import create_app
from dstu.web.site import Site
from releases.pinning import Members

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "Using `httpx`")
    from starlette.testclient import TestClient

HERE = Path(__file__).parent
OUTSIDE = "--plugin outside_plugin.py"

ASSESSMENTS = f"""
assess check-valves.csv --equipment valve --gamma 95 --at 50000 --interval 100000 8760 --require 95%=60000
assess check-valves.csv --nu 0.5 --nu-range 0.4 0.6 --series 4 --confidence 0.95 --seed 7 --unit cycles
assess check-valves.csv --process ageing=0.4 --process abrasive-wear=0.6 --estimator mle --bounds likelihood --no-check
assess check-valves.csv --catalogue catalogue.toml --equipment feed-pump --plan NRz --no-check
assess check-valves.csv --equipment valve --bounds bayes --prior mu=120000:300000 --no-check
assess check-valves.csv --nu 0.5 --bounds calibrated
assess stop-valves.csv --nu 0.49 --at 3000 --require at:3000=0.8
assess stop-valves.csv --model weibull --fix shape=2
assess motors.csv --equipment motor -o motors.xlsx
assess motors.csv --free-nu --no-check
assess seals.csv
assess seals.csv --model dn --estimator moments --no-check
assess seals.csv --model weibull --no-check
assess seals.csv --model lognormal --no-check
assess seals.csv --model gamma --no-check
assess seals.csv --model normal --no-check
assess seals.csv --model rayleigh --no-check
assess seals.csv --model alpha --no-check
assess pumps.csv --equipment pump
assess pumps.csv --times cumulative --estimator renewal --nu 0.5 --no-check
assess inspected.csv --model weibull --by line --jobs 1 --no-check
assess inspected.csv --nu 0.6
assess untidy.csv --column "time=Hours run" --column status=Broke --failed 2 --decimal comma --separator ; \
--encoding utf-8 --skip-bad-rows --no-check
assess --total-time 280320 --failures 15 --units 4 --model dn --nu 0.75 --series 4 --interval 4380 240 --no-check
assess --total-time 280320 --failures 15 --model exponential --bounds chi-square
assess missing.csv
assess seals.csv {OUTSIDE} --model fisk --bounds wald --plan campaign
assess seals.csv {OUTSIDE} --nu 0.4 --estimator median --no-check
plugins check fisk {OUTSIDE}
plugins check campaign --kind plan {OUTSIDE}
plugins check wald {OUTSIDE}
"""
STUDIES = """
compare seals.csv --model dm --model weibull --at 5000
empirical check-valves.csv --confidence 0.95
empirical pumps.csv
empirical inspected.csv
forecast motors.csv --equipment motor --horizon 8760 --keep 99% --cost-ratio 20 --service-level 0.9
forecast seals.csv --model weibull --age 1000 --age 3000 --horizon 2000 --no-renewal --gamma 0.95 --no-check
system feedwater.toml --at 8760
availability pumps.csv --repairs pump-repairs.csv --equipment pump --restore-model lognormal --no-check
plan --nu 0.5 --error 0.2 --units 30 --mean 10000
plan --nu 0.5 --error 0.3 --units 5 --plan NMT --mean 10000 --no-check
plan check-valves.csv --nu 0.5 --error 0.2 --target nu --no-check
table 1
table 2
table G.2
table G.3
table G.4
table G.5
table G.6
table G.7
control --nu 0.5 --require mean=10000 --good 15000 --supplier-risk 0.05 --customer-risk 0.2
control --nu 0.5 --require mean=10000 --good 20000 --sequential
control stop-valves.csv --nu 0.5 --require mean=3000 --good 9000 --duration 4000
demonstrate --nu 0.5 --require 95%=5000 --units 6 --allowed 1
demonstrate stop-valves.csv --nu 0.5 --require 95%=2000 --unit cycles
simulate --nu 0.5 --mean 10000 --units 8 --duration 8000
simulate --model weibull --fix scale=5000 --fix shape=2 --units 3 --plan NMr --failures 5 --seed 1
degradation wall-thickness.csv --limit 8 --horizon 35000
accelerated seals.csv --factor 12 --bounds likelihood
accelerated insulation.csv --arrhenius temperature --service 130 --degrees C --model dn
grouped failure-counts.csv --units 1000
grouped check-valves.csv --step 25000
hazard bathtub.csv --at 15000 --stepwise
hazard --term 1e-5 0 --term 2e-9 1 --at 10000
hazard --model dn --nu 0.8 --mean 50000
inspect motors.csv
inspect plant/events-2023.csv
template plant.xlsx
template our-sap.toml --mapping sap
catalogue --catalogue catalogue.toml
report check-valves.csv --nu 0.5 --no-check -o valves.docx
plot hazard check-valves.csv --nu 0.5 --no-check -o valves.svg
"""
RECORD = """
init --plant North
import plant/objects.csv plant/events-2023.csv --through 2024-01-01 --dry-run
import plant/objects.csv plant/events-2023.csv --through 2024-01-01 --plant North --source log --author clerk
group set valves --where type=check-valve --equipment valve --require 95%=50000
group set running --where "tag=KV-10*" --clock operating --duty 50% --mode stuck-open --survivors last-inspection \
--after-failure replaced --nu 0.5 --no-check
status
reassess --all --reason "first round"
import plant/inspection-2024.csv plant/events-2023.csv --through 2024-10-01 --source log
status
reassess valves
approve 3 --reason minutes
record KV-103 defect --date 2023-12-01 --note "weeping gland" --mode leak --reading 5 --value 2
void-import 11 --reason "another valve"
correct 1 --date 2016-02-10 --reason "by the shift log"
correct 5 --void --reason "never was"
correct --object KV-101 --attribute system=condensate --reason "by the drawing"
group set valves --exclude 1 --reason "hit by a crane" --no-check
reassess valves
withdraw 1 --reason "the wrong clock"
forecast valves --until 2026-06-01 --store
group list
group list --known-at 4
objects --where system=condensate
events KV-104 --versions
events --as-of 2017-01-01 --known-at 3
lives running --as-of 2023-01-01 --known-at 5
history running
show 3
diff 2 3
status
log
verify --replay
export archive.txt
restore archive.txt --db copy.sqlite
upgrade
report 3 -o valves.html
report --all -o plant.docx
plot history valves -o history.png
show 99
"""


def command(line):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        status = main.run([*shlex.split(line), "--json"])
    return {"status": status, "json": json.loads(out.getvalue() or "null")}


def _commands(lines):
    for number, line in enumerate(lines.strip().splitlines(), 1):
        yield f"{number} {line}", command(line)


def assessments():
    yield from _commands(ASSESSMENTS)


def studies():
    yield from _commands(STUDIES)


def record_commands():
    yield from _commands(RECORD)


def listings():
    """What may grow, and the demo, whose plant may change."""
    plugins = command("plugins")["json"]
    yield "plugins", Members(f"{each['kind']} {each['key']}" for each in plugins)
    yield "keys of a plugin", Members(plugins[0])
    yield "tables", Members(each["name"] for each in command("table")["json"]["tables"])
    yield "examples", Members(Path(each).name for each in command("examples copied")["json"])
    yield "demo", Members(command("demo")["json"])
    checked = command("selftest -o sheet.html")["json"]
    yield "selftest", {"ok": checked["ok"], "keys": Members(checked), "check": Members(checked["checks"][0])}


def surface():
    """Every flag, name and route."""

    def flags(name, each):
        yield f"flags of {name}", Members(flag for option in each.params for flag in option.opts if flag[0] == "-")
        for own in each.list_commands(None) if hasattr(each, "commands") else ():
            yield from flags(f"{name} {own}", each.get_command(None, own))

    yield from flags("dstu", main.root)
    for module in (dstu, dstu.plugin, dstu.plots, dstu.testing, dstu.web):
        yield f"names in {module.__name__}", Members(module.__all__)
    classes = [dstu.Record, dstu.Assessment, dstu.Assessments, dstu.Study, dstu.plots.Picture]
    for each in [*classes, *(getattr(dstu.plugin, name) for name in dstu.plugin.__all__)]:
        if inspect.isclass(each) and each.__module__.startswith("dstu"):
            names = [*dir(each), *(name for base in each.__mro__ for name in inspect.get_annotations(base))]
            yield f"members of {each.__name__}", Members(name for name in names if name[0] != "_")
    described = create_app(Site()).openapi()
    for path, methods in described["paths"].items():
        for method, route in methods.items():
            bodies = [each["schema"]["$ref"] for each in route.get("requestBody", {}).get("content", {}).values()]
            schemas = [described["components"]["schemas"][each.rpartition("/")[2]] for each in bodies]
            fields = [name for each in schemas for name in each["properties"]]
            yield f"{method} {path}", Members([*fields, *(each["name"] for each in route.get("parameters", ()))])
    yield "serve", Members(inspect.signature(dstu.serve).parameters)


def python():
    frame, quick = pd.read_csv("motors.csv"), {"nu": 0.5, "no_check": True}
    result = dstu.assess(frame, model="dn", nu_range=(0.5, 1), gamma=[0.95], interval=[(1000, 500)], no_check=True)
    yield "assess", result
    yield "attributes", [result.parameters["mu"].estimate, result.indicators[1].lower, result.failures, result.plan]
    yield "to_frame", result.to_frame()
    yield "from_dict", dstu.Assessment.from_dict(result.to_dict())
    yield "has_warning", [result.has_warning("large-relative-error"), result.has_warning("poor-fit")]
    yield "totals", dstu.assess(total_time=6000, failures=2, units=10, **quick)
    yield "from_times", dstu.assess(dstu.Lives.from_times([5, 9, 12], [1, True, 0], [1, 1, 4], 1), **quick)
    yield "of", dstu.assess(dstu.Lives.of([0, 4, 9], [4, 9, np.inf], [1, 2, 5], 0), **quick)
    many = dstu.assess("inspected.csv", by="line", fix={"shape": 2}, model="weibull", no_check=True)
    yield "by", [many.to_frame(), many.errors, len(many), many[1].group]
    study = dstu.compare(frame, model=["exponential"])
    yield "compare", [study, study.to_list(), study.to_frame(), study["failures"], study.has_warning("poor-fit")]
    yield "Study.from_dict", dstu.Study.from_dict(study.to_dict())
    yield "empirical", dstu.empirical(frame)
    yield "forecast", dstu.forecast(frame, horizon=1000, age=[5000], **quick)
    units = {"valve": {"file": "stop-valves.csv", "nu": 0.5}}
    yield "system", dstu.system({"units": units, "blocks": {"pair": {"parallel": ["2 * valve"]}}}, at=[3000])
    yield "availability", dstu.availability("pumps.csv", repairs="pump-repairs.csv", **quick)
    yield "plan", dstu.plan(error=0.2, **quick)
    yield "table", dstu.table(name="2")
    yield "control", dstu.control(nu=0.5, require="mean=10000", good=30000, units=5)
    yield "demonstrate", dstu.demonstrate(nu=0.5, require="at:1000=0.9", duration=1000)
    yield "simulate", dstu.simulate(model="dn", nu=0.7, mean=10_000, units=5).to_frame()
    yield "degradation", dstu.degradation("wall-thickness.csv", limit=8, bounds="likelihood")
    yield "accelerated", dstu.accelerated("insulation.csv", power="temperature", service=130, bounds="likelihood")
    yield "grouped", dstu.grouped(frame, step=5000)
    yield "hazard", dstu.hazard(term=[(1e-5, 0)], at=[10_000])
    yield "inspect", dstu.inspect("plant/objects.csv")
    yield "catalogue", dstu.catalogue()
    for key, theta in {"dm": (2e5, 0.5), "dn": (2e5, 0.8), "weibull": (2e5, 2)}.items():
        law = dstu.model(key)
        at_age = [getattr(law, name)(1e5, *theta) for name in ("density", "cdf", "survival", "hazard")]
        drawn = law.sample(np.random.default_rng(1), 2, *theta)
        yield f"model {key}", [*at_age, law.quantile(0.1, *theta), law.mean(*theta), drawn]
    yield "save", pd.read_csv(dstu.save(result, "saved.csv"))
    yield "template", dstu.template("blank.xlsx")
    yield "report", dstu.report(frame, None, format="pdf", lang="uk", **quick)[:4].decode()
    yield "plot", len(dstu.plot("empirical", frame, output="steps.png").figure.axes)
    with dstu.language("uk"):
        yield "language", [result.headline.isascii(), result.to_dict()["headline"].isascii()]
    dstu.load_plugin("outside_plugin.py")
    yield "check_plugin", [dstu.check_plugin("campaign", kind="plan").passed, dstu.testing.assert_conforms("campaign")]
    dstu.web.add_user("users.txt", "engineer", "a long password")
    yield "add_user", Path("users.txt").read_text(encoding="utf-8").partition(":")[0]
    errors = (dstu.InputError, dstu.PluginError, dstu.RecordError)
    yield "errors", [*(issubclass(each, dstu.DstuError) for each in errors), issubclass(dstu.InputError, ValueError)]


def record_methods():
    record = dstu.init("plant.sqlite", plant="North", author="clerk")
    files = ["plant/objects.csv", pd.read_csv("plant/events-2023.csv")]
    yield "import_files", record.import_files(files, through="2024-01-01")
    yield "set_group", record.set_group("valves", where={"type": "check-valve"}, nu=0.5, no_check=True)
    yield "reassess", record.reassess("valves")
    yield "record", record.record("KV-103", "failure", date="2024-03-01", mode="leak", through="2024-06-01")
    yield "correct", record.correct(1, mode="leak", reason="by the shift log")
    yield "correct an object", record.correct(object="KV-102", attribute={"maker": "made up"}, reason="passport")
    yield "status", record.status()
    yield "reassess all", [each.result for each in record.reassess(all=True, jobs=1)]
    yield "approve", record.approve(2)
    yield "withdraw", record.withdraw(1, reason="superseded")
    yield "diff", record.diff(1, 2)
    yield "study", record.study("empirical", "valves", store=True)
    yield "history", [[each.id, each.as_of, each.mark] for each in record.history("valves")]
    yield "show", record.show(3)
    lives = record.lives("valves", as_of="2023-01-01", known_at=4)
    yield "lives", [lives.to_list(), lives.to_frame(), lives.to_csv()]
    yield "objects", record.objects(where="tag=KV-10*", limit=2, offset=1)
    yield "events", record.events("KV-104", versions=True)
    yield "find_objects", record.find_objects("KV-11")
    yield "numbered_events", record.numbered_events([1, 2])
    yield "object_keys", record.object_keys()
    yield "source_file", [record.source_file(2).name, record.source_file(2).content.decode()]
    yield "groups", record.groups()
    yield "void_import", record.void_import(6, reason="another valve")
    yield "log", record.log(limit=3, offset=5)
    yield "head", record.head()
    yield "verify", record.verify(replay=True, head=record.head()["head"])
    yield "pictures", Members(each.kind for each in [*record.pictures(2), record.history_picture("valves")])
    yield "plot", len(record.plot("timeline", "valves").figure.axes)
    yield "report", record.report(None, format="docx")[:2].decode()
    yield "export", record.export("plant.txt")
    yield "restore", dstu.restore("plant.txt", "copy.sqlite").head() == dstu.open("plant.sqlite").head()
    yield "upgrade", Members(dstu.upgrade("plant.sqlite").to_dict())


def routes():
    client = TestClient(create_app(Site("plant.sqlite", author="script")), "http://localhost")

    def answer(response):
        is_json = response.headers["content-type"] == "application/json"
        return {"status": response.status_code, "json": response.json() if is_json else None}

    def upload(field, *names, **options):
        files = [(field, (name, Path("plant", name).read_bytes())) for name in names]
        return {"files": files, "data": {"options": json.dumps(options)}}

    group = {"name": "valves", "where": {"type": "check-valve"}, "nu": 0.5, "no_check": True}
    requests = [
        ("get", "status", {}),
        ("post", "assess", {"json": {"table": Path("seals.csv").read_text("utf-8"), "no_check": True}}),
        ("post", "assess", {"json": {"total_time": 6000, "failures": 2, "nu": 0.5, "no_check": True}}),
        ("post", "assess", {"json": {"nu": -1}}),
        ("post", "inspect", upload("file", "objects.csv")),
        ("post", "plants", {"json": {"plant": "North"}}),
        ("get", "plants", {}),
        ("post", "imports", upload("files", "objects.csv", "events-2023.csv", through="2024-01-01")),
        ("get", "imports/3/file", {}),
        ("post", "groups", {"json": group}),
        ("get", "groups", {}),
        ("post", "assessments", {"json": {"groups": ["valves"]}}),
        ("post", "events", {"json": {"tag": "KV-103", "kind": "failure", "date": "2023-12-01"}}),
        ("post", "corrections", {"json": {"event": 1, "mode": "leak", "reason": "by the shift log"}}),
        ("get", "status", {}),
        ("post", "assessments", {"json": {"all": True}}),
        ("post", "assessments/2/approve", {"json": {}}),
        ("post", "assessments/1/withdraw", {"json": {"reason": "superseded"}}),
        ("get", "assessments?group=valves", {}),
        ("get", "assessments/2", {}),
        ("get", "diff?first=1&second=2", {}),
        ("get", "objects?where=system%3Dfeedwater&limit=2&offset=1", {}),
        ("get", "events?tag=KV-104&plant=North&versions=true", {}),
        ("get", "lives?group=valves&as_of=2023-01-01&known_at=4&limit=3", {}),
        ("post", "forecast", {"json": {"group": "valves", "horizon": 8760}}),
        ("post", "imports/6/void", {"json": {"reason": "another valve"}}),
        ("get", "report?format=html&lang=uk", {}),
        ("get", "log?limit=2&offset=6", {}),
        ("get", "verify?replay=true", {}),
    ]
    for number, (method, path, given) in enumerate(requests, 1):
        yield f"{number} {method} {path}", answer(client.request(method, f"/api/{path}", **given))


def old_record():
    """What today's dstu says of the record that release 1 wrote, which has every kind of study."""
    dstu.load_plugin("outside_plugin.py")
    shutil.copy(HERE / "record.sqlite", "dstu.sqlite")
    dstu.upgrade()
    found = dstu.open().verify(replay=True)
    yield "verify", [found, found.head]
    for number in range(1, found.replayed + 1):
        stored = dstu.open().show(number).to_dict()
        kept = {name: stored[name] for name in ("kind", "group", "as_of", "entry", "verdict", "mark", "corrections")}
        yield f"show {number}", [Members(stored), kept, stored["digest"], Members(stored["result"])]
    yield from _commands("group list\nevents KV-104 --versions\nlives fleet\nlog")
    yield "restore", dstu.restore(HERE / "archive.txt", "restored.sqlite").verify().head


SUITES = [assessments, studies, record_commands, listings, surface, python, record_methods, routes, old_record]
