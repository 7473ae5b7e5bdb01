"""A step that fails keeps the work done before it, and is never silent."""

import errno
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from typer.testing import CliRunner

import ratiolab as rl
from ratiolab.cli import app
from ratiolab.harness.catalogue import CATALOGUE
from ratiolab.search.incumbent import ProofRequest
from ratiolab.solvers.exact.ties import verdict

# One centre on a path of five: the middle has the radius 2, and an end has 4.
PATH = rl.BalancedCenters(nx.path_graph(5), k=1)


def bug(*_, **__):
    return 1 / 0


def exhausted(*_):
    raise MemoryError


def at_the_end(problem):
    return [0]


def warned(step):
    """Expects the warning, with a traceback that leads to the bug."""
    return pytest.warns(RuntimeWarning, match=rf"(?s){step} failed: ZeroDivisionError.*in bug")


@pytest.fixture
def parts():
    """Replaces parts of the catalogue's entry for balanced centres."""
    return lambda **new: CATALOGUE.update({PATH.name: replace(CATALOGUE[PATH.name], **new)})


@pytest.fixture
def full_disk(monkeypatch):
    def fsync(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text("from,to,length\na,b,1\nb,c,1\n")
    line = "solve balanced-centers links.csv -k 1 "
    return lambda more: CliRunner().invoke(app, (line + more).split(), catch_exceptions=False)


def test_an_open_gap_in_numpys_numbers_is_put_into_words():
    note = verdict(*np.array([8, 9, 7.5]), "radius")
    assert note.endswith("down from 9, not proved least for this radius; the least is at least 7.5")
    assert verdict(*np.array([8.0, 8, 0]), "radius").endswith("8, not proved least for this radius")


def test_a_numpy_bool_serves_as_a_flag():
    def drawn(problem, rng):
        return [2]

    claim = rl.Guarantee(2, "a test", expected=np.True_)
    assert "in expectation" in rl.solve(PATH, rl.guaranteed(claim)(drawn), repeats=1).summary()
    assert list(rl.compare(PATH, [], mip=np.True_).results) == ["exact", "mip"]


@pytest.mark.parametrize(
    ("part", "options", "step"),
    [
        ({"ties": bug}, {}, "shortening the assignment"),
        ({"then": {"mean": bug}}, {"then": "mean"}, "the second objective"),
        ({"polish": bug}, {"method": lambda problem: [2], "polish": True}, "polishing"),
    ],
)
def test_a_step_after_the_method(parts, part, options, step):
    parts(**part)
    with warned(step):
        result = rl.solve(PATH, **options)
    assert (result.objective, result.solution.centers) == (2, [2])
    assert result.note == f"{step} failed: ZeroDivisionError: division by zero"


@pytest.mark.parametrize("centers", [[0], [1, 3]])
@pytest.mark.parametrize("ours", [False, True])
def test_a_second_objective_cannot_spoil_the_solution(parts, monkeypatch, centers, ours):
    parts(then={"mean": lambda problem, solution: centers})
    monkeypatch.setattr("ratiolab.harness.ties.is_ours", lambda _: ours and len(centers) > 1)
    with pytest.warns(RuntimeWarning, match="failed"):
        result = rl.solve(PATH, then="mean")
    assert (result.status, result.solution.centers) == ("optimal", [2])


def test_a_warning_that_is_made_an_error_stops_the_run(parts):
    parts(ties=bug)
    with pytest.raises(RuntimeWarning, match=r"^shortening the assignment failed"):
        rl.compare(PATH, [])


def test_a_guarantee_that_cannot_be_checked_is_not_given():
    with warned("checking the guarantee"):
        result = rl.solve(PATH, rl.guaranteed(rl.Guarantee(2, "", (bug,)))(lambda problem: [0]))
    assert (result.objective, result.guarantee.bound) == (4, None)
    assert "ZeroDivisionError" in result.guarantee.reason


def test_a_later_draw():
    centers = [0, 1]

    @rl.guaranteed(3, expected=True)
    def twice(problem, rng):
        return [centers.pop(0)] if centers else bug()

    with warned("a later draw"):
        result = rl.solve(PATH, twice, repeats=5)
    assert (result.objective, result.draws, result.guarantee.applies) == (3, (4, 3), False)


def test_a_hunt_takes_a_failed_step_for_a_finding(parts):
    parts(polish=bug)
    assert rl.hunt(PATH.name, "hochbaum-shmoys+polish", instances=50).finding == "crash"


def test_a_certificate_that_fails_leaves_a_proof_of_the_solution(monkeypatch, tmp_path):
    monkeypatch.setattr(ProofRequest, "certificate", property(lambda _: bug, lambda *_: None))
    with warned("the certificate"):
        result = rl.solve(PATH, proof=tmp_path / "p.json")
    assert result.status == "optimal" and "the certificate failed" in result.note
    shown = rl.verify(tmp_path / "p.json")
    assert (shown.lower, shown.upper) == (0, 2)


def test_a_proof_that_cannot_be_written(full_disk, tmp_path):
    with pytest.warns(RuntimeWarning, match="No space left"):
        result = rl.solve(PATH, proof=tmp_path / "p.json")
    assert result.objective == 2 and "cannot write" in result.note
    assert not list(tmp_path.iterdir())


def test_one_method_of_a_comparison():
    def denying(problem):
        raise rl.InfeasibleError("it cannot be done")

    with warned("bug"):
        rows = rl.compare(PATH, [at_the_end, bug, denying]).rows()
    assert [row["status"] for row in rows] == ["optimal", "feasible", "failed", "infeasible"]
    assert (rows[1]["ratio"], rows[3]["verdict"]) == (2, "violated")


def test_a_crash_still_fails_a_test_of_the_comparison():
    assert not rl.compare(PATH, [lambda problem: [0]]).violated
    with warned("bug"):
        assert rl.compare(PATH, [bug]).violated


@pytest.mark.parametrize(
    ("name", "complaint"), [("balanced-centers", "'strong' or 'weak'"), ("server-mix", "only one")]
)
def test_an_unknown_formulation_is_refused_before_any_method_runs(name, complaint):
    with pytest.raises(rl.InputError, match=complaint):
        rl.compare(rl.generate(name, 5), [bug], mip=True, formulation="nonesuch")
    assert rl.compare(PATH, [], mip=True, formulation="weak").results["mip"].objective == 2


def test_an_unknown_solver_is_refused_before_any_method_runs():
    with pytest.raises(rl.InputError, match="not installed"):
        rl.compare(PATH, [bug], mip=True, solver="nonesuch")


def test_one_value_of_a_curve():
    with warned("solving"):
        curve = rl.tradeoff(PATH, lambda p: bug() if p.k == 2 else [2], k=[1, 2, 3])
    assert [row["status"] for row in curve.rows()] == ["feasible", "failed", "feasible"]


def test_the_search_for_an_integrality_gap(parts):
    parts(methods={"exact": bug})
    result = rl.solve(PATH, "lp")
    with warned("integrality gap"):
        assert result.to_dict()["integrality_gap"] is None


def test_a_start_for_an_edited_model(parts):
    parts(methods={"exact": bug})
    with warned("finding a start"):
        result = rl.solve_model(rl.model(PATH), time_limit=60)
    assert (result.status, result.objective) == ("optimal", 2)
    assert "finding a start failed" in result.note


def test_a_randomised_method_can_start_an_edited_model():
    m = rl.model(rl.MaximalCovering(nx.path_graph(5), k=1, radius=2))
    m.rule = pyo.Constraint(expr=m.open[2] == 0)
    result = rl.solve_model(m, time_limit=60)
    assert (result.status, result.objective, result.note) == ("optimal", 4, "")


def test_running_out_of_memory_is_one_of_our_errors(parts):
    with pytest.raises(rl.RatiolabError, match="does not fit") as caught:
        rl.solve(PATH, exhausted)
    assert isinstance(caught.value, MemoryError)
    parts(ties=exhausted)
    with pytest.warns(RuntimeWarning, match="does not fit"):
        assert rl.solve(PATH).objective == 2


def test_a_workbook_whose_temporary_files_fail(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    with pytest.raises(rl.InputError, match="cannot write"):
        rl.save(rl.solve(PATH), tmp_path / "plan.xlsx")


def test_the_command_prints_what_it_cannot_save(command, full_disk):
    ran = command("--out plan.csv --proof p.json")
    assert (ran.exit_code, ran.stderr.count("No space left")) == (2, 2)
    assert json.loads(ran.stdout[ran.stdout.index("{") :])["solution"]["centers"] == ["b"]


def test_the_command_saves_after_a_bug_and_shows_it(command, parts):
    parts(ties=bug)
    ran = command("--out plan.json")
    assert ran.exit_code == 1 and "in bug" in ran.stderr
    assert json.loads(Path("plan.json").read_text())["objective"] == 1


def test_the_command_says_that_memory_ran_out(command, parts):
    parts(methods={"exact": exhausted})
    ran = command("")
    assert ran.exit_code == 2 and "does not fit" in ran.stderr


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device that is always full")
def test_the_command_saves_when_it_cannot_print(command):
    line = "-m ratiolab solve balanced-centers links.csv -k 1 --out plan.json"
    with Path("/dev/full").open("w") as full:
        ran = subprocess.run(
            [sys.executable, *line.split()], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert ran.returncode == 2 and "Traceback" not in ran.stderr
    assert json.loads(Path("plan.json").read_text())["objective"] == 1
