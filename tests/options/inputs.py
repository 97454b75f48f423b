"""The files and records that the walk runs on. They are tiny, since it runs each of them hundreds of times."""

import re
import shutil
from pathlib import Path

import xlsxwriter

import dstu
from dstu.options.content import Content
from dstu.web import add_user
from signing import new_key, signers

# Every age lies between 1,000 and 999,999, so that `decimal` can make it read both ways.
TABLES = {
    "lives": "time,status,count\n8200,failed,1\n11900,failed,1\n14300,failed,1\n14300,censored,9\n",
    "sound": "time,status,count\n16000,censored,9\n",
    "lots": "time,status,lot\n8200,failed,a\n16000,censored,a\n9100,failed,b\n17000,censored,b\n",
    "modes": "time,status,mode\n8200,failed,wear\n9900,failed,leak\n11900,failed,wear\n14300,censored,\n",
    "sites": "time,status,lot\n"
    + "".join(f"{time},failed,{'ab'[time > 9000]}\n" for time in (4100, 5200, 6900, 8800, 9100, 12500, 14300, 19000))
    + "21000,censored,b\n",
    "stress": "time,status,heat\n"
    + "".join(
        f"{time},failed,{heat}\n"
        for heat, times in {170: (5100, 7300, 9900), 200: (1900, 2600, 4100)}.items()
        for time in times
    ),
    "makers": "time,status,maker\n5100,failed,A\n7300,failed,B\n9900,censored,B\n",
    "heated": "time,status,heat\n"
    + "".join(f"{step * 30 * (210 - heat)},failed,{heat}\n" for heat in (170, 200) for step in range(3, 10))
    + "9000,censored,170\n1000,censored,200\n",
    "paths": "time,unit,value\n1000,a,11.8\n2000,a,11.3\n3000,a,11.1\n1000,b,11.6\n2000,b,11.5\n3000,b,10.8\n",
    "straight": "time,unit,value\n1000,a,11.5\n2000,a,11\n3000,a,10.5\n",
    "history": "time,status,unit\n8200,failed,a\n9100,failed,a\n12000,end,a\n7000,failed,b\n11000,end,b\n",
    "ageing": "time,status,unit\n"
    + "".join(f"{time},failed,a\n" for time in (5200, 8200, 9100, 10400, 11300, 11800))
    + "12000,end,a\n",
    "bills": "time,status,unit,cost,lot\n8200,failed,a,10,x\n9100,failed,a,20,x\n9900,failed,a,5,x\n12000,end,a,70,x\n"
    "7000,failed,b,90,y\n11000,end,b,,y\n",
    "counts": "time,failures\n3000,20\n4000,10\n",
    "hazards": "time,hazard\n1000,0.0001\n9000,0.0003\n",
}

FILES = {
    "one-each.csv": "time,status\n8200,failed\n16000,censored\n",
    "starts.csv": "unit,demands,failures\na,40,3\nb,50,1\n",
    "starts-and-time.csv": "unit,demands,failures,total_time\na,40,3,90000\nb,50,1,80000\n",
    "repairs.csv": "time\n14\n30\n22\n",
    "slow-repairs.csv": "time\n140\n300\n220\n",
    "own.toml": "".join(
        f'[equipment.our-{law}]\nlaw = "{law}"\nnu = [0.2, 0.3]\ngeneral = true\n' for law in ("dm", "dn")
    )
    + '[equipment.valve]\nlaw = "dm"\nnu = [0.01, 0.02]\n',
    "age.toml": '[columns]\ntime = "Qq"\n',
    "tag.toml": '[columns]\ntag = "Qq"\n',
    "pair.toml": 'at = 4000\n[units.a]\nfile = "lives.csv"\nno_check = true\n[blocks.pair]\nparallel = ["2 * a"]\n',
    "of-group.toml": 'at = 4000\n[units.a]\ngroup = "valves"\n[blocks.pair]\nparallel = ["2 * a"]\n',
    "law.py": "from dstu.plugin import hookimpl\nfrom dstu.runtime.registry import registry\n"
    'class Ours(type(registry().model("weibull"))):\n    key = "NUN"\n'
    "@hookimpl\ndef dstu_models():\n    return [Ours()]\n",
    "objects.csv": "tag,type,commissioned,maker\n"
    + "".join(f"V{number},valve,2020-01-01,{'AB'[number % 2]}\n" for number in range(1, 7))
    + "P1,pump,2020-01-01,A\nP2,pump,2023-01-01,A\n",
    "events.csv": """id,tag,date,kind,mode,value
1,V1,2021-01-10,failure,leak,
2,V1,2021-01-12,repair,,
3,V2,2021-06-10,failure,stuck,
4,V2,2021-06-15,repair,,
5,V3,2021-09-01,failure,leak,
6,V4,2021-10-01,inspection,,
7,V5,2020-06-01,measurement,,11.5
8,V5,2021-01-01,measurement,,11.2
9,V5,2021-10-01,measurement,,10.1
10,V6,2020-03-01,outage-start,,
11,V6,2020-05-01,outage-end,,
12,P1,2020-07-01,inspection,,
13,V5,2021-12-01,measurement,,10.0
""",
    "more.csv": "tag,date,kind,value\nV4,2021-12-01,failure,\nV5,2021-12-10,measurement,9.8\n",
    "register.csv": "tag,type,commissioned\nN1,pump,2020-01-01\n",
    "untyped.csv": "tag,commissioned\nN1,2020-01-01\n",
    "log.csv": "tag,date,kind,reading\nV4,2022-03-04,inspection,8200\n",
    "unkinded.csv": "tag,date\nV4,2022-03-04\n",
    "undated.csv": "tag,date,kind\nV4,03/04/2022,inspection\n",
    "strangers.csv": "tag,date,kind\nX1,2021-03-04,failure\nX1,2021-08-04,repair\n",
    "changed.csv": "id,tag,date,kind\n6,V4,2021-10-05,inspection\n",
    "contested.csv": "id,tag,date,kind\n12,P1,2020-07-09,inspection\n",
}
TABLES |= {name: FILES.pop(f"{name}.csv") for name in ("log", "register")}


