"""Every kind of table, saved in every way that people save one, gives the clean result."""

import csv
import gzip
import io
import json
import math
import random
import re
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ratiolab as rl
from ratiolab.reading.cells.distinct import distinct
from ratiolab.reading.options import reading
from ratiolab.reading.sources import read_table
from ratiolab.reading.tables.headers import Column
from ratiolab.report.files import write_csv

TYPES = [Column("site"), Column("capacity", numeric=True), Column("cost", ("price",), numeric=True)]


def links(path, **options):
    network = rl.read_network(path, **options)
    ends = network.labels[network.links.tails], network.labels[network.links.heads]
    return [list(row) for row in zip(*ends, network.links.lengths, strict=True)]


def points(path, **options):
    network = rl.read_network(path, **options)
    return [[label, *xy] for label, xy in zip(network.labels, network.points.xy, strict=True)]


def rows_of(table):
    return table.reset_index().to_numpy().tolist()


# kind -> the reader, the header, synonyms for it, and the rows, which the reader must give back
KINDS = {
    "links": (links, "source target length", "from to distance",
              [["Zürich", "007", 1250.5], ["007", "7", 0.25], ["7", "NA", 3.0]]),
    "plane": (points, "node x y", "name easting northing",
              [["Zürich", 1250.5, -2.0], ["007", 0.25, 4.0], ["7", 1.0, 1.0], ["NA", 2.0, 3.0]]),
    "globe": (points, "node longitude latitude", "id lng lat",
              [["Zürich", 8.54, 47.37], ["007", -74.0, 40.7], ["7", 0.0, 0.0], ["NA", 1.0, 2.0]]),
    "square": (lambda path: rows_of(rl.read_network(path).to_frame()), "node Zürich 007 7", None,
               [["Zürich", 0.0, 1250.5, 2.0], ["007", 1.5, 0.0, 3.0], ["7", 4.0, 5.0, 0.0]]),
    "matrix": (lambda path: rows_of(rl.read_matrix(path)), "client a b", None,
               [["Zürich", 1250.5, 2.0], ["007", 0.0, 3.0], ["7", 4.0, 0.5], ["NA", 1.0, 1.0]]),
    "pairs": (lambda path: list(map(list, rl.read_pairs(path))), "client server", "job machine",
              [["Zürich", "007"], ["NA", "7"], ["7", "7"]]),
    "demands": (lambda path: rows_of(rl.read_values(path, "demand")), "node demand", "id demands",
                [["Zürich", 1250.5], ["007", 2.0], ["7", 0.0], ["NA", 1.0]]),
    "weights": (lambda path: rows_of(rl.read_values(path, "weight")), "node weight", "town value",
                [["Zürich", 1250.5], ["007", 2.0], ["7", 0.0], ["NA", 1.0]]),
    "types": (lambda path: read_table(path, TYPES).to_numpy().tolist(), "site capacity cost",
              "site capacity price", [["Zürich", 9.0, 1250.5], ["007", 5.0, 0.5], ["7", 1.0, 2.0]]),
}  # fmt: skip


def text(rows, delimiter=",", number=str, end="\n", encoding="utf-8", **style):
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator=end, **style)
    writer.writerows([number(x) if isinstance(x, float) else x for x in row] for row in rows)
    return out.getvalue().encode(encoding)


def german(x):
    return f"{x:,}".translate(str.maketrans(",.", ".,"))


def workbook(*sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"S{number}")
        for row in rows:
            sheet.append(
                [7 if cell == "7" else cell or (None if cell == "" else 0) for cell in row]
            )
    book.save(out)
    return out.getvalue()


def parquet(rows, indexed=False):
    pytest.importorskip("pyarrow")
    table = pd.DataFrame(rows[1:], columns=rows[0])
    return (table.set_index(rows[0][0]) if indexed else table).to_parquet()


def untidy(rows):
    blank = [""] * (len(rows[0]) + 3)
    spaced = [["", row[0], "", *row[1:], ""] for row in rows]
    return [["Survey of 2024"], blank, *spaced[:2], [], blank, *spaced[2:], blank]


