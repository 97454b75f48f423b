"""Values for each declared option, as Python passes them. Some are awkward on purpose."""

from dstu.options.settings import Settings, TotalsOptions
from dstu.record.facts.rules import GroupRules
from dstu.runtime.registry import registry
from dstu.studies.declaration import Grouping
from dstu.tables.options import ReadOptions

THIRD = 1 / 3
AWKWARD = [
    "two words",
    "it's",
    'the "big" one',
    "KV-*",
    "leak; seal",
    '"quoted"',
    "$HOME `x` \\ !",
    "--at",
    "a=b",
    "течія, 1 000",
]
CATALOGUE = {"equipment": {'Bob\'s "pump"': {"law": "dm", "nu": [0.2, THIRD], "title": "Насос; $1 *"}}}

VALUES = {
    "equipment": ["valve", 'Bob\'s "pump"'],
    "model": ["dn", "mixture:dm,dn"],
    "confidence": ["95%", 1 - THIRD],
    "gamma": [[0.95, THIRD, 1e-7]],
    "at": [[8760, 1e5 / 3, 1e22]],
    "require": ["95%=100000", f"mean={1e5 / 3}", f"{THIRD}=5", f"at:{1e4 / 3}={THIRD}", "interval:0:4000=0.99", 5000],
    "nu": [THIRD],
    "nu_range": [(0.3, 1 - THIRD)],
    "process": [{"ageing": THIRD, "chemical-wear": 1 - THIRD}],
    "interval": [[(0, 1e4 / 3), (1e5, 8760), (1e5, 8760)]],
    "series": [50],
    "unit": ["km", "тис. км", "1 000 cycles"],
    "plan": ["NUT"],
    "estimator": ["mle"],
    "bounds": ["bayes"],
    "fix": [{"mu": 1e5 / 3, "nu": 0.5}],
    "prior": [{"mu": (1e5, 1e6 / 3), "nu": (0.3, 0.6)}],
    "seed": [0, 2**62 + 1],
    "free_nu": [True],
    "rely_on": ["any-law"],
    "no_check": [True],
    "catalogue": [CATALOGUE],
    "total_time": [1e6 / 3],
    "failures": [3],
    "units": [40],
    "by": ["Lot no."],
    "pool": ["Lot no."],
    "new_entry": ["our valves"],
    # A group's rules
    "where": [{"type": AWKWARD, "tag": "KV-*"}],
    "clock": ["operating"],
    "survivors": ["last-inspection"],
    "after_failure": ["replaced"],
    "question": ["life"],
    "follow": ["serial"],
    "overhaul_restores": ["80%", THIRD, 0],
    "duty": ["50%", THIRD],
    "mode": [AWKWARD],
    # Reading a table
    "column": [
        {"time": 'Hours; "run"', "entry": "", "ignore": ["a=b", "it's"]},
        {"time": ["Hours", "Години"], "note": {"join": ["Text", "Long; text"]}},
    ],
    "mapping": ["sap", {"columns": {"time": "it's"}, "separator": "tab"}],
    "sheet": [2, "Unit 1"],
    "decimal": [","],
    "separator": [";", "tab", " ", "|"],
    "encoding": ["cp1251"],
    "skip_bad_rows": [True],
    "leave_out": [[{"column": "Status", "equals": ["a", "b"], "reason": "Cancelled"}]],
    "failed": [1, "it's broken"],
    "times": ["gaps"],
    "dates": ["day-first"],
    "kind": ["failure"],
    "kinds": [{"M2": "failure"}],
    "other_kinds": ["leave-out"],
    "one_a_day": [True],
    "padded_tags": [True],
    "observed_from": ["2020-01-01 08:00"],
    "watch": ["first-to-last"],
    "type": ["check valve"],
    "components": [{"slew": ["swing*", "a/c"], "boom": "стріла"}],
    "modes": [{"leak": ["it's wet"]}],
    "gone_after_days": [THIRD],
    # The studies' own
    **{name: [1e4 / 3] for name in ("horizon", "every", "duration", "mean", "step", "factor", "cost_ratio", "good")},
    **{name: [THIRD] for name in ("service_level", "keep", "error", "supplier_risk", "customer_risk")},
    **{name: [-THIRD, 0] for name in ("limit", "start", "service")},
    **{name: [True] for name in ("no_renewal", "sequential", "nu_only", "stepwise")},
    **{name: ["Heat, °C"] for name in ("arrhenius", "power")},
    "sort": ["downtime"],
    "with_planned": [True],
    "until": ["2026-06-01"],
    "rates": ["own"],
    "gauge": [THIRD, 0, "fit"],
    "require_of": ["each-unit"],
    "measure_after": [THIRD],
    "measure_within": [1e4 / 3],
    "specimens": [True],
    "age": [[0, 1e4 / 3, 0]],
    "restore_model": ["lognormal"],
    **{name: [1e4 / 3] for name in ("tested_every", "test_interval", "repair_time")},
    "prior_beta": [(THIRD, 1e3 / 3)],
    "repair": ["partial"],
    "restores": [THIRD, 1],
    "decide_by": ["on-demand"],
    "target": ["nu"],
    "name": ["Г.3", 1],
    "allowed": [0, 2],
    "degrees": ["F"],
    **{name: [AWKWARD] for name in ("without", "unseen")},
    **{name: [{"it's; worn": "dn", "течія, 1 000": "two words"}] for name in ("law", "entry", "same")},
    "mode_nu": [{"two words": THIRD, "wear": (0.3, 1 - THIRD)}],
    "mode_fix": [{"a:b:shape": -THIRD, "wear:shape": (1, 10 / 3)}],
    "on": ["arrhenius(Heat, °C)", ["supplier", "log(load)"]],
    "for_": [{"Heat, °C": THIRD, "supplier": "A & B"}],
    "term": [[(1e-5, 0), (2e-9 / 3, -0.5)]],
}

OWN_VALUES = {
    ("trend", "require"): [f"mtbf={1e4 / 3}", "rate=1e-7", f"next:{1e4 / 3}=90%"],
    ("standby", "require"): [THIRD, "2%"],
}
"""For a study whose option has a shared name, and another meaning."""

HOLDERS = {
    "assess": [Settings, TotalsOptions, Grouping],
    "inspect": [ReadOptions],
    "group set": [GroupRules],
    **{question.key: [question.options] for question in registry().studies()},
}
"""The sets of options, by a command that has their flags."""

# A table is kept whole and is not typed. An exclusion is read together with the entry's reason.
DECLARED = [
    (command, holder, name)
    for command, holders in HOLDERS.items()
    for holder in holders
    for name, option in holder.declared.items()
    if not option.is_table and name != "exclude"
]


def values_of(command, name):
    return OWN_VALUES.get((command, name), VALUES[name])


def checked(holder, name, value):
    """A requirement is read in full only among the other settings."""
    return (holder.of(**{name: value}).given if name == "require" else holder.parsed({name: value}))[name]
