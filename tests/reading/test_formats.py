"""The field's formats: small files of our own, the same files damaged, and the public instances."""
# ruff: noqa: E501

import gzip
import io
import json
import math
import random
import re
import tracemalloc
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ratiolab as rl
from ratiolab.datasets.networks import detect_format
from ratiolab.reading.formats import ARGUMENTS
from ratiolab.reading.meanings import building

pytestmark = pytest.mark.filterwarnings("ignore::ratiolab.ReadingWarning")

DEGREE = math.pi / 180 * 6371.0088
TSP = "NAME: t\nDIMENSION : {}\nEDGE_WEIGHT_TYPE: {}\n{}_SECTION\n{}\nEOF\n"
GML = """graph [
  node [ id 0 label "A" Longitude 0 Latitude 0 ]
  node [ id 1 label "Zürich" ]
  node [ id 2 label "C" Longitude 2.0 Latitude 0 ]
  edge [ source 0 target 1 ] edge [ source 1 target 0 ] edge [ source 1 target 2 ]
]
"""
GRAPHML = "\n".join(nx.generate_graphml(nx.Graph([(1, 2, {"dist": 3}), (2, 3, {"dist": 4})])))
SNDLIB = """<network xmlns="http://sndlib.zib.de/network"><networkStructure><nodes>
<node id="a"><coordinates><x>0</x><y>0</y></coordinates></node>
<node id="b"><coordinates><x>0</x><y>2</y></coordinates></node></nodes>
<links><link id="l"><source>a</source><target>b</target></link></links></networkStructure><demands>
<demand id="d"><source>b</source><target>a</target><demandValue> 1.5 </demandValue></demand>
<demand id="e"><source>b</source><target>a</target><demandValue>2</demandValue></demand>
</demands></network>"""
TNTP = "<NUMBER OF NODES> 3\n<FIRST THRU NODE> {0}\n<NUMBER OF LINKS> {2}\n<END OF METADATA>\n~\tTail\tHead\tCapacity\tLength (ft)\tTime\t;\n{1}\n"
VRP = TSP.format(
    "3\nCAPACITY : 5", "EUC_2D", "NODE_COORD", "1 0 0\n2 3 0\n3 7 0\nDEMAND_SECTION\n1 0\n3 4\n2 3"
)
FEATURES = [
    {
        "type": "Feature",
        "properties": {"name": name},
        "geometry": {"type": "Point", "coordinates": xy},
    }
    for name, xy in (("a", [0, 0]), ("b", [0, 1]), ("c", [0, 3]))
]
# name -> the format, a file, and the distances from its first node
SAMPLES = {
    "pmed": ("orlib-pmed", " 3 3 2\r\n 1 2 1\r\n 2 3 4\r\n 2 1 3\r\n", [0, 3, 7]),
    "pmedcap": ("orlib-pmedcap", "1\n1 9\n3 2 5\n1 0 0 1\n2 3 1 2\n3 7 0 1\n", [0, 3, 7]),
    "cpcp 1": ("cpcp", "5 1\n0 3 7 1 1\n3 0 4 1 1\n7 4 0 1 1\n1 1 1 0 1\n1 1 1 1 0\n1 2 3 4 5\n9 9 9 9 9\n", [0, 3, 7, 1, 1]),
    "cpcp 2": ("cpcp", "5 1\n9. 8. 9. 9. 9.\n1 2 3 4 5\n0 3 7 1 1\n3 0 4 1 1\n7 4 0 1 1\n1 1 1 0 1\n1 1 1 1 0\n", [0, 3, 7, 1, 1]),
    "cpcp 3": ("cpcp", "3 1\n0 0 9 1\n3 0 9 2\n7 0 9 3\n", [0, 3, 7]),
    "tsplib": ("tsplib", TSP.format(3, "EUC_2D", "NODE_COORD", "1 0 0\n2 2.5 0\n3 7e0 1"), [0, 3, 7]),
    "explicit": ("tsplib", TSP.format(3, "EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW", "EDGE_WEIGHT", "3 7\n4"), [0, 3, 7]),
    "gr": ("dimacs", "c roads\np sp 3 3\na 1 2 3\na 2 3 4\na 3 1 1\n", [0, 3, 7]),
    "col": ("dimacs", "c a\np edge 4 3\ne 1 2\ne 2 1\ne 2 3\n", [0, 1, 2, math.inf]),
    "pace": ("dimacs", "p ds 3 2\n1 2\nc a\n2 3\n", [0, 1, 2]),
    "mtx": ("matrix-market", "%%MatrixMarket matrix coordinate real symmetric\n%\n3 3 2\n2 1 3\n3 2 4\n", [0, 3, 7]),
    "array": ("matrix-market", "%%MatrixMarket matrix array real general\n2 2\n0\n5\n3\n0\n", [0, 3]),
    "snap": ("snap", "# Undirected graph\n# Nodes: 3 Edges: 2\n0\t5\n9\t5\n", [0, 1, 2]),
    "gml": ("gml", GML, [0, DEGREE, 2 * DEGREE]),
    "graphml": ("graphml", GRAPHML, [0, 3, 7]),
    "sndlib": ("sndlib", "?SNDlib native\nNODES (\n a ( 0 0 )\n b ( 0 2 )\n)\nLINKS (\n l ( a b ) 0 0 0 0 ( 1 2 )\n)\n", [0, 2 * DEGREE]),
    "brite": ("brite", "Topology: ( 2 Nodes, 1 Edges )\nNodes: ( 2 )\n0 1 1 1 1 0 N\n1 1 4 1 1 0 N\n\nEdges: ( 1 )\n0 1 0 3.0 1 1 0 0 E U\n", [0, 3]),
    "geojson": ("geojson", json.dumps({"type": "FeatureCollection", "features": FEATURES}), [0, DEGREE, 3 * DEGREE]),
    "sndlib xml": ("sndlib", SNDLIB, [0, 2 * DEGREE]),
    "tntp": ("tntp", TNTP.format(1, "1 2 9 3 1\n2 3 9 4 1\n3 1 9 1 1", 3), [0, 3, 7]),
    "pajek": ("pajek", '*Network n\n*Vertices 3\n1 "a b" 0 1\n2 c 1 1\n3 "d" 1 0\n*Arcs\n1 2 3 c Red\n*Edges\n3 2 4\n', [0, 3, 7]),
    "metis": ("metis", "% a path\n3 2 11\n5 2 3\n6 1 3 3 4\n7 2 4\n", [0, 3, 7]),
    "cvrp": ("tsplib", VRP, [0, 3, 7]),
    "ufllib": ("ufllib", "FILE: a\n2 3 0\n1 75 1 3 5\n2 0 2 4 6\n", None),
    "od": ("table", "origin,destination,km\na,a,0\na,b,3\nb,a,4\nb,b,0\n", [0, 3]),
    "uflp": ("orlib-uflp", "2 3\ncapacity 75.\n9 0.\n5\n1 2\n6\n3 4\n7\n5\n6\n", None),
    "rcsp": ("orlib-rcsp", "3 2 1\n0\n7\n0\n0\n0\n1 2 5 3\n2 3 0 4\n", None),
    "edges": ("table", "from;to;length\na;b;3,0\nb;\"c\";4\n", [0, 3, 7]),
    "points": ("table", "name,x,y\na,0,0\nb,3,0\nc,7,0\n", [0, 3, 7]),
    "matrix": ("table", ",a,b\na,0,3\nb,3,0\n", [0, 3]),
}  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def read(content, format=None, **options):
        path = tmp_path / "instance"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        whole = (format or detect_format(path)) in ARGUMENTS
        return (rl.read_arguments if whole else rl.read_network)(path, format, **options)

    return read