FORMS = {
    "clean": text,
    "byte-order mark": lambda rows: text(rows, encoding="utf-8-sig"),
    "UTF-16": lambda rows: text(rows, "\t", end="\r\n", encoding="utf-16"),
    "UTF-16 unmarked": lambda rows: text(rows, encoding="utf-16-be"),
    "Windows-1252": lambda rows: text(rows, encoding="cp1252"),
    "decimal commas": lambda rows: text(rows, ";", lambda x: str(x).replace(".", ",")),
    "German thousands": lambda rows: text(rows, ";", german, encoding="cp1252"),
    "English thousands": lambda rows: text(rows, number="{:,}".format),
    "French thousands": lambda rows: text(rows, ";", lambda x: german(x).replace(".", "\u202f")),
    "Swiss thousands": lambda rows: text(rows, ";", lambda x: f"{x:,}".replace(",", "'")),
    "CRLF": lambda rows: text(rows, end="\r\n"),
    "CR": lambda rows: text(rows, end="\r"),
    "no last line end": lambda rows: text(rows).rstrip(),
    "tabs": lambda rows: text(rows, "\t"),
    "spaces": lambda rows: text(rows, " ").replace(b" ", b"   "),
    "quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "title": lambda rows: text([["Survey, 2024"], [], *rows], ";", german),
    "empty rows and columns": lambda rows: text(untidy(rows)),
    "stray spaces": lambda rows: text([[f" {cell} " for cell in row] for row in rows]),
    "gzip": lambda rows: gzip.compress(text(rows)),
    "xlsx": workbook,
    "untidy xlsx": lambda rows: workbook([], untidy(rows)),
    "Parquet": parquet,
    "indexed Parquet": lambda rows: parquet(rows, indexed=True),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_form_gives_the_clean_result(saved, kind, form):
    read, header, synonyms, rows = KINDS[kind]
    for names in (header, header.upper(), synonyms or header):
        assert read(saved(FORMS[form]([names.split(), *rows]))) == rows


@pytest.mark.parametrize("kind", ["links", "plane", "globe", "pairs", "demands", "types"])
def test_columns_are_found_in_any_order_or_by_a_given_name(saved, kind):
    read, header, _, rows = KINDS[kind]
    assert read(saved(text([row[::-1] for row in (header.split(), *rows)]))) == rows
    odd = {name: f"Spalte {at}" for at, name in enumerate(header.split())}
    with reading(columns=odd):
        assert read(saved(text([list(odd.values()), *rows]))) == rows


def test_a_matrix_is_aligned_by_label(saved):
    clean = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    for content in (
        ",c,a,b\na,2,0,1\nb,4,3,0\nc,0,5,6\n",
        ",3,1,2\n1,2,0,1\n2,4,3,0\n3,0,5,6\n",
        ",y,x,to\nx,1,0,2\ny,0,3,4\nto,6,5,0\n",
        "a b c\na 0 1 2\nb 3 0 4\nc 5 6 0\n",
        "0,1,2\n3,0,4\n5,6,0\n",
    ):
        assert rl.read_network(saved(content)).distances.tolist() == clean


def test_latitude_and_longitude_give_great_circle_kilometres(saved):
    network = rl.read_network(saved("name,lat,lon\nequator,0,10\npole,90,0\n"))
    assert network.distances[0, 1] == pytest.approx(math.pi / 2 * 6371.0088)
    assert "great-circle" in network.assumed


def test_the_account_is_one_line(saved):
    path = saved("From;To;Length (km);Note\na;b;1,5;x\nb;a;2;y\n")
    assert rl.read_network(path).assumed == (
        f"{path}: text separated by semicolons; columns 'From' as source, 'To' as target, length; "
        "ignored 'Note'; decimal comma; 2 two-way links; 1 parallel link, where the shortest counts"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,length\na,b,1\n\nb,c,\n", "row 4, column 'length': the cell is empty"),
        ("from,to,length\na,b,NaN\n", "row 2, column 'length'"),
        ("from,to,length\na,b,True\n", "'True' is not a number"),
        ("title\nfrom,to,length\na,b,-1\n", "row 3, column 'length': a length cannot be negative"),
        ("from,to,length\na, ,1\n", "row 2, column 'to': the label is empty"),
        ("from,to,lenght\na,b,1\n", "no column is called length"),
        ("from,to,miles\na,b,1\n", "--column length=HEADER"),
        ("from,to,distance,weight\na,b,1,2\n", "both 'distance' and 'weight' could be length"),
        ("from,to,length\na,b,1,5\n", "row 2, column 4: this cell has no header"),
        ("from,to,length\n" + "a,b,1\n" * 200 + "a,b,1,5\n", "row 202, column 4"),
        ("from,to,\na,b,4\n", "row 2, column 3: this cell has no header"),
        ("from;to;length\na;b;1.250\n", "'1.250' may have decimals or thousands"),
        ("from;to;length\na;b;1,5\nb;c;2,5\nc;d;3.5\n", "row 4, column 'length': '3.5'"),
        ('from,to,length\n"a,b,1\n', "line 2: a quotation mark is never closed"),
        ("name,lat,lon\na,100,0\n", "row 2, column 'lat': this must lie between -90 and 90"),
        (",a,b\na,0,\nb,1,0\n", "row 2, column 'b': the cell is empty"),
        (",a,b,d\na,0,1,1\nb,1,0,1\nc,1,1,0\n", "'c' has no column"),
        ("from,to\nŤažká,Plzeň\n".encode("cp1250"), "line 2: this is not Windows-1252 text"),
        ("from,to,length\n", "no rows"),
        ("Bern,46.9,7.4\nChur,46.8,9.5\n", "neither links"),
        ("", "the file is empty"),
    ],
)
def test_what_is_wrong_is_named(saved, content, message):
    path = saved(content)
    with pytest.raises(rl.InputError, match=re.escape(message)) as error:
        rl.read_network(path)
    assert str(error.value).startswith(str(path))


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("from;to;length\na;b;1.250\n", {"decimal": ","}, ["a", "b", 1250]),
        ("from;to;length\na;b;1.250\n", {"decimal": "."}, ["a", "b", 1.25]),
        ("from,to,year\na,b,1999\n", {"columns": {"length": None}}, ["a", "b", 1]),
        ("from,to,note\na,b,old\n", {}, ["a", "b", 1]),
        ("from,to\nŁódź,b\n".encode("cp1250"), {"encoding": "cp1250"}, ["Łódź", "b", 1]),
        (",from,to,length\n0,a,b,2\n", {}, ["a", "b", 2]),
        ("a,b,2\nb,c,3\na,c,1\n", {}, ["a", "c", 1]),
        ("# a comment\n1 2 5\n2 3 4\n", {}, ["2", "3", 4]),
        ("from,to,length\na,b,1\nb,c,2\nTotal,,3\n", {}, ["b", "c", 2]),
        ("from,to,length\na,b,1\nb,c,2\nTotal,c,9\n", {}, ["Total", "c", 9]),
        ("from,to\n" + "a,b\n" * 200 + "a," + "ü" * 90, {}, ["a", "ü" * 90, 1]),
    ],
)
def test_the_last_link(saved, content, options, expected):
    assert links(saved(content), **options)[-1] == expected


