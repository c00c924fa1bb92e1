"""The long form of tests/across_plugins/test_claims.py: every claimed bound against exhaustive search and the solvers.

python tests/benchmarks/claims.py LOG [--problems N] [--first N] [--limits] [--staffed] [--shared-end]

With --limits the problems have time rules and shared capacity, as in test_verdicts.py; --staffed adds named workers.
LOG gets a line for each problem, and the same command goes on where it was stopped.
"""

import argparse
import json
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from tests.across_plugins import verdicts
from tests.across_plugins.awkward import awkward_problem
from tests.across_plugins.differential import SharedEndCpSat, judge, some_claimants
from tests.across_plugins.limited import limited_problem


def logged(log):
    """By seed. A line that was cut short is dropped from the file."""
    lines = log.read_text().splitlines(keepends=True) if log.exists() else []
    if lines and not lines[-1].endswith("\n"):
        log.write_text("".join(lines := lines[:-1]))
    return {entry["seed"]: entry for entry in map(json.loads, lines)}


def summarise(entries):
    faulty = [entry for entry in entries if entry["faults"]]
    for entry in faulty:
        print(f"seed {entry['seed']}: {'; '.join(entry['faults'])}")
    exhausted = [entry for entry in entries if entry["exhausted"]]
    print(f"{len(entries):,} problems, {len(exhausted):,} searched exhaustively, {len(faulty):,} with a fault")
    for name, count in Counter(name for entry in entries for name in entry["tight"]).most_common():
        tight = [entry["tight"][name] for entry in exhausted if name in entry["tight"]]
        print(f"  {name}: {count:,} problems; the bound is the optimum on {sum(tight):,} of {len(tight):,} known")
    return len(faulty)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("log", type=Path)
    parser.add_argument("--problems", type=int, default=100_000, help="0 only sums up the log")
    parser.add_argument("--first", type=int, default=0, help="skip so many; logs of parts can be joined with cat")
    parser.add_argument("--limits", action="store_true", help="problems with time rules and shared capacity")
    parser.add_argument("--staffed", action="store_true", help="the same, with named workers")
    parser.add_argument("--shared-end", action="store_true", help="put a known fault into cpsat, to see it found")
    options = parser.parse_args()
    entries, exact = logged(options.log), SharedEndCpSat if options.shared_end else "cpsat"
    limited = partial(limited_problem, staffed=options.staffed)
    judged, drawn = (verdicts.judge, limited) if options.limits or options.staffed else (judge, awkward_problem)
    with options.log.open("a") as log:
        for seed in range(options.first, options.problems):
            if seed not in entries:
                started = time.perf_counter()
                verdict = judged(*drawn(seed), seed, some_claimants(seed), exact)
                entries[seed] = {"seed": seed, **verdict._asdict(), "seconds": round(time.perf_counter() - started, 3)}
                print(json.dumps(entries[seed]), file=log, flush=True)
    return 1 if summarise(list(entries.values())) else 0


if __name__ == "__main__":
    sys.exit(main())
