"""What people see of the rules, and what is saved of them."""

import networkx as nx
import pandas as pd
import pytest

import ratiolab as rl

GRAPH = nx.path_graph(["=a", "b", "c", "d", "e", "<f>"])
REGIONS = dict(zip(GRAPH, ["west"] * 3 + ["east"] * 3, strict=True))
RULES = [rl.AtMost(1, REGIONS), rl.Budget([1, 5, 2, 2, 5, 1], 4), rl.Requires("c", "d")]
WORDS = "at most 1 in each of 'west', 'east'; a budget of 4; 'c' requires 'd'"
PROBLEM = rl.PMedian(GRAPH, 3, rules=RULES, min_load=2)

OUTCOMES = {
    "result": lambda: rl.solve(PROBLEM),
    "comparison": lambda: rl.compare(PROBLEM),
    "curve": lambda: rl.tradeoff(PROBLEM, k=[1, 2]),
}


@pytest.mark.parametrize("kind", OUTCOMES)
def test_an_outcome_shows_its_rules_and_opens_only_under_them(kind, tmp_path):
    outcome, path = OUTCOMES[kind](), tmp_path / "saved.json"
    assert WORDS in repr(outcome)
    assert "a budget of 4" in outcome._repr_html_()
    rl.save(outcome, tmp_path / "book.xlsx")
    assert len(pd.read_excel(tmp_path / "book.xlsx", "rules")) == 4
    rl.save(outcome, path)
    assert "a budget of 4" in path.read_text()
    assert WORDS in repr(rl.load(path, PROBLEM))
    rl.load(path, rl.PMedian(GRAPH, 3, rules=RULES[::-1], min_load=2))
    dearer = [RULES[0], rl.Budget([1, 6, 2, 2, 5, 1], 4), RULES[2]]
    for other, cause in (
        ({"min_load": 2}, "other rules"),
        ({"min_load": 2, "rules": dearer}, "other rules"),
        ({"rules": RULES}, "its min_load is 2"),
    ):
        with pytest.raises(rl.InputError, match=cause):
            rl.load(path, rl.PMedian(GRAPH, 3, **other))


def test_the_workbook_says_how_the_plan_meets_each_rule(tmp_path):
    rl.save(rl.solve(rl.Dispersion(GRAPH, 2, rules=[*RULES, rl.Apart(2)])), tmp_path / "a.xlsx")
    sheet = pd.read_excel(tmp_path / "a.xlsx", "rules", keep_default_na=False)
    assert sheet.total.tolist() == [1, 1, 2, "", ""]
    assert sheet.open_sites.tolist() == ["'=a'", "'<f>'", "'=a', '<f>'", "", "'=a', '<f>'"]
    rl.save(rl.solve(PROBLEM), tmp_path / "b.xlsx")
    assert pd.read_excel(tmp_path / "b.xlsx", "summary", index_col=0).value["rules"] == WORDS


def test_the_map_names_the_rules():
    assert WORDS in rl.plot(rl.solve(PROBLEM)).axes[0].get_title()


def test_other_solvers_get_the_rules(tmp_path):
    import highspy

    optimum = rl.solve(PROBLEM).objective
    assert optimum > rl.solve(rl.PMedian(GRAPH, 3, min_load=2)).objective
    assert rl.solve_model(rl.to_pulp(rl.model(PROBLEM))).objective == optimum
    for name in "model.lp", "model.mps":
        rl.export_model(PROBLEM, tmp_path / name)
        solver = highspy.Highs()
        solver.silent()
        solver.readModel(str(tmp_path / name))
        solver.run()
        assert solver.getObjectiveValue() == pytest.approx(optimum)
