"""A table's decimal mark, roles and rows are the same, whichever columns are asked for."""

import io
import itertools
import re

import networkx as nx
import pandas as pd
import pytest

import ratiolab as rl
from tests.reading.test_tables import text, workbook

pytestmark = pytest.mark.filterwarnings("error::ratiolab.ReadingWarning")

STEP = 11.1195  # km in a tenth of a degree of latitude


def by_latitude(path, column="population", **options):
    """Each figure, with the latitude of the place that it is joined to."""
    network = rl.read_network(path, **options)
    problem = rl.PMedian(network, 1, demand=rl.read_values(path, column, **options))
    return dict(zip(network.coordinates[:, 1].tolist(), problem.demands.tolist(), strict=True))


@pytest.mark.parametrize("header", ["population", "beds"])
@pytest.mark.parametrize("extra", [{}, {"town": "Oak Elm Oak"}, {"id": "3 1 2"}])
def test_a_column_belongs_to_its_row_in_any_order(saved, header, extra):
    columns = {"lat": "50.0 50.1 50.2", "lon": "10 10 10", header: "3 1 1"} | extra
    for order in itertools.permutations(columns):
        rows = [order, *zip(*(columns[name].split() for name in order), strict=True)]
        for source in saved(text(rows)), pd.read_csv(io.BytesIO(text(rows))):
            assert by_latitude(source, header) == {50.0: 3, 50.1: 1, 50.2: 1}, order


GERMAN = [
    ["town", "lon", "lat", "population"],
    ["Ash", "10,5", "50,5", "12.400"],
    ["Elm", "10,5", "50,6", "350"],
]


@pytest.mark.parametrize("form", [",", ";", "\t", "|", " ", "xlsx"])
def test_one_cell_shows_the_decimal_mark_for_the_whole_table(saved, form):
    english = [[cell.translate(str.maketrans(",.", ".,")) for cell in row] for row in GERMAN]
    for rows in GERMAN, english:
        path = saved(workbook(rows) if form == "xlsx" else text(rows, form))
        assert by_latitude(path) == {50.5: 12_400, 50.6: 350}


def test_that_cell_may_come_late_and_in_an_unused_column(saved):
    rows = "".join(f"n{row}\t1.250\t{row}\n" for row in range(300))
    path = saved(f"node\tdemand\tarea\n{rows}last\t2\t0,5\n")
    assert rl.read_values(path, "demand")["n0"] == 1250


def test_degrees_have_no_thousands(saved):
    path = saved("town;lon;lat;population\nAsh;10,125;50,125;12.400\nElm;10,125;50,375;7\n")
    assert by_latitude(path) == {50.125: 12_400, 50.375: 7}
    path = saved("town\tlon\tlat\tpopulation\nAsh\t10.125\t50.125\t12,5\nElm\t10.125\t50.375\t7\n")
    assert by_latitude(path) == {50.125: 12.5, 50.375: 7}


def test_a_table_with_both_marks_settles_nothing(saved):
    path = saved("node\tshare\tarea\tdemand\na\t0.5\t2,5\t1.250\n")
    with pytest.raises(rl.InputError, match="may have decimals or thousands"):
        rl.read_values(path, "demand")


@pytest.mark.parametrize(
    "last", ["Total,,,3", "Total,,,", "Ergebnis,,3,", "Summe,,,9", ",Total,,8"]
)
def test_a_row_of_totals_is_no_place(saved, last):
    rows = "name,lon,lat,population\na,8,44.0,1\nb,8,44.1,2\nc,8,44.2,5\n"
    assert by_latitude(saved(rows + last)) == {44.0: 1, 44.1: 2, 44.2: 5}
    with pytest.warns(rl.ReadingWarning, match="row 5 is called a total but holds no sums"):
        assert len(by_latitude(saved(rows + "Total,8,44.3,8"))) == 4  # perhaps a filling station


def test_a_title_is_passed_over_for_every_column(saved):
    path = saved("Source:,census\nlat,lon,population\n50.5,10,7\n50.6,10,8\n")
    assert by_latitude(path) == {50.5: 7, 50.6: 8}


def test_a_repeated_column_counts_once_if_it_is_the_same(saved):
    assert list(rl.read_network(saved("id,x,y,id,x\n7,0,0,7,0\n8,3,4,8,3\n")).labels) == ["7", "8"]
    assert rl.read_matrix(saved("zone,S,T,zone,S\na,1,2,a,1\nb,3,4,b,3\n")).shape == (2, 2)
    with pytest.raises(rl.InputError, match="columns 1 and 4 are both called 'id', but differ"):
        rl.read_network(saved("id,x,y,id\n7,0,0,7\n8,3,4,9\n"))
    rows = "".join(f"{row},0,{row},0\n" for row in range(200))
    with pytest.raises(rl.InputError, match="row 202, column 'x': column 4 has this header too"):
        rl.read_network(saved(f"id,x,y,x\n{rows}z,1,1,2\n"))