@pytest.mark.parametrize(
    "options",
    [{"columns": {"length": "km"}}, {"rounding": "up"}, {"decimal": ";"}, {"shet": "a"},
     {"format": "edgez"}, {"encoding": "nonesuch"}, {"metric": "euclidean"}],
)  # fmt: skip
def test_an_option_is_never_passed_over(saved, options):
    with pytest.raises(rl.InputError):
        rl.read_network(saved("from,to,length\na,b,1\n"), **options)


def test_a_matrix_needs_labels_and_loses_its_totals(saved):
    with pytest.raises(rl.InputError, match="needs a label"):
        rl.read_matrix(saved("1,2,3\n4,5,6\n"))
    matrix = rl.read_matrix(saved(",a,b,Total\nx,1,2,3\ny,3,4,7\nTotal,4,6,10\n"))
    assert matrix.to_dict() == {"a": {"x": 1, "y": 3}, "b": {"x": 2, "y": 4}}
    assert rl.read_matrix(saved(",a\nx,1\ny,2\n")).to_dict() == {"a": {"x": 1, "y": 2}}


def test_each_table_finds_its_sheet(saved):
    edges = [["from", "to", "length"], ["a", "b", 2]]
    path = saved(
        workbook([["node", "weight"], ["a", 5]], edges, [edges[0], ["c", "d", 3]]), "b.xlsx"
    )
    assert links(path) == [["a", "b", 2]]
    assert links(path, sheet="s3") == links(f"{path}#S3") == [["c", "d", 3]]
    assert rl.read_values(path, "weight").to_dict() == {"a": 5}
    with pytest.raises(rl.InputError, match="there are 'S1', 'S2', 'S3'"):
        links(path, sheet="S4")


def test_geojson_points_are_a_table_too(saved):
    point = {"type": "Point", "coordinates": [1.5, 2]}
    feature = {"type": "Feature", "geometry": point, "properties": {"name": "a", "demand": 3}}
    path = saved(json.dumps(feature), "p.geojson")
    assert rl.read_values(path, "demand").to_dict() == {"a": 3}
    assert points(path, columns={"demand": None}) == [["a", 1.5, 2]]


def test_parquet_alone_needs_pyarrow(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(rl.InputError, match=r"ratiolab\[parquet\]"):
        rl.read_network(saved(b"PAR1"))


LABELS = st.text("ab07 ,;\"'=+-@#|ü\n", min_size=1, max_size=20).filter(lambda x: x == x.strip())


@pytest.mark.slow
@given(st.lists(st.tuples(LABELS, LABELS, st.integers(0, 10**6)), min_size=1, max_size=6))
def test_a_table_that_we_wrote_reads_back(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "written.csv"
    rows = [[u, v, np.float64(length / 8)] for u, v, length in rows]
    write_csv(pd.DataFrame(rows, columns=["source", "target", "length"]), path)
    assert links(path) == rows


@pytest.mark.slow
@pytest.mark.parametrize(("letters", "longest"), [("0179", 3), ("09", 8), ("0:/a", 3), ("ab", 20)])
def test_distinct_cells_agree_with_pandas(letters, longest):
    rng = random.Random(0)
    cells = ["".join(rng.choices(letters, k=rng.randint(0, longest))) for _ in range(70_000)]
    codes, values = distinct(np.array(cells, dtype=f"S{-(-longest // 8) * 8}"))
    expected = pd.factorize(np.array(cells, dtype=object))
    assert (codes.tolist(), list(values.astype(str))) == (expected[0].tolist(), list(expected[1]))
