"""Instances saved and loaded, and results written for other programs."""

import json
import math
import random
import re
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import ratiolab as rl
from ratiolab.harness.catalogue import CATALOGUE
from ratiolab.harness.encoding import decode, encode
from ratiolab.harness.instances import from_data, to_data

VERSION_1 = Path(__file__).parent / "fixtures" / "instance-v1.json"


def again(value):
    return decode(json.loads(json.dumps(encode(value), allow_nan=False)))


ATOMS = st.none() | st.booleans() | st.integers() | st.floats() | st.text('aé"\n\ud800')
KEYS = st.integers() | st.text('aé"\n\ud800') | st.tuples(st.integers(), st.text('aé"\n\ud800'))


@given(
    st.recursive(
        ATOMS, lambda x: st.lists(x) | st.tuples(x, x) | st.dictionaries(KEYS, x), max_leaves=8
    )
)
def test_plain_values_keep_their_types(value):
    assert repr(again(value)) == repr(value)


def test_arrays_and_tables():
    labels = pd.Index([7, "7", (1, "a"), 2.5], dtype=object, tupleize_cols=False)
    series = pd.Series([0.1 + 0.2, math.inf, 5e-324, 1], labels, name="demand")
    pd.testing.assert_series_equal(again(series), series, check_exact=True)
    frame = pd.DataFrame({1: series, "b": range(4), "c": list("wxyz")})
    pd.testing.assert_frame_equal(again(frame), frame, check_exact=True)
    for array in (
        np.eye(2, dtype=bool),
        np.zeros((0, 2)),
        np.array([2**62 + 1]),
        series.to_numpy(),
    ):
        np.testing.assert_array_equal(again(array), array, strict=True)


def test_graphs_networks_and_shapes():
    graph = nx.MultiDiGraph([((0, 1), "b", {"delay": 1}), ((0, 1), "b", {"delay": 0.5})], name="g")
    graph.add_node(7, pos=(1.0, 2.0))
    assert type(again(graph)) is nx.MultiDiGraph and nx.utils.graphs_equal(again(graph), graph)
    shape = shapely.box(0, 0, 1 / 3, 0.1).difference(shapely.box(0.01, 0.01, 0.02, 0.02))
    assert again(shape).equals_exact(shape, 0)
    for network in (
        rl.Network.from_graph(graph),
        rl.Network.from_points([[0, 0], [1, 1 / 3]], "great-circle"),
        rl.Network.from_matrix([[0, math.inf], [0.1, 0]]),
    ):
        pd.testing.assert_frame_equal(
            again(network).to_frame(), network.to_frame(), check_exact=True
        )


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_problem_loads_as_it_was_saved(name, tmp_path):
    problem = rl.generate(name)
    rl.save(problem, tmp_path / "a.json", seed=np.int64(3))
    loaded = rl.load(tmp_path / "a.json")
    assert (type(loaded), loaded.summary()) == (type(problem), problem.summary())
    assert to_data(loaded) == to_data(problem)
    assert json.loads((tmp_path / "a.json").read_text())["seed"] == 3


def test_version_1_still_loads():
    problem = rl.load(VERSION_1)
    assert list(problem.network.labels) == [7, "007", ("Zürich", 1)]
    result = rl.solve(problem)
    assert (result.objective, result.solution.centers) == (0.1 + 0.2, [7])


def test_a_later_version_is_refused():
    with pytest.raises(rl.InputError, match="version 2"):
        from_data(json.loads(VERSION_1.read_text()) | {"version": 2})


def test_a_damaged_instance_loads_or_is_refused(tmp_path, damages):
    rng, refused = random.Random(0), 0
    for _ in range(3 * damages):
        parts = re.split(r'("[^"]*"|[\d.]+|null|false)', VERSION_1.read_text())
        parts[rng.randrange(1, len(parts), 2)] = rng.choice(
            ["-1", "null", "[]", "{}", '"x"', "1e999", "1000000000000", "0.5", '"object"', ""]
        )
        (tmp_path / "a.json").write_text("".join(parts))
        try:
            assert (rl.load(tmp_path / "a.json").network.distances >= 0).all()
        except (rl.InputError, rl.InfeasibleError):
            refused += 1
    assert 0 < refused < 3 * damages


@pytest.fixture(scope="module")
def result():
    network = rl.Network.from_edges(["=1+1", "a_b%", "007"], ["a_b%", "007", "#N/A"], [1, 2, 3])
    return rl.solve(rl.CenterAssignment(network, ["a_b%"], None))


def test_labels_stay_text_in_every_format(result, tmp_path):
    for suffix in ("csv", "xlsx", "json", "md", "tex"):
        rl.save(result, tmp_path / f"r.{suffix}")
    pairs = list(result.solution.assignment.items())
    assert rl.read_pairs(tmp_path / "r.csv") == rl.read_pairs(tmp_path / "r.xlsx") == pairs
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames[:3] == ["assignment", "loads", "result"]
    assert {cell.data_type for cell in book["assignment"]["A"]} == {"s"}
    assert r"=1+1 & a\_b\% & 1 \\" in (tmp_path / "r.tex").read_text()
    assert r"| =1+1 | a\_b% | 1 |" in (tmp_path / "r.md").read_text()
    document = json.loads((tmp_path / "r.json").read_text())
    assert (document["version"], document["objective"]) == (1, 5)


def test_a_failed_write_leaves_the_old_file(result, tmp_path, monkeypatch):
    def fill_the_disk(book, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "r.xlsx").write_text("old")
    monkeypatch.setattr(openpyxl.Workbook, "save", fill_the_disk)
    with pytest.raises(rl.InputError, match="No space"):
        rl.save(result, tmp_path / "r.xlsx")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_geojson_needs_a_solution_with_shapes(result, tmp_path, monkeypatch):
    with pytest.raises(rl.InputError, match="no coordinates"):
        rl.save(result, tmp_path / "r.geojson")
    shapes = {"type": "FeatureCollection", "features": []}
    monkeypatch.setattr(type(result.solution), "to_geojson", lambda _: shapes, raising=False)
    rl.save(result, tmp_path / "r.geojson")
    assert json.loads((tmp_path / "r.geojson").read_text()) == shapes
