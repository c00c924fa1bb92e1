"""Headers, cells, calendars and mappings."""

from datetime import datetime, time
from pathlib import Path

import pytest

import isched_core as isched
from isched_core.bundled.plant.reading.columns import find_columns
from isched_core.bundled.plant.reading.layouts import ROUTINGS
from isched_core.bundled.plant.reading.sheet import Sheet

HERE = Path(__file__).parent

HEADERS = {
    "step": "OperationSequence|operation_no|op no|Op #|STEP|route_No|工序顺序|Seq.|Vorgangsnummer|process_order"
    "|Arbeitsfolge",
    "order": "WorkOrderID|job_id|Order No.|Auftragsnummer|Fertigungsauftrag|订单号|production order|Lot",
    "item": "part_number|SKU|Artikelnummer|物料编码|ItemCode",
    "machine": "machine_id|Work Centre|Arbeitsplatz|Usable_Machines|加工设备|resourceID|workcenter",
    "duration": "processingtime|Run Time (h)|Dauer (Min.)|Bearbeitungszeit|加工时间|proc_time_min|std hours",
    "per piece": "run_minutes_per_unit|Duration Per Unit|run time (min/pc)|Stückzeit|单件工时|cycle_time_s|unit time"
    "|Zeit je Einheit|Zykluszeit",
    "setup": "setup_minutes|setup_hours_per_batch|Set-up time|准备时间|Rüstzeit (min)",
    "wait": "move_time_hours|aging_time|posttime|Liegezeit",
    "rate": "units_per_hour|speed (pcs/h)",
    "quantity": "Qty|order_quantity|Menge|数量|lot size|number of pieces",
    "due": "DueDate|Liefertermin|交货期|delivery_date|deadline|Endtermin|Wunschtermin|需求日期|requested_delivery_date",
    "release": "release_date|earliest start|arrival time",
    "unit": "time_unit|UoM",
    None: "weight (kg)|setup cost|min quantity|ScheduledEndDate|machine 2|time (min/100 pcs)|queue time|overlap",
}


@pytest.mark.parametrize(
    ("field", "header"), [(field, each) for field, all in HEADERS.items() for each in all.split("|")]
)
def test_a_header_is_understood_by_its_words(field, header):
    assert next(iter(find_columns(Sheet([[header]]), ROUTINGS).by_field), None) == field


def order_of_steps(problem):
    return [problem.operations[index].step or problem.operations[index].id for index in problem.arrays.order]


@pytest.mark.parametrize("steps", ["2 3 3.5 10", "1.1 1.2 1.9 1.10", "OP9 OP10 OP10a OP20", "0010 20 100"])
def test_steps_follow_their_numbers(plant, steps):
    rows = "".join(f"A,{step},M,1\n" for step in reversed(steps.split()))
    assert order_of_steps(plant(routings="order,step,machine,time\n" + rows)) == steps.split()


def test_rows_follow_each_other_and_alternatives_stay_together(plant):
    problem = plant(routings="job,task,machine,time\nA,turn,L1,2\nA,turn,L2,3\n,heat,Oven,1\nA,turn,L1,2\n")
    assert order_of_steps(problem) == ["A/turn", "A/heat", "A/turn (2)"]
    assert [len(op.modes) for op in problem.operations] == [2, 1, 1]


def test_without_an_order_or_item_operations_stay_independent(plant):
    problem = plant(routings="step,machine,time\n10,M,1\n20,N,1\n")
    assert [(op.id, op.predecessors) for op in problem.operations] == [("10", ()), ("20", ())]


def test_a_due_date_on_every_row_of_a_product_stays_each_operations(plant):
    problem = plant(routings="operation,machine,duration,successor,product,due\na,M,1,b,P,2\nb,M,1,,P,2\n")
    assert [op.due for op in problem.operations] == [2, 2]
    assert "counts for each operation" in problem.notes[0]


