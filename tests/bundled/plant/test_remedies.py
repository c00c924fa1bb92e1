"""Each message that offers a remedy is provoked, and then the remedy is tried."""

import warnings

import pytest

import isched_core as isched
from isched_core.bundled.plant.formats.actuals import ActualsFile, read_actuals
from isched_core.bundled.plant.reading.options import options_of
from tests.bundled.plant.test_reading import READING, advised, columns

ROUTINGS = "item,step,machine,per piece (min)\nCog,10,Saw,5\n"
ORDERS = "order,item,quantity,due\nA,Cog,2,2027-03-02\n"


def role(sheet, name):
    return {"sheets": {sheet: {"role": name}}}


def first(problem):
    return problem.operations[0]


def start_of_work(problem):
    return isched.solve(problem, "greedy").schedule[first(problem).id].start


# The tables beside or in place of the two above; words of the message; the remedy; what then holds.
CASES = {
    "unknown column": (
        {"orders": "order,item,quantity,clearance\nA,Cog,2,2027-03-02\n"},
        "give it a field if one fits",
        columns("orders", clearance="release"),
        lambda problem: first(problem).release == 1440,
    ),
    "unknown table": (
        {"xyz": "foo,bar\nSaw,2027-03-01\n"},
        "a mapping can give each a role",
        {"sheets": {"xyz": {"role": "breaks", "columns": {"foo": "machine", "bar": "from"}}}},
        lambda problem: start_of_work(problem) == 1440,
    ),
    "table to leave out": ({"xyz": "foo,bar\nx,y\n"}, "or mark it unused", role("xyz", "unused"), len),
    "table of a misleading name": ({"calendar": "id,kind\n1,x\n"}, "if it holds no shifts, put", advised, len),
    "missing column": (
        {"routings": ROUTINGS.replace("machine", "where")},
        "name the right one with --column machine=HEADER or in a mapping",
        columns("routings", where="machine"),
        lambda problem: problem.machines == ("Saw",),
    ),
    "no header": (
        {"routings": "Cog,10,Saw,5\n"},
        "name the columns by letter in a mapping",
        columns("routings", A="item", B="step", C="machine", D="per piece (min)"),
        lambda problem: first(problem).modes[0].duration == 10,
    ),
    "hours or breaks": (
        {"times": "machine,from,to\nSaw,2027-03-01 00:00,2027-03-01 02:00\n"},
        "give its role in a mapping",
        role("times", "breaks"),
        lambda problem: start_of_work(problem) == 120,
    ),
    "spare stock": ({"stock": "item,quantity\nBolt,5\n"}, "no order or bill asks for these items", advised, len),
    "spare shifts": (
        {"shifts": "calendar,from,to\n,06:00,14:00\nlate,14:00,22:00\n"},
        "no machine works these shifts",
        advised,
        lambda problem: start_of_work(problem) == 360,
    ),
    "priority": (
        {"orders": "order,item,quantity,due,priority\nA,Cog,2,2027-03-02,asap\n"},
        "is none of urgent",
        advised,
        lambda problem: first(problem).weight == 3,
    ),
    "numbered priorities": (
        {"orders": "order,item,quantity,due,priority\nA,Cog,2,2027-03-02,1\nB,Cog,2,2027-03-02,2\n"},
        "--priority low-first",
        {"priority": "low-first"},
        lambda problem: [op.weight for op in problem.operations] == [2, 1],
    ),
    "days of the week": (
        {"shifts": "days,from,to\n5,06:00,14:00\n"},
        "a number of days or one day",
        advised,
        lambda problem: problem.shifts[0].days == ("Mon", "Tue", "Wed", "Thu", "Fri"),
    ),
    "no due date": (
        {"orders": ORDERS.replace("2027-03-02", "1900-01-01")},
        "is taken for none",
        advised,
        lambda problem: first(problem).due is None,
    ),
    "parallel steps": (
        {"routings": "item,step,operation,machine,per piece (min)\nCog,10,Cut,Saw,5\nCog,10,Label,Desk,1\n"},
        "a mapping can say parallel_steps",
        {"sheets": {"routings": {"parallel_steps": True}}},
        lambda problem: [op.predecessors for op in problem.operations] == [(), ()],
    ),
    "a copy of a table": ({"open_orders": ORDERS}, "leave one out in a mapping", role("open_orders", "unused"), len),
    "half a table": (
        {"open_orders": "item,quantity,ticket\nCog,3,B\n"},
        "it adds up with orders.csv, which has a column for the order",
        columns("open_orders", ticket="order"),
        lambda problem: [op.quantity for op in problem.operations] == [2, 3],
    ),
    "numbers for dates of validity": (
        {"routings": "item,step,machine,per piece (min),valid to\nCog,10,Saw,5,46500\nCog,20,Saw,5,46000\n"},
        'map the column as "valid to (date)"',
        columns("routings", **{"valid to": "valid to (date)"}),
        lambda problem: [op.step for op in problem.operations] == ["10"],
    ),
    "numbers for dates among several units": (
        {
            "bill": "parent,component,quantity\nCog,Bar,1\n",
            "items": "item,lead time (d)\nBar,9\n",
            "receipts": "item,quantity,date\nBar,5,46449\n",
        },
        'map the column as "date (date)"',
        columns("receipts", date="date (date)"),
        lambda problem: first(problem).release == 2 * 1440,
    ),
}


