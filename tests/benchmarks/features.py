"""`auto` under a fleet and under limited buffers: python features.py FOLDER [SECONDS [SECONDS_OF_EACH_GA]]

FOLDER has the folders fleet, blocking and buffers, and a bounds.csv with the columns name and upper.
"""

import csv
import sys
from pathlib import Path
from statistics import fmean

import isched_core as isched

GAS = ("ga", "isa-pct", "isa-dros", "isa-rdnogt")


def table(folder, seconds=10, ga_seconds=100):
    """A problem with no reference value is held against the best of the genetic algorithms."""
    with open(Path(folder, "bounds.csv"), encoding="utf-8") as file:
        known = {row["name"]: float(row["upper"]) for row in csv.DictReader(file) if row["upper"]}
    print("| problem | auto | reference | gap |\n|---|--:|--:|--:|")
    for kind in ("fleet", "blocking", "buffers"):
        gaps = []
        for problem in map(isched.read, sorted(Path(folder, kind).glob("*.json"))):
            value = isched.solve(problem, time_limit=seconds, seed=1).value
            reference, source = known.get(problem.name), ""
            if reference is None:
                reference, name = min(
                    (isched.solve(problem, ga, time_limit=ga_seconds, seed=1).value, ga) for ga in GAS
                )
                source = f" ({name}, {ga_seconds:g} s)"
            gaps += [] if source else [value / reference - 1]
            print(f"| {problem.name} | {value} | {reference:g}{source} | {value / reference - 1:.1%} |", flush=True)
        print(f"| {kind}, mean | | | {fmean(gaps):.1%} |")


if __name__ == "__main__":
    table(sys.argv[1], *map(float, sys.argv[2:]))