def _sheets(text, file):
    with xlsxwriter.Workbook(file, {"strings_to_numbers": True, "in_memory": True}) as book:
        for name in ("First", "Second"):
            sheet = book.add_worksheet(name)
            for row, line in enumerate(text.splitlines()):
                sheet.write_row(
                    row, 0, line.replace("N1", name).replace("V4", "V5" if name == "First" else "V4").split(",")
                )


DISGUISES = {
    "renamed": lambda text: re.sub("^(time|tag)", "Qq", text),
    "commas": lambda text: re.sub(r"\b(\d+)(\d{3})\b(?!-)(?<!\.\d{4})", r"\1,\2", text.replace(",", ";")),
    "tildes": lambda text: text.replace(",", "~"),
    "ebcdic": lambda text: text.encode("cp037"),
    "spoilt": lambda text: (
        text + re.sub(r"^\d+|\d{4}-\d\d-\d\d", "oops", text.splitlines()[-1].replace("N1", "N2")) + "\n"
    ),
    "coded": lambda text: text.replace("failed", "Q").replace("censored", "W"),
    "repaired": lambda text: (
        "".join(f"{line},{'unit' if not row else 'ab'[row % 2]}\n" for row, line in enumerate(_uncounted(text)))
        if "status" in text and "unit" not in text
        else text
    ),
}
"""`lives.csv` is also there as `lives.renamed.csv` and so on: a table that only some option can make sense of."""


def _uncounted(text):
    return [line.rpartition(",")[0] if "count" in text else line for line in text.splitlines()]


def _record(file, through, *more):
    """Entry 5 voids event 14, 7 corrects event 12, 8 defines `tuned`, 9 changes it, and 16 is an import."""
    record = dstu.init(file, plant="North")
    record.import_files("objects.csv", "events.csv", through=through)
    record.record("V6", "inspection", date="2021-11-01")
    record.correct(14, void=True, reason="It never was")
    record.set_group("valves", where=["type=valve", *more], no_check=True)
    record.correct(12, date="2020-07-02", reason="By the shift log")
    record.set_group(
        "tuned", where="type=valve", model="exponential", bounds="likelihood", confidence=0.7, no_check=True
    )
    record.set_group("tuned", confidence=0.75)
    record.import_files(Content("more.csv", FILES["more.csv"].encode()))
    record.correct(object="P2", type="fan", reason="By its passport")
    record.reassess("tuned", as_of="2021-11-15")
    record.reassess("tuned")
    record.set_group("old", where="type=pump")
    record.retire_group("old")
    record.import_files(Content("late.csv", b"tag,type,commissioned\nL1,fan,2020-01-01\nL2,fan,2020-01-01\n"))
    record.correct(object="L1", void=True, reason="It never was")
    return record


def write_all():
    """Into the current folder."""
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    for name, text in TABLES.items():
        Path(f"{name}.csv").write_text(text, encoding="utf-8")
        _sheets(text, f"{name}.sheets.csv")
        for disguise, apply in DISGUISES.items():
            made = apply(text)
            Path(f"{name}.{disguise}.csv").write_bytes(made if isinstance(made, bytes) else made.encode())
    _record("dstu.sqlite", "2022-01-01").export("archive.txt")
    _record("other.sqlite", "2022-02-01", "tag=V*").correct(object="V1", tag="V0", reason="By its passport")
    dstu.init(shutil.copy("dstu.sqlite", "two.sqlite"), plant="South").import_files("objects.csv", plant="South")
    units = dstu.open(shutil.copy("dstu.sqlite", "units.sqlite"))
    for tag, date, serial in [("V5", "2021-02-01", "S1"), ("V5", "2021-07-01", "S2"), ("V6", "2021-08-01", "S1")]:
        units.record(tag, "replacement", date=date, serial=serial)
    units.record("V1", "overhaul", date="2021-10-01")
    # Entry 18 creates the object that the events of entry 19 need.
    log = Content("new.csv", b"tag,date,kind\nN1,2021-01-01,inspection\n")
    dstu.open(shutil.copy("dstu.sqlite", "made.sqlite")).import_files(log, observed_from="2020-01-01")
    dstu.open(shutil.copy("made.sqlite", "unmade.sqlite")).void_import(19, whole_file=True, reason="Another unit's")
    shutil.copy(Path(__file__).parents[1] / "record/frozen/0001/record.sqlite", "old.sqlite")
    Path("signers").write_bytes(signers(new_key(Path("key")), new_key(Path("other-key"))).content)
    sealed = dstu.open(shutil.copy("dstu.sqlite", "sealed.sqlite"))
    for key in (new_key(Path("unlisted-key")), "key"):
        sealed.seal(key=key)
    add_user("users.txt", "ann", "a long enough password")
