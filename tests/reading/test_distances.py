"""Distances as routing tools, atlases and spreadsheets write them."""

import datetime
import io
import json
import math
import zipfile

import numpy as np
import pandas as pd
import pytest

import ratiolab as rl
from tests.reading.test_tables import text, workbook

pytestmark = pytest.mark.filterwarnings("error::ratiolab.ReadingWarning")

WHOLE = [[0, 10, 25, 45], [10, 0, 15, 35], [25, 15, 0, 20], [45, 35, 20, 0]]


def chart(filler, diagonal, upper=False):
    def cell(i, j):
        return diagonal if i == j else WHOLE[i][j] if (i < j) == upper else filler

    return [
        ["", *"ABCD"],
        *([name, *(cell(i, j) for j in range(4))] for i, name in enumerate("ABCD")),
    ]


@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize(("filler", "diagonal"), [("", 0), ("", ""), ("-", "-"), ("NA", "x")])
def test_a_chart_with_a_blank_triangle_is_mirrored(saved, filler, diagonal, upper):
    rows = chart(filler, diagonal, upper)
    for source in text(rows), text(rows, ";"), workbook(rows):
        assert rl.read_network(saved(source)).distances.tolist() == WHOLE
        assert rl.read_matrix(saved(source)).to_numpy().tolist() == WHOLE


@pytest.mark.parametrize(
    "rows",
    [",A,B,C,D\nA,0\nB,10,0\nC,25,15,0\nD,45,35,20,0", ",A,B,C\nB,10,,\nC,25,15,\nD,45,35,20",
     ",B,C,D\nA,10,25,45\nB,,15,35\nC,,,20"],
)  # fmt: skip
def test_a_chart_may_lack_what_would_be_empty(saved, rows):
    frame = rl.read_network(saved(rows)).to_frame()
    assert frame.loc[list("ABCD"), list("ABCD")].to_numpy().tolist() == WHOLE


def test_a_triangle_that_may_be_meant_is_doubted(saved):
    zeros, blanks = saved(text(chart(0, 0)), "zeros.csv"), saved(text(chart("", 0)))
    with pytest.warns(rl.ReadingWarning, match="all 0.*is mirrored.*--no-mirror"):
        assert rl.read_network(zeros).distances.tolist() == WHOLE
    with pytest.warns(rl.ReadingWarning, match="all 0"):
        assert rl.solve(rl.BalancedCenters(pd.read_csv(zeros, index_col=0), 1)).objective == 25
    with pytest.warns(rl.ReadingWarning, match="all empty.*taken as it is.*--mirror"):
        assert rl.read_network(blanks, empty="unreachable").distances[0, 1] == math.inf
    assert rl.read_network(zeros, mirror=False).distances.tolist() == np.tril(WHOLE).tolist()
    for path in zeros, blanks:
        assert rl.read_network(path, mirror=True, empty="unreachable").distances.tolist() == WHOLE


def test_mirror_fills_only_what_is_missing(saved):
    trips = saved("client,site,km\na,b,1\nb,a,2\na,c,3\nb,c,4\n")
    assert rl.read_network(trips, "od", mirror=True).distances.tolist() == [
        [0, 1, 3],
        [2, 0, 4],
        [3, 4, 0],
    ]
    with pytest.raises(rl.InputError, match="row 2, column 'C': the cell is empty"):
        rl.read_network(saved(",A,B,C\nA,0,1,\nB,,0,2\nC,,,0"), mirror=True)
    with pytest.raises(rl.InputError, match="mirror does not apply"):
        rl.read_network(saved("x,y\n0,0\n3,4\n"), mirror=True)


def trips(*times, header="duration"):
    return [["origin", "destination", header], *map(list, zip("aabb", "STST", times, strict=True))]


@pytest.mark.parametrize("code", ["9999", "999", "99999.9", "4294967.295", "1e+20", "1000000"])
def test_a_code_for_no_route_is_doubted_and_can_be_named(saved, code):
    for rows in trips(10, code, 20, 5), [["zone", "S", "T"], ["a", 10, code], ["b", 20, 5]]:
        with pytest.warns(rl.ReadingWarning, match="looks like a code for no route"):
            assert rl.read_network(saved(text(rows))).distances[0, 1] == float(code)
        for given in code, float(code):
            network = rl.read_network(saved(text(rows)), unreachable=given)
            assert network.distances.tolist() == [[10, math.inf], [20, 5]]
        assert rl.read_network(saved(text(rows)), unreachable="inf").distances[0, 1] == float(code)
    with pytest.warns(rl.ReadingWarning, match="looks like a code"):
        rl.PMedian(pd.DataFrame({"S": [10, 20], "T": [float(code), 5]}, list("ab")), 1)


@pytest.mark.parametrize("code", ["-1", "No route", "#N/A"])
def test_a_code_that_is_no_distance_must_be_named(saved, code):
    for rows in trips(10, code, 20, 5), [["zone", "S", "T"], ["a", 10, code], ["b", 20, 5]]:
        with pytest.raises(rl.InputError, match="--unreachable" if code == "-1" else code):
            rl.read_network(saved(text(rows)))
        assert rl.read_network(saved(text(rows)), unreachable=code).distances[0, 1] == math.inf


def test_a_long_distance_is_no_code(saved):
    assert rl.read_network(saved(text(trips(9100, 9999, 20, 5)))).distances.max() == 9999


