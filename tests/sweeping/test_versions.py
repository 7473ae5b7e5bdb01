import os
import shutil
import subprocess
import sys
from importlib import import_module, invalidate_caches

import pytest

from ratiolab.harness.method import entry_named, find_method
from ratiolab.sweeping import versions

MINE = """
import functools
from dataclasses import dataclass
import numpy as np, pandas as pd, ratiolab as rl
import helper

NAMES = {"ash", "birch", "cedar", "elm"}
WEIGHTS = np.arange(5000) * 101
TABLE = pd.Series({"a": 102})
UNUSED = 901

@dataclass
class Rule:
    level: int = 103
    @property
    def twice(self): return self.level * 104
    @staticmethod
    def fixed(): return 105
    @functools.cached_property
    def kept(self): return 106

@functools.cache
def down(n): return down(n - 1) if n else 107

def scaled(by): return lambda x: x * by
times, bound = scaled(108), functools.partial(max, 109)

@rl.guaranteed(110)
def method(problem, depth=111, *, width=112):
    import late  # 902
    inner = [x + 113 for x in NAMES if x in {"ash", "elm", "oak"}]
    return WEIGHTS, TABLE, Rule(), down, times, bound, helper.step, late.step, inner
"""
FILES = {"mine": MINE, "helper": "def step(): return 114", "late": "def step(): return 115"}


@pytest.fixture
def version(tmp_path):
    sys.path.insert(0, str(tmp_path))

    def after(old="", new=""):
        for name, text in FILES.items():
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        invalidate_caches()
        return versions.fingerprint(import_module("mine").method)

    return after


@pytest.mark.parametrize("constant", range(101, 116))
def test_a_change_in_anything_that_a_function_uses_changes_its_version(version, constant):
    assert version() != version(str(constant), "999")


def test_comments_and_unused_code_do_not(version):
    assert version() == version("901", "9\n\n") == version("902", "a new remark")


@pytest.mark.slow
def test_a_version_is_the_same_in_another_process(version, tmp_path):
    here = version()
    code = f"import mine, {versions.__name__} as v; print(v.fingerprint(mine.method))"
    env = os.environ | {"PYTHONHASHSEED": "7"}
    there = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
    assert there.strip() == here


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "changed"),
    [
        ("solvers/delay/bflow.py", {"bflow", "bflow+polish", "exact"}),
        ("solvers/delay/line.py", {"line-dp"}),
        ("solvers/exact/delay/annealing.py", {"bflow+polish", "exact"}),
        ("backends/translate.py", {"mip"}),
        ("problems/delay/base.py", {"bflow", "bflow+polish", "line-dp", "exact", "mip"}),
        ("report/plots.py", set()),
    ],
)
def test_a_built_in_version_follows_the_code_that_it_imports(file, changed, tmp_path, monkeypatch):
    copy = tmp_path / "copy"
    shutil.copytree(versions.PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    entry = entry_named("max-delay")

    def current():
        names = "bflow", "bflow+polish", "line-dp", "exact", "mip"
        return {(name, versions.version_of(entry, find_method(entry, name))) for name in names}

    before = current()
    monkeypatch.setattr(versions, "PACKAGE", copy)
    with (copy / file).open("a") as source:
        source.write("CHANGED = True\n")
    assert {name for name, _ in current() - before} == changed
    shutil.rmtree(copy)  # or its files would be taken for modules of this test