@pytest.mark.parametrize("name", [name for name in SAMPLES if SAMPLES[name][2]])
def test_each_format_is_told_from_its_contents(read, name):
    _, content, distances = SAMPLES[name]
    for data in (content, gzip.compress(content.encode()), content.encode("utf-16")):
        assert read(data).distances[0] == pytest.approx(distances)


def test_parameters_become_defaults(read):
    assert read(SAMPLES["pmed"][1]).defaults == {"k": 2}
    first, second = (read(SAMPLES[name][1]).defaults for name in ("cpcp 1", "cpcp 2"))
    assert (first["capacity"], second["capacity"].tolist()) == (9, [9, 8, 9, 9, 9])
    assert first["demand"].to_dict() == second["demand"].to_dict() == {i: i for i in range(1, 6)}


def test_demands_and_capacities_are_carried(read, tmp_path):
    assert read(SNDLIB).defaults["demand"].to_dict() == {"a": 0, "b": 3.5}
    assert rl.read_values(tmp_path / "instance", "demand").to_dict() == {"a": 0, "b": 3.5}
    assert read(SAMPLES["metis"][1]).defaults["demand"].tolist() == [5, 6, 7]
    network = read(VRP)
    assert (network.defaults["capacity"], network.defaults["demand"].tolist()) == (5, [0, 3, 4])
    assert rl.solve(rl.BalancedCenters(network, 2, **network.defaults)).objective == 3
    with pytest.warns(rl.ReadingWarning, match="capacity and demand went unused"):
        rl.BalancedCenters(network, 2)
    assert not rl.BalancedCenters(network, 2, math.inf).reading_warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("2 2\n10 5.\n10 7.\n8\n8 40\n8\n8 40\n", "capacities, from 10 for a demand of 16"),
        (
            SAMPLES["sndlib"][1] + "DEMANDS (\n d ( a b ) 1 2.5 UNLIMITED\n)\n",
            "demands are not used",
        ),
        (VRP.replace("EOF", "TIME_WINDOW_SECTION\n1 0 9\nEOF"), "TIME_WINDOW_SECTION"),
    ],
)
def test_a_constraint_is_not_dropped_in_silence(read, content, message):
    with pytest.warns(rl.ReadingWarning, match=message):
        read(content)