def test_rows_without_coordinates_are_dropped_on_request(saved):
    path = saved("lat,lon,population\n50.0,10,1\n,,\n,10,\nNA,NA,3\n50.1,10,4\n")
    assert by_latitude(path, unlocated="drop") == {50.0: 1, 50.1: 4}
    assert list(rl.read_network(path, unlocated="drop").labels) == [1, 4]  # as the rows count
    with pytest.raises(rl.InputError, match=r"row 4, column 'lat'.*--unlocated drop"):
        rl.read_network(path)
    assert rl.read_values(saved("name,lat,lon,demand\na,,,4\n"), "demand").to_dict() == {"a": 4}


@pytest.mark.parametrize(
    "rows",
    [
        "lat,lon,population\n51.4,-3.2,1\n0,0,2\n51.5,-3.2,3",
        "y,x,population\n51.4,4e5,1\n0,0,2\n51.5,4e5,3",
    ],
)
def test_a_point_at_zero_far_from_the_rest(saved, rows):
    with pytest.warns(rl.ReadingWarning, match="2: this lies at 0, 0"):
        assert len(rl.read_network(saved(rows))) == 3
    assert by_latitude(saved(rows), unlocated="drop") == {51.4: 1, 51.5: 3}
    assert len(rl.read_network(saved("x,y\n0,0\n50,50\n51,52\n52,51\n"))) == 4  # a depot


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("geometry", "POINT ({x} {y})"),
        ("WKT", "Point Z({x} {y} 7)"),
        ("geom", "SRID=4326;POINT({x} {y})"),
        ("Geo Point", "{y}, {x}"),
        ("location", "({y},{x})"),
        ("where", "{y} {x}"),
        ("lon,lat", "[{x}, {y}]"),
        ("geometry", "c({x}, {y})"),
        ("point", "({y}, {x}, 0.0)"),
    ],
)
def test_a_position_in_one_column(saved, header, form):
    rows = [[name, form.format(x=10.5, y=y), n] for name, y, n in (("a", 50.1, 1), ("b", 50.2, 2))]
    options = {"crs": 4326} if form.lower().startswith("point") else {}
    for order in (0, 1, 2), (1, 0, 2) if header != "where" else (0, 2, 1):
        table = [[row[at] for at in order] for row in (["name", header, "population"], *rows)]
        for source in saved(text(table)), pd.DataFrame(table[1:], columns=table[0]):
            network = rl.read_network(source, **options)
            assert network.to_frame().loc["a", "b"] == pytest.approx(STEP, rel=1e-4)
            assert rl.read_values(source, "population").to_dict() == {"a": 1, "b": 2}


def test_a_column_of_positions_is_checked_and_may_hold_roads(saved):
    path = saved('name,point\na,"50.1, 10.5"\nb,unknown\nc,"50.2, 10.5"\n')
    with pytest.raises(rl.InputError, match="row 3, column 'point': 'unknown' is no point"):
        rl.read_network(path)
    assert list(rl.read_network(path, unlocated="drop").labels) == ["a", "c"]
    roads = saved('WKT\n"LINESTRING (0 0, 300 400)"\n"LINESTRING (300 400, 300 500)"\n')
    assert rl.read_network(roads).distances.max() == 600
    labels = saved('origin,S,T\n"50.1,10.5",3,4\n"50.2,10.5",5,6\n')
    assert list(rl.read_network(labels).sites) == ["S", "T"]


@pytest.mark.parametrize(
    "header",
    [
        "comune;latitudine;longitudine;popolazione",
        "Ort;Breite;Länge;Einwohner",
        "n;Latitud;Longitud;p",
    ],
)
def test_coordinates_in_other_languages(saved, header):
    network = rl.read_network(saved(f"{header}\na;44,0;8,0;3100\nb;44,1;8,0;560\n"))
    assert network.distances[0, 1] == pytest.approx(STEP, rel=1e-4)


@pytest.mark.parametrize(
    "rows",
    [
        "a;41,0;28,9;7\nb;41,1;29,0;9\nc;40,9;29,1;800",
        "a;400000;5300000;7\nb;403000;5304000;9\nc;406000;5308000;8",
    ],
)
def test_coordinates_under_unknown_headers_are_doubted(saved, rows):
    with pytest.warns(rl.ReadingWarning, match="'enlem' and 'boylam' are taken for sites"):
        rl.read_network(saved(f"ilce;enlem;boylam;nufus\n{rows}"))
    times = "zone,N,S,W\na,5.5,40.5,20.1\nb,6.5,42.5,22.2\nc,7.1,41.3,19.5\n"
    assert rl.read_network(saved(times)).distances.shape == (3, 3)


