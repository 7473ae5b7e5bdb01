"""A bound that is known to be false says so in its own cell, wherever people see it."""

import json
import re

import networkx as nx
import pandas as pd
import pytest
from rich.console import Console

import ratiolab as rl
from ratiolab.report.page.charts import charts
from ratiolab.report.sweeps import sweep_view
from ratiolab.report.terminal import comparison_view, methods_view
from ratiolab.sweeping.statistics import by_method, scored

PROBLEM = rl.BalancedCenters(nx.path_graph(6), k=2, capacity=3)
METHODS = ["log-centers", "log-centers-repaired"]


@pytest.fixture(scope="module")
def comparison():
    return rl.compare(PROBLEM, METHODS)


def printed(view):
    console = Console(width=200, record=True)
    console.print(view)
    return console.export_text()


def assert_marked(text):
    """Of the two rows with the bound 4, the paper's has the mark and the repair has not."""
    before, _, after = text.partition("log-centers-repaired")
    assert "4 (false)" in before.partition("log-centers")[2]
    assert "(false)" not in after.partition("weighted-centers")[0]


def test_programs_still_get_a_number(comparison):
    table = comparison.to_frame()
    assert (table["bound"].dtype, table["bound"].tolist()) == (float, [1, 4, 4])
    assert table["refuted"].tolist() == [False, True, False]


def test_tables(comparison, tmp_path):
    for text in (
        repr(comparison),
        comparison._repr_html_(),
        printed(comparison_view(comparison)),
        printed(methods_view(rl.methods())),
    ):
        assert_marked(text)
    for name in "table.md", "table.tex":
        rl.save(comparison, tmp_path / name)
        assert_marked((tmp_path / name).read_text("utf-8"))


def test_a_table_of_the_users_own_is_left_alone(tmp_path):
    rl.save(pd.DataFrame({"bound": ["north"], "refuted": ["by Ann"]}), tmp_path / "own.md")
    assert "| north | by Ann |" in (tmp_path / "own.md").read_text("utf-8")


def test_the_plot_of_ratios(comparison):
    marks = [text for text in rl.plot(comparison).axes[0].texts if "false" in text.get_text()]
    assert [(mark.get_text(), tuple(mark.xy)) for mark in marks] == [("4 (false)", (4, 1))]


@pytest.mark.parametrize(("bound", "shown"), [(None, "4 (false)"), (9, "9")])
def test_a_hunt(bound, shown):
    found = rl.hunt("balanced-centers", "log-centers", bound, instances=5)
    assert f"bound     {shown}\n" in found.summary()
    assert rl.plot(found).get_suptitle().endswith(f"bound {shown}")


@pytest.mark.slow
def test_a_sweep_and_its_page(tmp_path):
    runs = rl.sweep([PROBLEM], methods=METHODS, database=tmp_path / "r.db", workers=1)
    assert runs["bound"].dtype == float
    assert_marked(printed(sweep_view(by_method(runs))))
    chart, *_ = next(charts(scored(runs).assign(proved=True)))
    assert [text.get_text() for text in chart.texts] == ["4 (false)"]

    rl.write_report(tmp_path / "r.db")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert page.count(">4 (false)</td>") == 2  # the summary, and the worst instance
    data = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
    assert [row[data["columns"].index("bound")] for row in data["rows"]] == [1, "4 (false)", 4]
