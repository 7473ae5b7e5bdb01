"""A table is read as its owner means it, or else the doubt is named."""
# ruff: noqa: E501

import io
import math
import re

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ratiolab as rl

pytestmark = pytest.mark.filterwarnings("error::ratiolab.ReadingWarning")

TRIPS = "h1,S,2\nh1,T,2\nh2,S,3\nh2,T,50\nh3,S,50\nh3,T,3\n"
TIMES = "zone,North,South\nz1,600,900\nz2,700,300\nz3,800,200\n"
# kind -> a table, and the least radius and its centre for k = 1
TABLES = {
    "links": ("from,to,length\na,b,10\nb,c,10\nc,d,900\n", 900, "c"),
    "one-way links": ("u,v,oneway,length\na,b,True,1\nb,c,True,2\nc,a,False,9\n", 3, "c"),
    "against the order": ("u,v,oneway,length\nb,a,-1,1\nb,c,yes,2\nc,a,,9\n", 3, "c"),
    "trips": ("origin,destination,distance\n" + TRIPS.replace("h3,S,50", "h3,S,49"), 49, "S"),
    "all pairs": ("from_id,to_id,travel_time\na,b,5\nb,a,20\nb,c,20\nc,b,30\na,c,25\nc,a,9\n", 20, "a"),
    "numbered alike": ("OriginID,DestinationID,DestinationRank,Total_Time\n1,1,1,7\n1,2,2,8\n2,2,1,1\n2,1,2,9\n", 8, "2"),
    "QGIS": ("InputID,TargetID,Distance\n1,1,5\n2,1,6\n2,2,1\n3,1,2\n3,2,1\n", 6, "1"),
    "QNEAT3": ("origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost\nh,S,1,1,1,3\nh,T,0,2,2,4\n", 3, "S"),
    "matrix": (TIMES, 800, "North"),
    "numbered zones": (TIMES.replace("\nz", "\n10"), 800, "North"),
    "numbered sites": ("zone,1,2\n1,600,900\n2,700,300\n3,800,200\n", 800, "1"),
    "GIS row numbers": ("OBJECTID,ZIP,N,S\n1,101,600,900\n2,102,700,300\n", 700, "N"),
    "r5py, cut off": ("from_id,to_id,travel_time\n1,1,5\n1,2,9\n2,2,3\n3,2,4\n3,3,8\n4,2,2\n", 9, "2"),
    "OSMnx's layer": ("u,v,osmid,from,to,oneway,length\na,b,7,a,b,1,1\nb,c,8,b,c,1,2\na,c,9,c,a,1,9\n", 3, "c"),
    "remarks left out": ("name,x,y,note\na,0,0,old\nb,3,4\nc,6,8\n", 5, "b"),
    "more sites": ("zone,1,2,3\n1,6,9,4\n2,7,3,5\n", 5, "3"),
    "square": ("node,a,b,c\na,0,1,5\nb,1,0,2\nc,5,2,0\n", 2, "b"),
    "plane": ("name,y,x\na,0,0\nb,40,30\nc,80,60\n", 50, "b"),
    "globe": ("town,latitude,longitude\na,60,10\nb,60,12\nc,60,14\n", 111.1908, "b"),
    "repeated names": ("name,lat,lon\nAvon,60,10\nAvon,60,12\nAvon,60,14\n", 111.1908, "Avon #2"),
    "names and ids": ("name,id,x,y\nAvon,7,0,0\nAvon,8,3,4\nCole,9,6,8\n", 5, "8"),
}  # fmt: skip


def answer(network, **variants):
    result = rl.solve(rl.BalancedCenters(network, 1, **variants))
    assert result.status == "optimal"
    return pytest.approx(result.objective, rel=1e-6), str(result.solution.centers[0])


