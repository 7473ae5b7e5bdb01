"""Every example in the README and the manual runs, and every link leads somewhere."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import ratiolab as rl
from benchmarks import methods_page
from benchmarks.page import TOPICS
from ratiolab.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@pytest.mark.slow
@each_page
def test_examples_run(page, tmp_path, monkeypatch):
    """`pycon` blocks are doctests, `python` blocks run, and so do `ratiolab` lines in `sh`."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "benchmarks").mkdir()
    shutil.copy(ROOT / "benchmarks" / "textbook.py", tmp_path / "benchmarks")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    for language, code in blocks:
        if language == "python":
            exec(code, names)
            if file := re.match(r"# (\w+\.py)\n", code):
                Path(file[1]).write_text(code, "utf-8")
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            runner = doctest.DocTestRunner(
                optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            )
            assert not runner.run(test, clear_globs=False).failed
            names = test.globs
        elif language == "sh":
            for line in re.findall(r"^ratiolab (.*)", code.replace("\\\n", " "), re.M):
                result = CliRunner().invoke(
                    app, shlex.split(line, comments=True), catch_exceptions=False
                )
                assert result.exit_code == ("# exits with 1" in line), f"{line}\n{result.output}"
        elif language == "text" and page.stem == "planning":  # lines of the last command's output
            assert code.splitlines() == [x for x in result.stdout.splitlines() if x in code]


@each_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text("utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_table_of_methods_is_current():
    assert methods_page.PAGE.read_text("utf-8") == methods_page.page(), methods_page.__doc__


def test_the_guide_adds_a_problem_in_under_60_lines():
    guide = (ROOT / "docs" / "own-problems.md").read_text("utf-8")
    code = re.findall(r"^```python\n(.*?)^```", guide, re.S | re.M)[0]
    assert "rl.register" in code
    assert len(code.splitlines()) < 60


def test_the_reference_has_every_public_name():
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert [name for name in rl.__all__ if f"`{name}`" not in reference] == []


def test_every_benchmark_has_a_place_on_the_page():
    suites = sorted(path.stem for path in (ROOT / "benchmarks" / "suites").glob("*.py"))
    assert sorted(" ".join(TOPICS.values()).split()) == suites
