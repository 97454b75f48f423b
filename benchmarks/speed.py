"""Measures dstu against its peers and its baselines, and prints the tables of docs/evidence/speed.md.

pip install -r benchmarks/requirements.txt && python benchmarks/speed.py --release-1 PYTHON [--only PART ...]
"""

import argparse
import importlib

PARTS = ("default", "rounds", "studies", "growth", "fit", "regression", "record", "earlier")
AGAINST_RELEASE_1 = ("rounds", "studies", "growth", "earlier")


def figure(value):
    return "" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    parser.add_argument("--release-1", metavar="PYTHON", help="An interpreter that has dstu 0.1 installed.")
    given = parser.parse_args()
    if not given.release_1 and {"rounds", "studies", "earlier"} & set(given.only):
        parser.error("the parts rounds, studies and earlier need --release-1")
    for part in given.only:
        print(f"\n{part}\n\n| Work | Target | Ratio | Met | dstu, s | Baseline, s | Peak, MiB |\n" + "|---" * 7 + "|")
        measure = importlib.import_module(f"{part}_speed").measure
        for row in measure(given.release_1) if part in AGAINST_RELEASE_1 else measure():
            cells = [row["work"], row["target"], figure(row["ratio"]), "yes" if row["met"] else "**no**"]
            cells += [figure(row[key]) for key in ("seconds", "baseline_seconds", "peak_mib")]
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