@pytest.mark.slow
@pytest.mark.parametrize("kind", TABLES)
def test_a_file_and_a_frame_give_one_answer(saved, tmp_path, kind):
    text, *expected = TABLES[kind]
    frame = pd.read_csv(path := saved(text))
    indexed = saved(frame.to_csv(), "indexed.csv")
    frame.to_excel(tmp_path / "t.xlsx", index=False)
    networks = [rl.read_network(source) for source in (path, tmp_path / "t.xlsx", frame)]
    networks += [frame, frame.iloc[::-1], frame.convert_dtypes(), frame.set_index(frame.columns[0])]
    if kind != "globe":  # where no header says which column has the names, the first one does
        networks += [
            rl.read_network(indexed),
            pd.read_csv(indexed),
            pd.read_csv(indexed, index_col=1),
        ]
    for network in networks:
        assert answer(network) == tuple(expected)
    rl.save(rl.BalancedCenters(networks[0], 1), tmp_path / "saved.json")
    loaded = rl.solve(rl.load(tmp_path / "saved.json"))
    assert (pytest.approx(loaded.objective, rel=1e-6), loaded.solution.centers[0]) == tuple(
        expected
    )


@pytest.mark.parametrize("name", ["length", "weight", "distance", "Length (m)"])
def test_a_graph_gives_the_answer_of_its_files(saved, name):
    text, *expected = TABLES["links"]
    table = pd.read_csv(io.StringIO(text)).rename(columns={"length": name})
    graph = nx.from_pandas_edgelist(table, "from", "to", name, nx.MultiGraph)
    graphml = saved("\n".join(nx.generate_graphml(graph)), "g.graphml")
    for network in (graph, graph.to_directed(), rl.read_network(graph), rl.read_network(graphml)):
        assert answer(network) == tuple(expected)


def test_a_graphs_lengths_are_never_silently_one():
    def path(*attributes):
        return nx.Graph([(at, at + 1, data) for at, data in enumerate(attributes)])

    both = path({"length": 4, "minutes": 2}, {"length": 6, "minutes": 1})
    radii = [rl.Network.from_graph(both, *name).radii.max() for name in ((), ["minutes"], [None])]
    assert radii == [10, 3, 2]
    for graph, weight in ((path({"length": 4}, {}), ...), (path({"weight": 4}, {}), "weight")):
        with pytest.raises(rl.InputError, match=r"1 of its 2 edges without a .* between 1, 2"):
            rl.Network.from_graph(graph, weight=weight)
    placed = path({})
    nx.set_node_attributes(placed, {0: {"x": 0, "y": 0}, 1: {"x": 3, "y": 4}})
    for graph, doubt in (
        (path({"weight": 4}, {}), "1 of its 2 edges without a 'weight'"),
        (path({"minutes": 4}), "though they have 'minutes'"),
        (path({"travel_time": "4.5"}), "though they have 'travel_time'"),
        (path({"weight": 4, "length": 9}), "and not 'length'"),
        (path({"oneway": True}), "marked oneway"),
        (placed, "nodes have coordinates"),
    ):
        with pytest.warns(rl.ReadingWarning, match=doubt):
            assert doubt in rl.BalancedCenters(graph, 1).reading_warnings[0]
    assert rl.read_network(placed).radii.max() == 5
    assert not rl.Orientation(path({"length": 4}, {})).reading_warnings  # it has no use for them


@pytest.mark.slow
@given(st.data())
def test_trips_are_read_exactly_as_listed(data):
    pairs = st.tuples(st.integers(1, 4), st.integers(1, 3))
    costs = {(1, 1): 5} | data.draw(st.dictionaries(pairs, st.integers(1, 9)))
    rows = data.draw(st.permutations([(*pair, cost) for pair, cost in costs.items()]))
    matrix = rl.read_network(pd.DataFrame(rows, columns=["from", "to", "km"]), "od").to_frame()
    assert {pair: cost for pair, cost in matrix.stack().items() if cost < math.inf} == costs


@pytest.mark.parametrize("blank", ["", "NA", "NULL"])
def test_a_blank_is_unreachable_only_if_the_user_says_so(saved, blank):
    for text in (
        f"origin_id,destination_id,total_cost\nh1,S,10\nh1,T,{blank}\nh2,S,5\nh2,T,4\n",
        f"home,S,T\nh1,10,{blank}\nh2,5,4\n",
    ):
        with pytest.raises(rl.InputError, match="write inf or say --empty unreachable"):
            rl.read_network(path := saved(text))
        for source in (path, pd.read_csv(path)):
            assert answer(rl.read_network(source, empty="unreachable")) == (10, "S")


