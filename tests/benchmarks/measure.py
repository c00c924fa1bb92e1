"""Measures the tables of docs/benchmarks.md and of the README, and writes them there. Run it on a quiet machine:

python tests/benchmarks/measure.py DATA LOG [TABLE...]

DATA holds the folders `benchmarks` and `challenges`, each with its bounds.csv. LOG gets a line for each run, and the
same command goes on where it was stopped. It needs all plugins, Chromium and: pip install pyjobshop playwright
"""

import argparse
import hashlib
import json
import re
import sys
import warnings
from importlib import metadata, resources
from pathlib import Path

from measured_tables import TABLES

import isched_core as isched

ROOT = Path(__file__).parents[2]
PAGES = ROOT / "docs/benchmarks.md", ROOT / "README.md"


class Log:
    """The runs so far. All are of one version of the code, so that no table mixes two."""

    def __init__(self, path, pace):
        self.pace, self._path = pace, path
        self._values = dict(map(json.loads, path.read_text().splitlines())) if path.exists() else {}
        version = f"{_digest_of_the_code()} at pace {pace}"
        if self.once("version", lambda: version) != version:
            sys.exit(f"{path} was begun with other code or at another pace; name a new log")

    def once(self, key, measure):
        if key not in self._values:
            line = json.dumps([key, measure()], default=float)
            with self._path.open("a") as file:
                print(line, file=file)
            print(line, file=sys.stderr)
            self._values[key] = json.loads(line)[1]
        return self._values[key]


def _digest_of_the_code():
    digest = hashlib.sha256()
    for name in sorted({each.name for each in metadata.distributions() if each.name.startswith("isched-")}):
        for path in sorted(Path(resources.files(name.replace("-", "_"))).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def markdown(rows):
    header, *body = ("| " + " | ".join(map(str, row)) + " |\n" for row in rows)
    return "".join([header, "|---|" + "--:|" * (header.count(" | ")) + "\n", *body])


def write(name, table):
    place = re.compile(rf"(?<=<!-- measured: {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    for page in PAGES:
        page.write_text(place.sub(lambda _: table, page.read_text("utf-8"), count=1), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("log", type=Path)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of {', '.join(TABLES)}; by default all")
    parser.add_argument("--pace", type=float, default=1.0, help="for a trial: scale the time limits, and only print")
    options = parser.parse_args()
    warnings.simplefilter("ignore", isched.IschedWarning)
    log = Log(options.log, options.pace)
    for name in options.tables or TABLES:
        print(table := markdown(list(TABLES[name](options.data, log))), flush=True)
        if options.pace == 1:
            write(name, table)
