"""Measures dstu against its peers and its baselines in one run, and prints the table of docs/evidence/speed.md.

pip install -r benchmarks/requirements.txt && python benchmarks/speed.py [--only fits|regression|record]
"""

import argparse
import importlib

PARTS = {"fits": "fit_speed", "regression": "regression_speed", "record": "record_speed"}


def figure(value):
    return "" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS)
    only = parser.parse_args().only
    print("| Work | Target | Ratio | Met | dstu, s | Baseline, s | Peak, MiB |\n|---|---|---|---|---|---|---|")
    for part in [only] if only else PARTS:
        for row in importlib.import_module(PARTS[part]).measure():
            cells = [row["work"], row["target"], figure(row["ratio"]), "yes" if row["met"] else "**no**"]
            print(
                "|",
                " | ".join([*cells, *(figure(row[key]) for key in ("seconds", "baseline_seconds", "peak_mib"))]),
                "|",
                flush=True,
            )
