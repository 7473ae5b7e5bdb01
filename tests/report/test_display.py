"""What a notebook shows."""

from html.parser import HTMLParser

import networkx as nx
import pytest

import ratiolab as rl
from ratiolab.harness.catalogue import CATALOGUE


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(source)
        assert self.tags <= {"p", "b", "table", "tr", "th", "td", "span"}

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_problem_result_and_solution_shows_its_summary(name):
    problem = rl.generate(name, size=6)
    result = rl.solve(problem)
    assert problem.summary() in "".join(Page(problem._repr_html_()).texts)
    texts = Page(result._repr_html_()).texts
    shown = texts[texts.index(result.objective_name) + 1]
    assert "optimal" in texts
    assert float(shown.replace(",", "")) == pytest.approx(result.objective, rel=5e-4)
    assert set(result.solution.to_frame()) <= set(Page(result.solution._repr_html_()).texts)


@pytest.mark.parametrize("label", ["<script>alert(1)</script>", "$5 & $6", r"\(x\) &amp;"])
def test_labels_and_method_names_stay_text(label):
    def own(problem):
        return [label]

    own.__name__ = label
    problem = rl.BalancedCenters(nx.path_graph(["a", label, "b"]), k=1)
    result = rl.solve(problem, own)
    comparison = rl.compare(problem, [own])
    for source in result._repr_html_(), result.solution._repr_html_(), comparison._repr_html_():
        texts = Page(source).texts
        assert label in "".join(texts)
        assert not any(text.count("$") > 1 or r"\(" in text for text in texts)


def test_a_long_solution_is_cut_short_and_says_so():
    solution = rl.solve(rl.BalancedCenters(nx.path_graph(40), k=1), "hochbaum-shmoys").solution
    assert "12 of 40 rows" in Page(solution._repr_html_()).texts
    assert solution._repr_html_().count("<tr>") == 2 + 13  # the centre, and then the clients


def test_a_figure_is_a_picture_without_pyplot():
    figure = rl.plot(rl.solve(rl.generate("server-mix", size=3)))
    assert figure._repr_png_().startswith(b"\x89PNG")