def test_trips_serve_the_other_problems(saved):
    path = saved("origin,destination,minutes\n" + TRIPS)
    for distances in (rl.read_matrix(path), rl.read_network(path), pd.read_csv(path)):
        assert rl.solve(rl.MaxDelay(distances, "linear:1")).objective == 5
    assert rl.MaxDelay.on_network(rl.read_network(path), ["T"], "linear:1").distances.sum() == 55
    with pytest.raises(rl.InputError, match="--format edges"):
        rl.Orientation(rl.read_network(path, "od"))
    with pytest.raises(rl.InputError, match="look like links"):
        rl.read_matrix(saved(TABLES["links"][0]))


@pytest.mark.parametrize(
    ("rows", "norm"),
    [("a,b,1\na,c,2\nd,b,3\nd,c,4\n", 4), ("a,b,1\nb,a,1\na,c,1\nc,a,1\nb,c,1\nc,b,1\n", 12)],
)
def test_a_problem_of_links_takes_origins_and_destinations_as_links(saved, rows, norm):
    path = saved("origin,destination,distance\n" + rows)
    for links in (rl.read_network(path), pd.read_csv(path)):
        assert rl.solve(rl.Orientation(links)).objective == pytest.approx(norm**0.5)
        assert rl.solve(rl.TolerantSet(links, 2)).objective == 2


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("name,centroid_x,centroid_y\na,1000,2000\nb,1300,2400\n", "'centroid_x' is taken for a site"),
        ("name,enlem,boylam\na,60.1,10.2\nb,60.1,12.2\n", "could be coordinates"),
        ("name,N,S,tract_no\na,600,900,2\nb,700,300,1\n", "'tract_no' is taken for a site"),
        ("zone,N,S,All\na,6,8,7\nb,7,3,5\n", "'All' is taken for a site"),
        ("zone,N,S\na,600,900\nb,700,300\nCapacity,1,9\n", "'Capacity' is taken for a client"),
        ("client,site,km,demand\nh,S,1,5\nh,T,2,5\ni,S,3,7\ni,T,1,7\n", "'demand' is not used"),
        ("name,x,y,maxCapacity\na,0,0,1\nb,3,4,1\n", "'maxCapacity' is not used"),
        ("from,to,km,bidirectional\na,b,1,0\nb,c,1,0\n", "'bidirectional' is not used"),
    ],
)  # fmt: skip
def test_a_file_and_a_frame_raise_one_doubt(saved, text, doubt):
    path = saved(text)
    for read in (rl.read_network, pd.read_csv, lambda path: pd.read_csv(path, index_col=0)):
        with pytest.warns(rl.ReadingWarning) as caught:
            rl.BalancedCenters(read(path), 2)
        assert any(doubt in str(warning.message) for warning in caught)


def test_figures_are_doubted_only_if_they_go_unused(saved):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, 2, "capacity")
    with pytest.warns(rl.ReadingWarning, match="graph's capacity went unused"):
        rl.BalancedCenters(graph, 2)
    with pytest.warns(rl.ReadingWarning, match="'capacity' is not used"):
        rl.read_network(saved("\n".join(nx.generate_graphml(graph)), "g.graphml"))
    for data in (graph, pd.DataFrame({"x": [0, 1, 2], "y": 0, "capacity": 2})):
        assert not rl.BalancedCenters(data, 2, capacity=2).reading_warnings


@pytest.mark.parametrize("text", ["10 20\n13 24\n16 28\n", "a 10 20\nb 13 24\nc 16 28\n"])
def test_links_that_never_meet_may_be_points(saved, text):
    with pytest.warns(rl.ReadingWarning, match="--format points"):
        rl.read_network(path := saved(text))
    assert answer(rl.read_network(path, "points"))[0] == 5


def test_trips_give_their_demands_and_capacities(saved):
    text = "origin,destination,km,demand,capacity\nh,S,1,5,8\nh,T,2,5,9\ni,S,3,7,8\n"
    assert rl.read_values(saved(text), "demand").to_dict() == {"h": 5, "i": 7}
    assert rl.read_values(saved(text), "capacity").to_dict() == {"S": 8, "T": 9}
    with pytest.raises(rl.InputError, match=r"row 5, column 'demand'.* another demand"):
        rl.read_values(saved(text + "i,T,1,6,9\n"), "demand")