def test_durations_are_minutes(saved):
    spans = [datetime.timedelta(minutes=minutes) for minutes in (12.5, 1502, 20, 5)]
    frame = pd.DataFrame(trips(*spans)[1:], columns=trips(*spans)[0])
    clocks = "0:12:30", "25:02:00", "00:20:00", "0:05:00.0"
    matrix = [["zone", "S", "T"], ["a", *clocks[:2]], ["b", *clocks[2:]]]
    for source in text(trips(*clocks)), text(trips(*spans)), workbook(trips(*spans)), text(matrix):
        network = rl.read_network(saved(source))
        assert (network.distances.tolist(), network.unit) == ([[12.5, 1502], [20, 5]], "minutes")
    for source in frame, saved(frame.to_csv(index=False)):
        assert rl.read_network(source).distances.tolist() == [[12.5, 1502], [20, 5]]


def test_a_duration_of_two_parts_needs_its_units(saved):
    times = "12:30", "1:00", "0:20", "0:05"
    with pytest.warns(rl.ReadingWarning, match="'12:30' is taken as hours and minutes"):
        assert rl.read_network(saved(text(trips(*times)))).distances[0, 0] == 750
    for header, minutes in ("time (h:mm)", 750), ("time (mm:ss)", 12.5):
        assert rl.read_network(saved(text(trips(*times, header=header)))).distances[0, 0] == minutes
    path = saved(text(trips("0:12:30", "99:59:59", "0:20:00", "0:05:00")))
    assert rl.read_network(path, unreachable="99:59:59").distances[0, 1] == math.inf
    for odd in "1:02:00", "7":
        with pytest.raises(rl.InputError, match="not in one form"):
            rl.read_network(saved(text(trips(*times[:3], odd))))


def test_osrm(saved):
    places = [{"name": "", "location": [13 + at / 10, 52]} for at in range(3)]
    reply = {"code": "Ok", "destinations": places, "sources": places}
    path = saved(json.dumps(reply | {"durations": [[0, 1, 2], [3, 0, 4], [5, None, 0]]}), "t.json")
    network = rl.read_network(path)
    assert (network.distances[2].tolist(), network.unit) == ([5, math.inf, 0], "seconds")
    assert network.coordinates[2].tolist() == [13.2, 52] and not network.rectangular

    both = {"sources": places[:1], "durations": [[7, 8, 9]], "distances": [[70, 80, 90]]}
    path = saved(json.dumps(reply | both), "t.json")
    with pytest.warns(rl.ReadingWarning, match="durations are used and not its distances"):
        assert rl.read_matrix(path).to_numpy().tolist() == [[7, 8, 9]]
    network = rl.read_network(path, columns={"length": "distances"})
    assert (network.distances.max(), network.unit, len(network.sites)) == (90, "metres", 3)
    with pytest.raises(rl.InputError, match="not OSRM's table"):
        rl.read_network(saved('{"durations": [[0, 1], [2]]}', "t.json"))


def rewritten(data, *changes):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>")
            for change in changes:
                part = part.replace(*change)
            new.writestr(name, part)
    return out.getvalue()


@pytest.mark.parametrize(
    "changes",
    [[], [(b"<v/>", b"<v>0</v>")], [(b"<v/>", b""), (b'fullCalcOnLoad="1"', b"")]],
    ids=["no result", "zero", "not asked for"],
)
def test_a_formula_that_was_never_calculated_is_refused_where_it_is_used(saved, changes):
    def read(*rows):
        return rl.read_network(saved(rewritten(workbook(rows), *changes), "book.xlsx"))

    for rows in (
        (["from", "to", "length"], ["a", "b", "=2*2"]),
        (["from", "to", "length", "oneway"], ["a", "b", 4, '=IF(C2<9,"yes","no")']),
        (["from", "to", "length"], ["a", '="b"', 4]),
        (["zone", "S", "T"], ["a", "=1", "=2"], ["b", "=3", "=4"]),
    ):
        with pytest.raises(rl.InputError, match=r"\(cell .2\): its formula was never calculated"):
            read(*rows)
    assert read(["from", "to", "length", "note"], ["a", "b", 4, "=C2"]).distances.max() == 4
    links = ["from", "to", "length"], ["a", "b", 4, "", "=C2"], ["b", "c", 1]
    for last in ["", "", "=SUM(C2:C3)"], ["Total", "", "=SUM(C2:C3)"]:
        assert read(*links, last).distances.max() == 5


def test_a_formula_with_its_result_is_read(saved):
    book = workbook([["from", "to", "length"], ["a", "b", "=2*2"], ["b", "c", "=2*0"]])
    results = (b"2*2</f><v/>", b"2*2</f><v>4</v>"), (b"<v/>", b"<v>0</v>")
    with pytest.warns(rl.ReadingWarning, match="row 3 gives 0, but may never have been calculated"):
        assert rl.read_network(saved(rewritten(book, *results))).distances[0].tolist() == [0, 4, 4]
    calculated = rewritten(book, *results, (b'fullCalcOnLoad="1"', b""))
    assert rl.read_network(saved(calculated)).distances[0].tolist() == [0, 4, 4]


@pytest.mark.parametrize(
    "rows", ["T,S,client\n2,1,a\n4,3,b", "client,S,T,Remarks\na,1,2,old\nb,3,4,"]
)
def test_a_matrix_may_have_its_labels_last_or_a_column_of_remarks(saved, rows):
    for matrix in rl.read_matrix(saved(rows)), rl.read_network(saved(rows)).to_frame():
        assert matrix.to_dict() == {"S": {"a": 1, "b": 3}, "T": {"a": 2, "b": 4}}