@pytest.mark.parametrize(
    ("table", "minutes"),
    [
        ("machine,op,time\nM,a,1h 30min\nM,b,2 min", 90),
        ("machine,op,time (min)\nM,a,PT1H30M", 90),
        ("machine,op,time\nM,a,0:20", 20),
        ("machine,op,time\n,,min\nM,a,90", 90),
        ("machine,op,time (min)\nM,a,90\nTotal,,90", 90),
        ('machine,op,time (min)\nM,a,"1,500"\nM,b,4.5', 1500),
        ("machine;op;time (min)\nM;a;1.500\nM;b;4,5", 1500),
        ("machine,op,setup (h),time (min),basis,qty\nM,a,1,3,per_piece,10", 90),
        ("machine,op,time (min),basis,qty\nM,a,90,per_batch,10", 90),
        ("machine,op,time (min),base quantity,qty\nM,a,30,100,300", 90),
        ("machine,op,pieces per hour,pieces,setup (min)\nM,a,40,60,0", 90),
    ],
    ids=range(11),
)
def test_times_in_any_notation(plant, table, minutes):
    assert plant(routings=table).operations[0].modes[0].duration == minutes


def test_a_bare_number_among_units_is_not_guessed(plant):
    with pytest.raises(isched.InputError, match="row 3.*its unit is not given"):
        plant(routings="op,machine,time\na,M,4h\nb,M,30\n")


@pytest.mark.parametrize(
    ("due", "other", "hours"),
    [
        ("2027-02-05", "", 48),
        ("2027-02-05 00:00", "", 24),
        ("2027/2/5 8:00", "", 32),
        ("05/02/2027", "13/01/2027", 48),
        ("02/05/27 07:30:00", "01/31/27", 31.5),
        ("05.02.2027", "", 48),
        ("5 Feb 2027 2:30 pm", "", 38.5),
        ("2027年2月5日", "", 48),
    ],
)
def test_dates_in_any_notation(plant, due, other, hours):
    problem = plant(routings=f"op,machine,hours,due,created\na,M,1,{due},{other}\n", options={"start": "2027-02-04"})
    assert problem.operations[0].due == hours


def test_dates_need_a_unit(plant):
    table = "op,machine,time,due\na,M,1,05/02/2027\n"
    with pytest.raises(isched.InputError, match="--unit"):
        plant(routings=table, options={"day_first": True})
    assert (
        plant(routings=table, options={"day_first": False, "unit": "d", "start": "2027-05-01"}).operations[0].due == 2
    )


ONE_STEP = "order,machine,hours\nA,M,1\nB,N,1\n"


@pytest.mark.parametrize(
    ("shifts", "days", "start", "end"),
    [
        ("days,from,to\nMo-Fr,6:00,14:00", "Mon Tue Wed Thu Fri", 6, 14),
        ('days,from,to\n"Sat-Mon, Wed",10 pm,6 am', "Sat Sun Mon Wed", 22, 6),
        ("星期,开始时间,结束时间\n周一至周二,0800,24:00", "Mon Tue", 8, 0),
        (
            "Name,StartTime,EndTime\nDay,1899-12-30 07:00:00.000,1899-12-30 15:00:00.000",
            "Mon Tue Wed Thu Fri Sat Sun",
            7,
            15,
        ),
        ("from,to,Mon,Tue,Wed\n8,16,x,,1", "Mon Wed", 8, 16),
    ],
    ids=range(5),
)
def test_shifts_in_any_notation(plant, shifts, days, start, end):
    assert plant(routings=ONE_STEP, shifts=shifts).shifts == (
        (("M", "N"), tuple(days.split()), time(start), time(end)),
    )


def test_shifts_that_hours_cannot_hold_make_the_unit_minutes(plant):
    problem = plant(routings=ONE_STEP, shifts="from,to\n06:20,14:00\n")
    assert (problem.unit, problem.operations[0].modes[0].duration, problem.operations[0].pausable) == ("min", 60, True)


def test_holidays_and_maintenance_add_up(plant):
    problem = plant(
        routings=ONE_STEP,
        holidays="date,name\n2027-01-06,Epiphany\n2026-12-25,Christmas\n",
        maintenance="machine,start,duration (min)\nM,2027-01-04 10:00,30\n",
        options={"start": datetime(2027, 1, 4)},
    )
    assert dict(problem.breaks) == {"M": ((600, 630), (2880, 4320)), "N": ((2880, 4320),)}