def test_no_path_passes_through_a_tntp_zone(read):
    rows = "1 2 9 1 5;\n2 1 9 1 5;\n1 3 9 1 5;\n3 1 9 1 5;\n2 3 9 7 1;"
    assert read(TNTP.format(1, rows, 5)).distances.tolist() == [[0, 1, 1], [1, 0, 2], [1, 2, 0]]
    zoned = read(TNTP.format(2, rows, 5))
    assert zoned.distances.tolist() == [[0, 1, 1], [1, 0, 7], [1, math.inf, 0]]
    assert read(TNTP.format(1, rows, 5), columns={"length": "time"}).distances[1, 2] == 1


def test_pajek_and_metis_agree_with_networkx(read):
    graph = nx.gnm_random_graph(12, 16, seed=3)
    nx.set_edge_attributes(graph, {edge: sum(edge) + 0.5 for edge in graph.edges}, "weight")
    expected = nx.floyd_warshall_numpy(graph)
    assert np.array_equal(read("\n".join(nx.generate_pajek(graph))).distances, expected)
    rows = [" ".join(str(v + 1) for v in graph[u]) for u in graph]
    hops = nx.floyd_warshall_numpy(graph, weight=None)
    assert np.array_equal(read("\n".join(["12 16", *rows, ""])).distances, hops)
    lists = [f"{u + 1} {row}" for u, row in enumerate(rows)]
    assert np.array_equal(read("\n".join(["*Vertices 12", "*Edgeslist", *lists])).distances, hops)


def test_many_points_rounded_up_need_no_matrix(read, monkeypatch, tmp_path):
    rng = random.Random(0)
    nodes = "\n".join(f"{i} {rng.randrange(30)} {rng.randrange(30)}" for i in range(1, 41))
    dense = read(content := TSP.format(40, "CEIL_2D", "NODE_COORD", nodes))
    monkeypatch.setattr(building, "MAX_DENSE_NODES", 10)
    rl.save(rl.DominatingSet(read(content), 5.5), tmp_path / "i.json")
    lazy = rl.load(tmp_path / "i.json")
    assert not lazy.network.has_distances
    assert rl.solve(lazy).objective == rl.solve(rl.DominatingSet(dense, 5.5)).objective
    assert np.array_equal(lazy.network.distances, dense.distances)