def test_figures_joined_by_row_numbers_are_a_doubt(saved):
    path = saved(",zone,demand\n0,1,5\n1,0,6\n")
    with pytest.warns(rl.ReadingWarning, match="--column node=zone"):
        rl.read_values(path, "demand")
    assert rl.read_values(path, "demand", columns={"node": "zone"}).to_dict() == {"1": 5, "0": 6}


def test_numbers_alone_may_be_links_or_a_matrix():
    links = pd.DataFrame(np.array([[1, 2, 0.5], [2, 3, 4]]), columns=["u", "v", "length"])
    assert answer(links)[0] == answer(links.set_axis(["e", "f"]))[0] == 4
    assert answer(pd.DataFrame({"u": [1, 7], "v": [2, 3]}, ["a", "b"])) == (3, "v")


def test_a_column_that_could_name_the_rows_is_a_doubt():
    table = pd.DataFrame({"Gemeinde": range(101, 107), "North": [900, 200] * 3})
    with pytest.warns(rl.ReadingWarning, match="'Gemeinde' is taken for a site"):
        assert answer(table) == (106, "Gemeinde")
    assert answer(table.set_index("Gemeinde")) == (900, "North")


def test_a_blank_diagonal_is_zero(saved):
    network = rl.read_network(saved(",b,a\na,,\nb,,4\n"), empty="unreachable")
    assert network.distances.tolist() == [[0, math.inf], [4, 0]]


def test_a_stored_instance_keeps_a_column_whatever_its_name():
    table = pd.DataFrame({"Unnamed: 0": [0.0, 1], "x": 5.0, "y": 6.0}, ["a", "b"])
    assert len(rl.MaxDelay.rebuild({"distances": table, "congestion": "linear:1"}).servers) == 3
    assert answer(table, sites=list(table)) == (1, "Unnamed: 0")


def test_other_tables_are_found_by_their_headers_too():
    jobs = pd.DataFrame({"Unnamed: 0": [0, 1], "Machine": ["S", "S"], "Job": ["a", "b"]})
    assert list(rl.SemiMatching(jobs).clients) == ["a", "b"]
    links = pd.DataFrame(
        {"From": [1, 2], "To": [2, 1], "latency": 1, "cost": [1, 5], "oneway": True}
    )
    assert rl.solve(rl.RoundTrip(links, 1, 2, 9)).objective == 6
    here, there = (pd.DataFrame({"lat": [60], "lon": [east]}) for east in (10, 12))
    assert rl.MaxDelay.from_points(here, there, "linear:1").distances == pytest.approx(111.1908)


def test_sites_may_come_in_a_second_table(saved):
    homes = saved("name,x,y\n1,0,0\n2,8,0\n", "homes.csv")
    shops = saved("name,x,y\n1,4,3\n2,0,1\n", "shops.csv")
    for clients, sites in ((homes, shops), (pd.read_csv(homes), pd.read_csv(shops))):
        assert answer(rl.read_network(clients, sites=sites)) == (5, "1")
    links, listed = saved(TABLES["links"][0]), saved("site\na\nb\n", "sites.csv")
    assert answer(rl.read_network(links, sites=listed)) == (910, "b")
    assert answer(rl.read_network(saved(TIMES), sites=["South"])) == (900, "South")
    with pytest.raises(rl.InputError, match="unknown label '1'"):
        rl.read_network(saved(TABLES["links"][0]), sites=shops)