def test_changeovers_as_a_list_or_a_matrix(plant):
    routings = "order,machine,time,family\nA,M+Crew,1,red\nB,N,1,white\n"
    listed = plant(routings=routings, changeovers="machine,from,to,time\n,red,white,45\n,white,red,10\n,,red,5\n")
    assert listed.changeovers == ((("M", "N"), ("red", "white"), ((0, 45), (10, 0)), (5, 0)),)
    assert plant(routings=routings, changeovers=",red,white\nred,,45\nwhite,10,-\ninitial,5,0\n") == listed
    special = plant(routings=routings, changeovers="machine,from,to,time\nN,red,white,7\n,red,white,45\n")
    assert {table.machines: table.times[0][1] for table in special.changeovers} == {("N",): 7, ("M",): 45}


def test_tables_are_known_by_their_headers_too(plant):
    tables = dict.fromkeys(("orders", "bill", "machines", "shifts"))

    renamed = {f"export{number}": (HERE / "pumps" / f"{name}.csv").read_text() for number, name in enumerate(tables)}
    assert plant(base=True, **tables, **renamed) == plant(base=True)


def test_unused_columns_and_tables_that_may_matter_fold_into_warnings(plant):
    problem = plant(
        routings="order,machine,time,overlap,operator,colour\nA,M,1,3,Ann,red\n", skills="worker,machine\nAnn,M\n"
    )
    warned = [note for note in problem.notes if note.startswith("Warning")]
    assert len(warned) == 2
    assert "'skills'" in warned[0]
    assert "'overlap', 'operator' are ignored" in warned[1]


def test_a_mapping_says_what_headers_cannot(plant):
    entry = {
        "header": 0,
        "columns": {
            "A": "order",
            "B": "step",
            "C": "operation",
            "D": "machine",
            "E": "duration (h)",
            "F": "weight",
            "G": "due (d)",
        },
        "values": {"weight": {"URGENT": 5}},
        "parallel_steps": True,
    }
    problem = plant(
        export="A,1,x,M,2,urgent,1\nA,1,y,N,3,,\nA,2,z,M,1,,\n", options={"mapping": {"sheets": {"export": entry}}}
    )
    last = problem.operations[-1]
    assert (last.predecessors, last.weight, last.due) == (("A/1 x", "A/1 y"), 5, 24)


def test_inspect_shows_the_reading_and_writes_a_mapping_even_if_it_fails(cli, tmp_path):
    (tmp_path / "export.csv").write_text("Zakázka,Stroj,Doba,Poznámka\nA,M,2,x\nA,N,3,y\n", "utf-8")
    failed = cli("inspect", "export.csv", "--write-mapping", "map.toml", status=2)
    assert "no column holds the machine" in failed.stderr
    text = (tmp_path / "map.toml").read_text("utf-8")
    for meaning in ("order", "machine", "duration (h)", "unused"):
        text = text.replace('= "?"', f'= "{meaning}"', 1)
    (tmp_path / "map.toml").write_text(text, "utf-8")
    shown = cli("inspect", "export.csv", "--mapping", "map.toml", "--strict").stdout
    assert all(words in shown for words in ("routings, 2 rows", "duration (h)", "1 orders, 2 operations", "A/2"))
    assert "makespan   5" in cli("solve", "export.csv", "--mapping", "map.toml", "--solver", "greedy").stdout


def test_a_mapping_that_is_not_edited_changes_nothing(cli, tmp_path):
    cli("inspect", "example:plant", "--write-mapping", "map.toml")
    assert isched.read("example:plant", mapping=tmp_path / "map.toml", strict=True) == isched.read("example:plant")


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ({"sheets": {"order": {}}}, "did you mean 'orders'"),
        ({"sheets": {"orders": {"role": "ordres"}}}, "unknown role"),
        ({"sheets": {"orders": {"columns": {"dew": "due"}}}}, "there is no column 'dew'"),
        ({"sheets": {"orders": {"columns": {"due": "dew"}}}}, "have no field 'dew'"),
        ({"units": "h"}, "unknown key 'units'"),
    ],
)
def test_a_wrong_mapping_is_refused(plant, mapping, message):
    with pytest.raises(isched.InputError, match=message):
        plant(base=True, options={"mapping": mapping})