def test_covering_instances_are_in_metres(read):
    content = TSP.format(
        "2\nTYPE : MCLP", "COORD", "NODE_COORD", "40 -074\n41 -074\nDEMAND_SECTION\n7\n8"
    )
    network = read(content)
    assert network.distances[0, 1] == pytest.approx(6_378_100 * math.pi / 180)
    assert network.defaults["demand"].tolist() == [7, 8]


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("4 6\n1 2 3 4 5 6\n9 9\n", "bare numbers"),
        ('<?xml version="1.0"?>\n<svg version="1.1"><path id="1"/></svg>', "<svg>"),
        ('{"nodes": [], "links": []}', "JSON that is not GeoJSON"),
        ("digraph G {\n a -> b\n}", "Graphviz"),
        ("p hs 3 1\n1 2 3\n", "p hs"),
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n 2 : 5.0;\n", "table of trips"),
        (b"%PDF-1.4\n\xe2\xe3\xcf\xd3", "PDF"),
        (b"SQLite format 3\0" + bytes(100), "SQLite"),
        (bytes(range(256)) * 3, "binary file"),
        (bytes(90) + b"\xff\xd0" * 20, "binary file"),
    ],
)
def test_a_kind_that_is_not_read_is_called_that(read, content, kind):
    with pytest.raises(rl.InputError, match=f"{kind}.* ratiolab does not read") as error:
        read(content)
    assert not re.search("damaged|cut short|encoding", str(error.value))


def test_whole_instances(read):
    simple = read(SAMPLES["ufllib"][1])
    assert simple["costs"].to_numpy().tolist() == [[1, 2], [3, 4], [5, 6]]
    assert simple["server_types"] == {1: [(3, 75)], 2: [(3, 0)]}
    uflp, rcsp = read(SAMPLES["uflp"][1]), read(SAMPLES["rcsp"][1])
    assert uflp["costs"].to_numpy().tolist() == [[1, 2], [3, 4], [5, 6]]
    assert (list(uflp["demand"]), uflp["server_types"]) == ([1] * 3, {1: [(3, 75)], 2: [(3, 0)]})
    assert list(rcsp.pop("graph").edges(data="delay")) == [(1, 2, 3), (2, 3, 4)]
    assert rcsp == {"source": 1, "target": 3, "limit": 7}


def test_nodes_without_coordinates(read):
    assert "1 node without coordinates placed" in read(GML).assumed
    assert list(read(GML, unlocated="drop").labels) == ["A", "C"]
    assert read(GML, metric="hops").distances[0].tolist() == [0, 1, 2]
    with pytest.raises(rl.InputError, match="without coordinates: 'Zürich'"):
        read(GML, unlocated="error")


@pytest.mark.parametrize(
    ("kind", "place", "rounding", "distance"),
    [("EUC_2D", "1.5 2", None, 3), ("EUC_2D", "1.5 2", "down", 2), ("EUC_2D", "1.5 2", "none", 2.5),
     ("CEIL_2D", "1 1", None, 2), ("ATT", "10 0", None, 4), ("MAN_2D", "3 4", None, 7),
     ("MAX_2D", "3 4", None, 4), ("EUC_3D", "1 2 2", None, 3), ("GEO", "0.30 0", None, 56)],
)  # fmt: skip
def test_tsplib_weight_types(read, kind, place, rounding, distance):
    nodes = f"1 {'0 ' * len(place.split())}\n2 {place}"
    network = read(TSP.format(2, kind, "NODE_COORD", nodes), rounding=rounding)
    assert network.distances.tolist() == [[0, distance], [distance, 0]]