@pytest.fixture
def read(tmp_path):
    """Gives the problem, if there is one, and every warning and error."""

    def run(tables, mapping=None):
        for name, content in {"routings": ROUTINGS, "orders": ORDERS, **tables}.items():
            (tmp_path / f"{name}.csv").write_text(content, "utf-8")
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                problem, error = isched.read(tmp_path, start="2027-03-01", mapping=mapping), ""
            except isched.InputError as raised:
                problem, error = None, str(raised)
        return problem, "\n".join([error, *(str(each.message) for each in caught)]).strip()

    return run


@pytest.mark.parametrize("name", CASES)
def test_the_remedy_works(read, name):
    tables, words, remedy, holds = CASES[name]
    message = read(tables)[1]
    assert words in message
    problem, message = read(tables, remedy(message) if callable(remedy) else remedy)
    assert message == ""
    assert holds(problem)


def test_one_edit_of_a_written_mapping_settles_all_that_is_unknown(read, cli, tmp_path):
    tables = {"orders": "order,item,quantity,zone\nA,Cog,2,x\n", "xyz": "foo,bar\nx,y\n"}
    assert "--write-mapping" in read(tables)[1]
    cli("inspect", ".", "--write-mapping", "m.toml")
    (path := tmp_path / "m.toml").write_text(path.read_text().replace("# others", "others"))
    assert read(tables, path)[1] == ""


def test_the_remedies_for_actuals():
    def facts(name, mapping=None):
        file = ActualsFile(READING / name / "actuals.csv", options=options_of(mapping), strict=True)
        return [(fact.start, fact.end) for fact in read_actuals(file, isched.read(READING / name / "plant"))]

    with pytest.raises(isched.InputError, match="is taken for none") as caught:
        facts("actuals-null-dates")
    start, end = (advised(line)["actuals"]["values"] for line in str(caught.value).splitlines()[1:])
    assert facts("actuals-null-dates", {"actuals": {"values": start | end}}) == []
    for meaning, time in (("unused", None), ("end", 30)):
        assert facts("actuals-planned-end", {"actuals": {"columns": {"planned end": meaning}}}) == [(0, time)]


@pytest.mark.parametrize("load", ["1200", "1.2E+03", "1\u202f200", "1’200", "１２００"])
def test_a_number_keeps_its_column_however_it_is_written(read, load):
    problem, message = read({"machines": f"machine,load\nSaw,{load}\n", "orders": ORDERS.replace(",2,", ",1500,")})
    assert (message, {op.quantity for op in problem.operations} - {None}) == ("", {300, 1200})


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"resources": "resource,capacity\nFitters,1\nFitters.,2\n"}, "are planned as two resources"),
        ({"machines": "machine,count\nSaw,2\nTotal,2\n"}, "may hold totals is taken for a machine"),
        ({"bill": ""}, "bill.csv is empty, so the plan has no bill"),
    ],
)
def test_a_slip_in_saving_is_named(read, tables, words):
    assert words in read(tables)[1]


@pytest.mark.parametrize("line", ["20", "00020", "20.0"])
def test_actuals_name_an_orders_line(read, line):
    problem, _ = read({"orders": "order,line,item,quantity,unit\nA,00010,Cog,2,pcs\nA,00020,Cog,3,ｐｃｓ\n"})
    (fact,) = read_actuals([{"order": "A", "line": line, "step": 10, "start": 0}], problem)
    assert (fact.id, fact.machines) == ("A/Cog (line 00020)/10", None)