@pytest.mark.parametrize(
    ("homes", "sites", "doubt"),
    [
        ("lat,lon\n52.60,-2.0\n52.63,-1.9", "lat,lon\n-2.0,52.6", "no client is within 7,9"),
        (
            "lat,lon\n52.60,-2.0\n52.63,-1.9",
            "name,lat,lon\nS,52.6,-2\nT,-2,52.6",
            ": 'T': no client",
        ),
        ("x,y\n150000,30000\n450000,900000", "x,y\n-2.5,52.6\n-1.9,52.7", "look like degrees"),
    ],
)
def test_sites_far_from_all_clients(saved, homes, sites, doubt):
    with pytest.warns(rl.ReadingWarning, match=doubt):
        rl.read_network(saved(homes), sites=saved(sites, "sites.csv"))
    town = saved("lat,lon\n53.6,-2.0", "sites.csv")
    assert rl.read_network(saved("lat,lon\n52.6,-2\n52.61,-2"), sites=town).distances.min() > 100


@pytest.mark.parametrize(
    ("word", "encoding", "read"),
    [
        ("Zürich", "cp1252", "Zürich"),
        ("Œuilly", "cp1252", "Œuilly"),
        ("Coruña", "cp1252", "Coruña"),
        ("Łódź", "cp1250", "£ódŸ"),
        ("Омск", "cp1251", "Îìñê"),
    ],
)
def test_text_that_is_not_unicode_is_shown_as_it_was_read(saved, word, encoding, read):
    path = saved(("from,to\n" + "a,b\n" * 60_000 + f"b,{word}\n").encode(encoding))
    with pytest.warns(rl.ReadingWarning, match=f"{re.escape(repr(read))}.*--encoding"):
        assert rl.read_network(path).labels[-1] == read
    assert rl.read_network(path, encoding=encoding).labels[-1] == word
    marked = saved(f"from,to\nb,{word}\n".encode("utf-16"))
    assert rl.read_network(marked, encoding=encoding).labels[-1] == word


@pytest.mark.parametrize(
    "rows", ['from,to,km,lines\nA,B,1.250,"1,2"', "from;to;km;road\nA;B;1,250;1.1"]
)
def test_an_unused_column_does_not_overrule_the_delimiter(saved, rows):
    with pytest.warns(rl.ReadingWarning, match="is taken as 1.25; say --decimal"):
        assert rl.read_network(saved(rows)).distances.max() == 1.25


@pytest.mark.parametrize("cell", ["90,8 %", "50,1; 8,1"])
def test_a_share_or_a_position_shows_the_mark_too(saved, cell):
    assert rl.read_values(saved(f"node\tother\tdemand\na\t{cell}\t12.400"), "demand")["a"] == 12_400


def test_a_length_in_another_language_is_no_longitude(saved):
    assert rl.read_network(saved("x,y,Länge,Breite\n0,0,30,12\n300,400,20,10")).radii[-1] == 500


def test_a_mistyped_pair_does_not_make_the_others_plane(saved):
    with pytest.raises(rl.InputError, match="not longitude and latitude"):
        rl.read_network(saved('name,geo\nA,"50.1, 8.1"\nB,"50.1, 8.2"\nC,"501.0, 8.4"'))


def test_links_are_as_long_as_their_wkt(saved):
    assert rl.read_network(saved('u,v,geometry\n1,2,"LINESTRING (0 0, 3 4)"')).radii[-1] == 5


def test_a_failed_lookup_is_a_row_without_coordinates(saved):
    path = saved("lat,lon,population\n50.5,8,1\n#N/A,#N/A,2")
    assert by_latitude(path, unlocated="drop") == {50.5: 1}


def test_the_attributes_of_a_graphs_nodes_are_columns(saved):
    graph = nx.path_graph("ab")
    nx.set_node_attributes(graph, {"a": 3, "b": 4}, "people")
    for name, lines in ("g.graphml", nx.generate_graphml(graph)), ("g.gml", nx.generate_gml(graph)):
        assert rl.read_values(saved("\n".join(lines), name), "people").to_dict() == {"a": 3, "b": 4}


def test_a_space_after_each_comma(saved):
    assert by_latitude(saved("lon, lat, population\n8.5, 50.5, 7\n")) == {50.5: 7}