@pytest.mark.parametrize("by", ["ROW", "COL"])
@pytest.mark.parametrize("part", ["UPPER", "LOWER", "UPPER_DIAG", "LOWER_DIAG"])
def test_tsplib_layouts(read, part, by):
    full = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    cells = [(i, j) if by == "ROW" else (j, i) for i in range(4) for j in range(4)]
    kept = [
        full[i][j] for i, j in cells if ("DIAG" in part if i == j else (i < j) == ("UP" in part))
    ]
    kind = f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {part}_{by}"
    content = TSP.format(4, kind, "EDGE_WEIGHT", " ".join(map(str, kept)))
    assert read(content).distances.tolist() == full


def damaged(data, seed, count):
    """Cuts, changed bytes, and lines or words dropped, doubled or replaced."""
    rng = random.Random(seed)
    words = [b"", b"-1", b"0", b"1e999", b"nan", b"9" * 30, b"1000000000", b"2.5", b'"', b"\xff",
             b"[", b")", b"null", b"\n", b",", b"[]", b"\xc2\xb2"]  # fmt: skip
    for _ in range(count):
        parts = re.split(rng.choice([rb"(\n)", rb"([\w.]+)", rb"(.)"]), data)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(parts))
            parts[at] = rng.choice([rng.choice(words), parts[at] * 2, rng.randbytes(1)])
        yield b"".join(parts) if rng.random() < 0.8 else data[: rng.randrange(len(data))]


def valid_or_refused(read, data, format):
    try:
        found = read(data, format)
    except rl.InputError:
        return False
    if isinstance(found, rl.Network) and len(found) < 100:
        sites = found.sites if found.rectangular else found
        assert found.distances.shape == (len(found), len(sites)) and (found.distances >= 0).all()
    return True


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_an_instance_or_an_input_error(read, name, damages):
    format, content, _ = SAMPLES[name]
    assert valid_or_refused(read, content.encode(), format)
    outcomes = {
        valid_or_refused(read, data, format if number % 2 else None)
        for number, data in enumerate(damaged(content.encode(), name, damages))
    }
    assert False in outcomes


@pytest.mark.parametrize("kind", ["gzip", "xlsx", "parquet"])
def test_damage_to_a_binary_file(read, kind, damages):
    table, out = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "km": [3, 4]}), io.BytesIO()
    if kind == "parquet":
        pytest.importorskip("pyarrow")
    writers = {"gzip": table.to_csv, "xlsx": table.to_excel, "parquet": table.to_parquet}
    writers[kind](out, index=False)
    whole = gzip.compress(out.getvalue(), mtime=0) if kind == "gzip" else out.getvalue()
    assert read(whole).distances[0].tolist() == [0, 3, 7]
    assert False in {valid_or_refused(read, data, None) for data in damaged(whole, kind, damages)}


@pytest.mark.parametrize(
    "name",
    [name for name in SAMPLES if SAMPLES[name][0] not in ("table", "pajek") and name != "cvrp"],
)
def test_a_file_cut_short_is_an_error(read, name):
    format, content, _ = SAMPLES[name]
    assert valid_or_refused(read, content, format)
    content = content.removesuffix("EOF\n").removesuffix(" U\n")
    for word in re.finditer(r"\S+", content):
        assert not valid_or_refused(read, content[: word.start()], format)


def test_a_cut_pmed_file_is_not_taken_for_a_list_of_links(read):
    for content in ("4 5 2\n1 2 3\n2 3 4\n", "4 5 2\n1 2 3\n2 3", "4 5 2\n"):
        with pytest.raises(rl.InputError, match="cut short"):
            read(content)


