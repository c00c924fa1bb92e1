"""Has the installed release write one small file of each format, into tests/release/stored/VERSION.

Run it once for each release, and commit the folder. test_stored_files.py then holds later code to it.
"""

import importlib
import json
import os
import runpy
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import isched_core as isched
from isched_core.experiments import bench

HERE = Path(__file__).resolve().parent
EXAMPLES = Path(isched.__file__).parent / "examples"
MODULES = ["isched_core", *(f"isched_core.{name}" for name in ("plugin", "plots", "experiments", "testing"))]
NOW = "2027-01-04 09:00"
#: What a user types. The example plants give the other tables, and are cut down to the orders here.
TYPED = {
    "winches/orders.csv": "order,item,quantity,release,due,weight\nW-1,Hoist,10,2027-01-04,2027-01-05,2\n",
    "gears/orders.csv": "order,item,quantity,release,due,deadline\n"
    "G-1,Gearbox,24,2027-01-04,2027-01-08,2027-01-22\nG-205,Shaft,5,2027-01-05,2027-01-11,\n",
    "actuals.csv": "order,item,step,machine,start,end,remaining (h)\n"
    "W-1,Shaft,10,Saw,2027-01-04 06:00,2027-01-04 07:10,\nW-1,Shaft,20,Lathe A,2027-01-04 07:15,,1.5\n",
    "typed-fleet.json": json.dumps(
        {
            "machines": ["Store", "Saw", "Mill"],
            "transport": [[0, 2, 3], [2, 0, 4], [3, 4, 0]],
            "features": {"fleet": {"vehicles": 1, "home": "Store"}},
            "data": {"site": "North"},
            "operations": [
                {"id": "cut", "modes": [{"machines": ["Saw"], "duration": 5, "data": {"kW": 3}}]},
                {"id": "mill", "modes": [{"machines": ["Mill"], "duration": 2}], "predecessors": ["cut"]},
            ],
        }
    ),
    "export.csv": "job,pos,station,pieces,pieces_per_minute\n0071,1,Saw,120,4\n0071,2,Mill,120,1.5\n",
    "export.toml": "[tables.routings]\nsql = '''\n"
    'SELECT job AS "order", pos AS step, station AS machine, pieces / pieces_per_minute AS "duration (min)"\n'
    "FROM export\n'''\n",
}
COMMANDS = [
    "convert winches winches.json",
    "convert winches winches.xlsx",
    "convert gears gears.json",
    "convert gears gears.xlsx",
    "inspect gears --write-mapping gears.toml",
    "convert export.csv export.json --mapping export.toml",
    "convert example:product-h product-h.json",
    "solve winches --solver greedy -o winches-plan.json -o winches-plan.csv -o winches-plan.xlsx",
    "convert typed-fleet.json fleet.json",
    "solve fleet.json --solver ga --max-evaluations 50 --seed 1 -o fleet-plan.json -o fleet-plan.xlsx",
    "solve gears --solver greedy -o gears-plan.json -o gears-plan.xlsx",
    f"reschedule winches winches-plan.xlsx --now {NOW.replace(' ', 'T')} --actuals actuals.csv --solver greedy"
    " -o winches-replanned.json -o winches-replanned.xlsx",
]
BOARD = ["winches", "-o", "week.xlsx", "--solver", "greedy"]
MOVED = "W-1/Shaft/20"


def evolve(generations):
    toolbox = isched.toolbox("ga", isched.read("product-h.json"), seed=1)
    return isched.evolve(
        toolbox, population=6, generations=generations, stop_at_bound=False, checkpoint="ga.checkpoint"
    )


def study(runs):
    return bench(["product-h.json"], ["greedy", "ga"], "study", runs=runs, max_evaluations=50, workers=1, report=False)


def board(folder):
    client = runpy.run_path(HERE.parents[1] / "plugins/isched-board/tests/conftest.py")["RunningBoard"]
    return client(folder, *BOARD)


def store(folder):
    folder.mkdir(parents=True)
    os.chdir(folder)
    shutil.copytree(EXAMPLES / "plant", "winches")
    shutil.copytree(EXAMPLES / "gearworks", "gears")
    for name, text in TYPED.items():
        Path(name).write_text(text)
    for command in COMMANDS:
        subprocess.run([Path(sys.executable).with_name("isched"), *command.split()], check=True)
    study(runs=1)
    Path("study/.lock").unlink(missing_ok=True)

    running = board(folder)
    places = []
    try:
        for day in (7, 8):
            running.do("move", operation=MOVED, start=day * 1440 + 420, machine="Lathe B")
            places.append(running.place_of(MOVED))
        running.do("undo")
    finally:
        running.end()

    facts = {
        "names": {module: importlib.import_module(module).__all__ for module in MODULES},
        "logbook": list(evolve(generations=2).logbook),
        "places on the board": places,
    }
    Path("facts.json").write_text(json.dumps(facts, indent=1) + "\n")


if __name__ == "__main__":
    store(HERE / "stored" / metadata.version("isched-core"))
