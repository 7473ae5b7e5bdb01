import json
from pathlib import Path

import networkx as nx
import pytest
from typer.testing import CliRunner

import ratiolab as rl
from ratiolab.cli import app
from ratiolab.sweeping.statistics import by_method

HOSTILE = "</script><script>document.title='run'</script><img src=x>$_^$"


@pytest.fixture
def swept(performed):
    @rl.guaranteed(1.6)
    def second(problem):
        if problem.size == 6:
            raise RuntimeError(HOSTILE)
        return [1]

    second.__name__ = f"second {HOSTILE}"
    graphs = {n: nx.relabel_nodes(nx.path_graph(n), {0: HOSTILE}) for n in (3, 5, 6, 9, 101)}
    paths = {f"{HOSTILE} {n}": rl.BalancedCenters(graph, k=1) for n, graph in graphs.items()}
    rl.sweep(paths, methods=second, database="r.db")


@pytest.mark.slow
def test_the_page_in_a_browser(browser, swept):
    rl.write_report("r.db")
    browser.get(address := Path("r.html").resolve().as_uri())

    def find(selector):
        return browser.find_elements("css selector", selector)

    headings = {heading.text: heading for heading in find("#runs th")}

    def column(name):
        return [cell.text for cell in find(f"#runs td:nth-child({list(headings).index(name) + 1})")]

    assert find(".lead")[0].text == "10 runs on 5 instances: 2 violated, 1 without an answer."
    headings["size"].click()
    assert column("size")[::2] == ["3", "5", "6", "9", "101"]
    headings["ratio"].click()
    headings["ratio"].click()
    assert column("ratio") == ["1.98", "1.75", "1.5", *["1"] * 6, ""]
    find("#filter")[0].send_keys("second ratio>1.2 size<=9")
    assert column("source") == [f"{HOSTILE} 9", f"{HOSTILE} 5"]

    summary, worst, undecided = (table.text for table in find("#problem-0 table"))
    assert f"second {HOSTILE}" in summary
    assert f"{HOSTILE} 101" in worst
    assert f"RuntimeError: {HOSTILE}" in undecided
    assert browser.title == "ratiolab: r.db"
    assert [image.get_property("naturalWidth") > 0 for image in find("img")] == [True] * 7

    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = [e["params"]["request"] for e in events if e["method"] == "Network.requestWillBeSent"]
    assert [r["url"] for r in asked if not r["url"].startswith("data:")] == [address]


@pytest.mark.slow
def test_the_command_saves_each_figure_as_pdf_and_svg(swept):
    result = CliRunner().invoke(app, ["report", "r.db", "--out", "p.html", "--figures", "f"])
    assert (result.exit_code, result.stdout) == (0, "p.html\n")
    assert HOSTILE not in Path("p.html").read_text("utf-8")
    assert [file.read_bytes()[:4] for file in Path("f").glob("*.pdf")] == [b"%PDF"] * 7
    assert len(list(Path("f").glob("balanced-centers-*.svg"))) == 7


@pytest.mark.slow
def test_a_sweep_with_nothing_to_draw_still_has_a_page(performed):
    def interrupt(line):
        if line.startswith("0 of"):
            raise KeyboardInterrupt

    grid = {"sizes": 9, "parameters": {"k": 2, "capacity": 2}, "methods": "exact"}
    rl.sweep("balanced-centers", **grid, database="r.db")
    with pytest.raises(KeyboardInterrupt):
        rl.sweep("server-mix", methods="dp", database="r.db", progress=interrupt)
    assert list(rl.write_report("r.db").status) == ["infeasible", "pending", "pending"]
    assert "2 not run yet" in Path("r.html").read_text("utf-8")


def test_a_missing_file_is_bad_input_and_is_not_made(performed):
    result = CliRunner().invoke(app, ["report", "r.db"])
    assert (result.exit_code, result.stderr) == (2, "error: there is no file r.db\n")
    assert not Path("r.db").exists()


def drawn():
    rl.write_report("r.db", figures="f")
    names = {file.stem.split("-", 2)[2] for file in Path("f").glob("*.svg")}
    return names - {"worst", "best"}


@pytest.mark.slow
def test_charts_are_against_what_was_varied_and_empty_ones_are_left_out(performed):
    lines, path = [], rl.BalancedCenters(nx.path_graph(9), 3, 4)
    grid = {"parameters": {"k": [1, 3, 9]}, "methods": "hochbaum-shmoys", "database": "r.db"}
    rl.sweep([path], **grid, progress=lines.append)
    assert lines[-1] == "6 of 6 runs"
    rl.sweep([path], **grid, progress=lines.append)
    assert lines[-1] == "6 of 6 runs, 6 from before"

    assert drawn() == {"objective-by-k", "time-by-k"}
    page = Path("r.html").read_text("utf-8")
    assert "0 violated, 2 declined, 2 infeasible." in page
    summary = by_method(rl.write_report("r.db")).set_index("method").loc["hochbaum-shmoys"]
    assert list(summary[["declined", "infeasible", "no answer", "no guarantee"]]) == [2, 1, 0, 0]


@pytest.mark.slow
def test_an_option_is_an_axis_too(performed):
    def shifted(problem, *, by=0):
        return [by]

    path = rl.BalancedCenters(nx.path_graph(9), 1)
    rl.sweep([path], methods=shifted, options={"by": [0, 2, 4]}, database="r.db")
    against = {"objective-by-by", "ratio-by-by", "time-by-by"}
    assert drawn() == against | {"ratios", "ratio-profile", "time-profile"}