def zipped(size):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(size))
    return out.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        lambda: "p sp 1000000000 1\na 1 2 3\n",
        lambda: "p ds 90000000 1\n1 2\n",
        lambda: "*Vertices 90000000\n*Edges\n1 2\n",
        lambda: "%%MatrixMarket matrix coordinate pattern general\n90000000 90000000 1\n1 2\n",
        lambda: "origin,destination,km\n" + "".join(f"{i},s{i},1\n" for i in range(21_000)),
        lambda: "p ds 5 1000000000\n1 2\n",
        lambda: "1000000000 1 5\n1 2 3\n",
        lambda: "1000000000 5\n1 2 3 4\n",
        lambda: "# Nodes: 1000000000 Edges: 1\n1 2\n",
        lambda: "%%MatrixMarket matrix array real general\n50000 50000\n0\n",
        lambda: TSP.format(10**9, "EUC_2D", "NODE_COORD", "1 0 0"),
        lambda: TSP.format(50_000, "EXPLICIT", "EDGE_WEIGHT", "0"),
        lambda: gzip.compress(b"1" * 2**23) * 1000,
        lambda: zipped(2**26 + 1),
    ],
)
def test_what_is_too_large_is_refused_before_it_is_made(read, make):
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(rl.InputError, match="limit"):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < (1e8 if content[:1] == b"\x1f" else 2e7)
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_every_public_instance_loads_with_the_size_in_its_header(benchmarks):
    paths = [path for path in benchmarks.glob("*/*") if path.suffix != ".sol"]
    assert len(paths) > 150
    for path in paths:
        kind, header = path.parent.name, path.read_text("latin-1").split()
        if kind == "uflp":
            assert rl.read_arguments(path)["costs"].shape == (int(header[1]), int(header[0]))
        elif kind == "rcsp":
            graph = rl.read_arguments(path)["graph"]
            assert (len(graph), graph.size()) == (int(header[0]), int(header[1]))
        elif network := rl.read_network(path):
            if kind in ("pmed", "cpcp"):
                k = header[2 if kind == "pmed" else 1]
                assert (len(network), network.defaults["k"]) == (int(header[0]), int(k))
            if kind == "tsplib":
                assert len(network) == int(re.search(r"\d+", path.name)[0])


@pytest.mark.parametrize("suffix", ["gml", "graphml"])
@pytest.mark.parametrize(
    ("name", "nodes", "links", "unlocated"),
    [("Abilene", 11, 14, 0), ("Geant2012", 40, 61, 3), ("Ntt", 47, 216, 0),
     ("Interoute", 110, 158, 14), ("DialtelecomCz", 193, 151, 15), ("Cogentco", 197, 245, 11),
     ("Kdl", 754, 899, 28)],
)  # fmt: skip
def test_the_topology_zoo(benchmarks, suffix, name, nodes, links, unlocated):
    path = benchmarks / "topology-zoo" / f"{name}.{suffix}"
    network = rl.read_network(path)
    assert (len(network), len(network.links)) == (nodes, links)
    assert len(rl.read_network(path, unlocated="drop")) == nodes - unlocated


@pytest.mark.parametrize(
    ("name", "nodes", "links"),
    [("graphs/as20000102.txt", 6474, 12572), ("graphs/netscience.mtx", 1589, 2742),
     ("dimacs/rome99.gr", 3353, 8870), ("dimacs/huck.col", 74, 301), ("dimacs/homer.col", 561, 1628),
     ("pace2025/bremen_subgraph_20.gr", 32, 48), ("brite/brite-bottomup.brite", 100, 200)],
)  # fmt: skip
def test_public_graphs(benchmarks, name, nodes, links):
    network = rl.read_network(benchmarks / name)
    assert (len(network), len(network.links)) == (nodes, links)


def test_sndlib_agrees_with_topohub(benchmarks, germany50):
    ours = rl.read_network(benchmarks / "sndlib/germany50.txt").to_frame()
    theirs = germany50.to_frame().loc[ours.index, ours.columns]
    assert np.allclose(ours, theirs, rtol=1e-3)


def test_pmedcap_agrees_with_the_matrices_made_from_it(benchmarks):
    ours = rl.read_network(benchmarks / "pmedcap/pmedcap1.txt", instance=11)
    theirs = rl.read_network(benchmarks / "cpcp/p10100-11.txt")
    assert np.array_equal(ours.distances, theirs.distances)
    assert ours.defaults["demand"].equals(theirs.defaults["demand"])