@pytest.mark.parametrize(
    ("text", "doubt", "options", "radii"),
    [
        ("from,to,length\n" + TRIPS, "origin-destination", {"format": "od"}, (5, 50)),
        ("from,to,km\na,b,5\nb,a,20\nb,c,1\n", "5 from 'a' to 'b' and 20 back", {"directed": True}, (5, 6)),
        ("origin,destination,km,minutes\na,S,1,9\nb,S,2,9\na,T,5,3\nb,T,5,4\n", "and not 'minutes'", {"columns": {"length": "minutes"}}, (2, 4)),
        ("X,Y\n-100.5,45\n-99.5,45\n", "look like degrees", {"metric": "great-circle"}, (1, 78.6263)),
        ("x,y,capacity\n0,0,1\n3,4,1\n", "'capacity' is not used", {"columns": {"capacity": None}}, (5, 5)),
        ("u,v,km,reverse_cost\na,b,1,-1\n", "'reverse_cost' is not used", {"directed": True}, (1, 1)),
        ("name,Ost,Nord\na,500000,4100000\nb,500003,4100004\n", "could be coordinates", {"columns": {"x": "Ost", "y": "Nord"}}, (500003, 5)),
    ],
)  # fmt: skip
def test_a_doubt_is_a_warning_that_an_option_settles(saved, tmp_path, text, doubt, options, radii):
    for source in (saved(text), pd.read_csv(io.StringIO(text))):
        with pytest.warns(rl.ReadingWarning, match=doubt) as caught:
            network = rl.read_network(source)
        assert caught[0].filename == __file__
        result = rl.solve(rl.BalancedCenters(network, 1))
        assert (result.objective, result.to_dict()["warnings"]) == (
            radii[0],
            [str(caught[0].message)],
        )
        assert answer(rl.read_network(source, **options))[0] == radii[1]
    rl.save(result.problem, tmp_path / "i.json")
    with pytest.warns(rl.ReadingWarning, match=doubt):
        assert rl.load(tmp_path / "i.json").reading_warnings == network.reading_warnings


@pytest.mark.parametrize("twin", ["BOX", "Box.", "Box.0", "Ｂｏｘ"])
def test_two_spellings_of_a_label_stay_two_nodes(saved, twin):
    with pytest.warns(rl.ReadingWarning, match=f"'Box' and '{twin}'"):
        assert len(rl.read_network(saved(f"from,to\nAsh,Box\n{twin},Cole\n"))) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Site no x y demand\n1 0 0 5\n2 30 0 5\n", "row 2, does not match the header"),
        ("name,x,y,size\na,1,2,9\nb,3,4\n", "row 3, does not match the header"),
        ("name,x,y,note\na,1,2\nb,3,4\n", "row 2, does not match the header"),
        ("1 100 200\n2 130 240\n3 160 280\n", "--format points or --format edges"),
        ("from,to,km\na,#N/A,1\n", "row 2, column 'to': the cell holds the spreadsheet error"),
        ("u,v,oneway\na,b,T\n", "row 2, column 'oneway': write yes, no or -1"),
        ("origin_id,destination_id,time\nh,S,1\nh,S,2\n", "a later row gives this pair another"),
        ("OriginID,DestinationID,Total_Time,Total_Distance\n1,1,2,3\n", "--column length=HEADER"),
        (
            "OriginID,DestinationID,Total_Time\n1,2,2\n2,1,2\n3,1,5\n3,2,5\n",
            "whether client '1' is site '1'",
        ),
        ("town,population,area\na,1,2\nb,3,4\n", "no kind of data that ratiolab knows"),
        (",a,b,c\na,0,1,2\nb,1,0,3\n", "'c' has no row"),
    ],
)
def test_what_cannot_be_told_is_refused(saved, text, message):
    with pytest.raises(rl.InputError, match=re.escape(message)):
        rl.read_network(saved(text, "table.txt"))


def test_an_excel_error_is_one_only_where_it_is_used(tmp_path):
    book = openpyxl.Workbook()
    for row in (["from", "to", "length", "note"], ["a", "b", 100, "#REF!"]):
        book.active.append(row)
    book.save(path := tmp_path / "b.xlsx")
    assert len(rl.read_network(path)) == 2
    for cell, row in (("B3", ["a", "#N/A", 1]), ("C3", ["a", "c", "#DIV/0!"])):
        book.active["A3"], book.active["B3"], book.active["C3"] = row
        book.save(path)
        with pytest.raises(rl.InputError, match=f"cell {cell}.* spreadsheet error"):
            rl.read_network(path)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1 100 200\n2 130 240\n", {"format": "points"}),
        ("a 100 200\nb 130 240\n", {"format": "points"}),
        ("100,200\n130,240\n", {"format": "points"}),
        ("1 100.5 200\n2 130.5 240\n", {}),
        ("Ash,+N1 Box,+N2 50\n", {}),
        ("from to length (km)\na b 50\n", {}),
        ("from:to:length\na,1:b,2:50\n", {"separator": ":"}),
        ("home,shop,cost\n1,1,50\n1,2,7\n", {"format": "od"}),
    ],
)
def test_tables_with_little_to_go_by(saved, text, options):
    assert np.max(rl.read_network(saved(text, "table.txt"), **options).distances) == 50
