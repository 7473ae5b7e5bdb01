import pytest
from typer.testing import CliRunner

import ratiolab as rl
from ratiolab import course
from ratiolab.cli import app


def test_solutions_come_only_when_asked_for(tmp_path):
    for name, flags in ("students", []), ("lecturer", ["--solutions"]):
        assert CliRunner().invoke(app, ["course", str(tmp_path / name), *flags]).exit_code == 0
    lectures = sorted(path.stem for path in (tmp_path / "students").glob("*.ipynb"))
    assert len(lectures) >= 13
    assert not list((tmp_path / "students").rglob("*.py"))
    assert sorted(path.stem for path in (tmp_path / "lecturer").rglob("*.py")) == lectures
    with pytest.raises(rl.InputError, match="has solutions in it"):
        course.copy(tmp_path / "lecturer")


def test_a_students_work_is_kept(tmp_path):
    first, second, *_ = course.copy(tmp_path)
    first.write_text("mine")
    second.unlink()
    assert course.copy(tmp_path) == [second]
    assert first.read_text() == "mine"


def test_bad_names_are_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(rl.InputError, match="cannot write"):
        course.copy(tmp_path / "file")
    with pytest.raises(rl.InputError, match=r"towns-links\.csv"):
        course.data("towns.csv")
