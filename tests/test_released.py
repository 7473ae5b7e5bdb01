"""Programs and files made for a release keep working. `released/record.py` records a release."""

import ast
import json
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import ratiolab as rl
from tests.released.interface import interface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("released/*/interface.txt"))
INSTANCES = [path for release in RELEASES for path in sorted(release.glob("instances/*.json"))]
PROOFS = [path for release in RELEASES for path in sorted(release.glob("proofs/*.json"))]
OUTCOMES = [
    path
    for release in RELEASES
    for pattern in ("results/*.json", "comparison.json", "curve.json")
    for path in sorted(release.glob(pattern))
]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)

# None is still Euclidean, except for a frame that names longitude and latitude, where it was wrong.
CORRECTED = {"metric='euclidean'": "metric=None"}


def parameters(signature):
    """The positional names in order, and each name's kind and default."""
    given = ast.parse(f"def f{signature}: ...").body[0].args
    places = [*given.posonlyargs, *given.args]
    defaults = [None] * (len(places) - len(given.defaults)) + given.defaults + given.kw_defaults
    named = zip([*places, *given.kwonlyargs], defaults, strict=True)
    rest = {stars: "" for stars, x in (("*", given.vararg), ("**", given.kwarg)) if x}
    by_keyword = {p.arg for p in [*given.args, *given.kwonlyargs]}
    return (
        [p.arg for p in places],
        by_keyword,
        {p.arg: d and ast.unparse(d) for p, d in named} | rest,
    )


def accepts(new, old):
    """Whether every call that suited the old signature means the same under the new one."""
    (places, keywords, defaults), (had_places, had_keywords, had) = map(parameters, (new, old))
    return (
        places[: len(had_places)] == had_places
        and ("*" not in had or places == had_places)
        and had_keywords <= keywords
        and all(name in defaults and had[name] in (None, defaults[name]) for name in had)
        and all(name in had for name in defaults if defaults[name] is None)
    )


def breaks(old, new):
    """What is gone or changed, and what is newly required."""
    signatures = dict(re.fullmatch(r"([^(]*)(.*)", word).groups() for word in new)
    for word in old:
        name, signature = re.fullmatch(r"([^(]*)(.*)", word).groups()
        now = signatures.get(name, signatures.get(name.removesuffix("!")))
        if now is None or (signature and not (now and accepts(now, signature))):
            yield word
    yield from (word for word in new if word.endswith("!") and word not in old)


@pytest.mark.parametrize(
    ("old", "new", "kept"),
    [
        ("f(a, b=1)", "f(a, b=1, c=2, *, d=3); g", True),
        ("f(a, *, b=1)", "f(a=0, b=1)", True),
        ("--k=!", "--k=; --new", True),
        ("f(a, b=1)", "f(a, c=2, b=1)", False),
        ("f(a, b=1)", "f(a, b=2)", False),
        ("f(a, b=1)", "f(a, *, b=1)", False),
        ("f(a)", "f(a, /)", False),
        ("f(a)", "f(a, *, b)", False),
        ("f(a, **more)", "f(a)", False),
        ("f()", "f", False),
        ("size", "length", False),
        ("--k=", "--k", False),
        ("ARG1", "ARG1; --k=!", False),
    ],
)
def test_additions_pass_and_changes_do_not(old, new, kept):
    assert (list(breaks(old.split("; "), new.split("; "))) == []) == kept


@each_release
def test_the_interface_stands(release):
    text, old = re.sub(r"\n +", " ", (release / "interface.txt").read_text("utf-8")), {}
    for was, now in CORRECTED.items():
        text = text.replace(was, now)
    for keys, _, words in (line.partition(":") for line in text.splitlines()):
        for key in keys.split(" | "):
            old[key] = [word for word in words.strip().split("; ") if word]
    new = interface([path.stem for path in release.glob("instances/*.json")])
    broken = {}
    for key in [key for key in old if not key.endswith("*")]:
        shared = old.get(f"{key.rpartition(' ')[0]} *", [])
        broken[key] = list(breaks(old[key] + shared, new[key])) if key in new else ["gone"]
    assert {key: words for key, words in broken.items() if words} == {}


