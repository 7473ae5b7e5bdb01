"""Each exercise passes its worked solution, and fails the plausible wrong answers.

A file in `wrong` has a lecture's: `name__why` is a wrong answer to the exercise `name`.
"""

import runpy
from pathlib import Path

import pytest

from ratiolab.course import check
from ratiolab.course.marking import NotYet, checks

SOLUTIONS = sorted((Path(__file__).parents[2] / "notebooks" / "solutions").glob("*.py"))
each_lecture = pytest.mark.parametrize("path", SOLUTIONS, ids=lambda path: path.stem)


def worked(path):
    return {name: value for name, value in runpy.run_path(str(path)).items() if name in checks()}


@pytest.mark.slow
@each_lecture
def test_the_worked_solutions_pass(path, capsys):
    for name, answer in worked(path).items():
        check(answer)
        assert (verdict := capsys.readouterr().out).startswith("Solved: "), (name, verdict)


@pytest.mark.slow
@each_lecture
def test_plausible_wrong_answers_fail(path, capsys):
    defined = runpy.run_path(str(Path(__file__).parent / "wrong" / path.name))
    wrong = {name: value for name, value in defined.items() if "__" in name.strip("_")}
    assert {name.partition("__")[0] for name in wrong} == worked(path).keys()
    for name, answer in wrong.items():
        answer.__name__ = name.partition("__")[0]
        check(answer)
        assert (verdict := capsys.readouterr().out).startswith("Not yet: "), (name, verdict)
        assert "Traceback" not in verdict, (name, verdict)
        assert "crash" not in verdict, (name, verdict)


@pytest.mark.parametrize("name", ["fair_discounts", "fair_scale", "forged_prices", "ring_row"])
def test_an_earlier_notebooks_name_still_finds_its_exercise(name, capsys):
    def answer(*arguments):
        raise NotYet("the exercise was tried.")

    answer.__name__ = name
    check(answer)
    assert capsys.readouterr().out == "Not yet: the exercise was tried.\n"


def test_every_exercise_has_one_worked_solution():
    assert sorted(name for path in SOLUTIONS for name in worked(path)) == sorted(checks())


@pytest.mark.slow
def test_no_answer_stops_a_notebook_or_passes_by_doing_nothing(capsys):
    def broken(*arguments):
        raise NotImplementedError

    for name in checks():
        for answer in broken, lambda *arguments: None:
            answer.__name__ = name
            check(answer)
            assert capsys.readouterr().out.startswith("Not yet: "), name


@pytest.mark.slow
def test_a_crash_in_a_hunt_shows_the_students_line_and_the_instance(capsys):
    def add_stations(d, k, existing):
        return [*existing, d.nodes]

    check(add_stations)
    verdict = capsys.readouterr().out
    assert "return [*existing, d.nodes]" in verdict
    assert "has no attribute 'nodes'" in verdict
    assert "fixed = " in verdict
    assert "ratios.py" not in verdict


@pytest.mark.slow
def test_an_answer_of_the_wrong_form_is_no_crash(capsys):
    def two_gateways(distances, congestion):
        return None

    check(two_gateways)
    assert capsys.readouterr().out.startswith("Not yet: give a list with a server from 0 to 1")
