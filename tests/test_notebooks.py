"""Every notebook runs, its exercises fail as they stand, and its worked solutions pass."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
CHECK = re.compile(r"^check\((\w+)\)$", re.M)


def printed(cell):
    return "".join(output.get("text", "") for output in cell.outputs)


def kinds(cell):
    """What a cell shows, apart from text."""
    shown = [output.data for output in cell.outputs if "data" in output]
    return [kind for data in shown for kind in ("image/png", "text/latex") if kind in data]


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def warnings_in(cells):
    return [out.text for cell in cells for out in cell.outputs if out.get("name") == "stderr"]


@each_notebook
def test_it_runs_and_only_the_worked_solutions_pass(path):
    notebook = nbformat.read(path, as_version=4)
    stored = [kinds(cell) for cell in code_cells(notebook)]
    exercises = [cell for cell in code_cells(notebook) if CHECK.search(cell.source)]
    names = [CHECK.search(cell.source)[1] for cell in exercises]
    assert len(names) >= 2
    lines = ["import runpy", f"worked = runpy.run_path('solutions/{path.stem}.py')"]
    lines += [f"check(worked[{name!r}])" for name in names]
    notebook.cells.append(nbformat.v4.new_code_cell("\n".join(lines)))

    runpy.run_path(str(FOLDER / "store.py"))["execute"](notebook)
    *lecture, worked = code_cells(notebook)
    for cell in exercises:
        assert printed(cell).startswith("Not yet: ")
        assert "Traceback" not in printed(cell)
    verdicts = printed(worked).splitlines()
    assert [line.split(":")[0] for line in verdicts] == ["Solved"] * len(names), verdicts
    assert [kinds(cell) for cell in lecture] == stored, "run python notebooks/store.py"
    for cell in lecture:
        if re.search(r"^(rl\.plot\w*|plt\.show)\(", cell.source, re.M):
            assert kinds(cell) == ["image/png"], cell.source


@each_notebook
def test_it_is_stored_complete_small_and_clean(path):
    text = path.read_text("utf-8")
    notebook = nbformat.reads(text, as_version=4)
    nbformat.validate(notebook)
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert {kind for cell in cells for kind in kinds(cell)} == {"image/png", "text/latex"}
    assert len(text) < 400_000
    assert not warnings_in(cells)
    assert not any(cell.metadata for cell in notebook.cells)
    assert not re.search(r"""[ "'](/tmp|/home|/Users)/|site-packages""", text)


def test_links_lead_somewhere_and_the_syllabus_lists_every_lecture():
    syllabus = (FOLDER / "README.md").read_text("utf-8")
    assert re.findall(r"\]\((.*?\.ipynb)\)", syllabus) == [path.name for path in NOTEBOOKS]
    cells = [cell for path in NOTEBOOKS for cell in nbformat.read(path, as_version=4).cells]
    prose = "\n".join([syllabus, *(cell.source for cell in cells if cell.cell_type == "markdown")])
    targets = re.findall(r"\]\(([^)]+)\)", prose)
    assert [target for target in targets if not (FOLDER / target).exists()] == []


def test_no_answer_stops_a_notebook_or_passes_by_doing_nothing(monkeypatch, capsys):
    monkeypatch.syspath_prepend(FOLDER)
    from exercises import CHECKS, check

    def broken(*arguments):
        raise NotImplementedError

    for name in CHECKS:
        for answer in broken, lambda *arguments: None:
            answer.__name__ = name
            check(answer)
            assert capsys.readouterr().out.startswith("Not yet: "), name
    check(42)
    assert "pass the function itself" in capsys.readouterr().out