def test_plain_points_are_still_euclidean_by_default():
    for points in [(0, 0), (3, 4)], pd.DataFrame({"x": [0, 3], "y": [0, 4]}):
        assert rl.Network.from_points(points).distances[0, 1] == 5
        for kind in rl.MaxDelay, rl.MeanDelay:
            assert kind.from_points(points, points, "linear:1").distances[0, 1] == 5


def opened_whole(path, folder):
    """The instance, which must save again with every argument as it was; and the file's keys."""
    stored, problem = json.loads(path.read_text("utf-8")), rl.load(path)
    rl.save(problem, folder / "again.json")
    again = json.loads((folder / "again.json").read_text("utf-8"))
    assert {name: again["arguments"][name] for name in stored["arguments"]} == stored["arguments"]
    return problem, stored


@pytest.mark.parametrize("path", INSTANCES, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_saved_instance_opens_whole(path, tmp_path):
    problem, stored = opened_whole(path, tmp_path)
    result = rl.solve(problem)
    assert result.objective == pytest.approx(stored["optimum"], rel=result.tolerance)


def assert_holds(new, old):
    """Everything in the old JSON data is in the new, with figures as they were."""
    if isinstance(old, dict):
        for key in old:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for now, then in zip(new, old, strict=True):
            assert_holds(now, then)
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)


@pytest.mark.parametrize("path", OUTCOMES, ids=lambda path: "-".join(path.parts[-3:]))
def test_a_saved_result_comparison_or_curve_opens_whole(path, tmp_path):
    stored = json.loads(path.read_text("utf-8"))
    (release,) = set(path.parents) & set(RELEASES)
    loaded = rl.load(path, rl.load(release / "instances" / f"{stored['problem']}.json"))
    rl.save(loaded, tmp_path / "again.json")
    assert_holds(json.loads((tmp_path / "again.json").read_text("utf-8")), stored)


@each_release
def test_every_problem_has_a_saved_result(release):
    names = [{path.name for path in release.glob(f"{kind}/*")} for kind in ("instances", "results")]
    assert names[0] == names[1] != set()


@each_release
def test_a_hunts_file_opens_whole(release, tmp_path):
    problem, stored = opened_whole(release / "hunt.json", tmp_path)
    ratio = rl.solve(problem, stored["hunt"]["method"]).objective / rl.solve(problem).objective
    assert ratio == pytest.approx(stored["hunt"]["ratio"])


@pytest.mark.parametrize("path", PROOFS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_stored_proof_shows_what_it_showed(path):
    shown = json.loads((path.parents[1] / "proofs.json").read_text("utf-8"))[path.stem]
    verdict = rl.verify(path)
    assert [verdict.lower, verdict.upper, verdict.rival] == shown
    optimum = rl.solve(rl.load(path)).objective
    assert verdict.lower * (1 - 1e-9) <= optimum <= verdict.upper * (1 + 1e-9)


def assert_same_table(table, release, columns=None):
    table.to_csv("now.csv", index=False)
    now, then = pd.read_csv("now.csv"), pd.read_csv(release / "results.csv")
    columns = list(columns or then.columns)
    pd.testing.assert_frame_equal(now[columns], then[columns])


@each_release
def test_a_database_opens_whole_and_its_experiment_runs(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "copy"))
    with closing(sqlite3.connect("results.db")) as database:
        database.executescript(Path("results.sql").read_text("utf-8"))
    assert_same_table(rl.write_report("results.db"), release)
    resumed = rl.sweep("experiment.toml", database="results.db", workers=1)
    same = ["problem", "source", "size", "seed", "parameters", "method", "options", "instance"]
    assert_same_table(resumed, release, [*same, "objective", "verdict"])


def test_the_package_can_be_reloaded():
    code = "import importlib, ratiolab as rl; importlib.reload(rl); assert callable(rl.verify)"
    subprocess.run([sys.executable, "-c", code], check=True)
