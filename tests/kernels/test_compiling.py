"""The kernels' cache, and what it needs of numba."""

import ast
import errno
import inspect
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import caching, event

import ratiolab as rl
from ratiolab import clock
from ratiolab.kernels import compiling, inner_kernel, kernel
from ratiolab.kernels.draws import below, seeded, uniform

SOURCE = """
from ratiolab.kernels import kernel
from ratiolab.kernels.callee import factor

@kernel
def scaled(x):
    return factor() * x
"""
CALLEE = "from ratiolab.kernels import kernel\n\n@kernel\ndef factor():\n    return {}\n"


def on_disk(folder):
    """A new kernel, as another process would find it."""
    if not (path := folder / "doubling.py").exists():
        path.write_text("def doubled(x):\n    return 2 * x\n")
    exec(compile(path.read_text(), path, "exec"), names := {"__name__": "builtins"})
    return kernel(names["doubled"])


def test_private_part_the_cache_and_its_files_names(tmp_path):
    """`Dispatcher._cache`; `FunctionCache`, with `_impl_class`, `_impl`, `cache_path`, `flush`,
    `load_overload` and `save_overload`; `CompileResultCacheImpl.get_filename_base`."""
    assert on_disk(tmp_path)(2) == 4
    again = on_disk(tmp_path)
    assert again(3) == 6
    assert sum(again.stats.cache_hits.values()) == 1
    files = list(Path(again.stats.cache_path).glob("doubling.*.nb?"))
    assert len(files) == 2
    assert all(compiling._stamp() in file.name for file in files)


def test_private_part_get_call_template_and_unliteral():
    doubled = kernel(eval("lambda x: 2 * x"))  # with no file, so that nothing is on disk
    assert numba.njit(lambda: doubled(1) + doubled(2))() == 6
    assert len(doubled.signatures) == 1


def test_private_part_nrt():
    """The option `_nrt=False` switches off the counting of references."""
    for compiler, counts in (kernel, True), (inner_kernel, False):
        first = compiler(eval("lambda figures: figures[0]"))
        assert first(np.ones(2)) == 1
        assert [x.target_context.enable_nrt for x in first.overloads.values()] == [counts]


def test_private_part_compile():
    """The dispatcher calls it by name, so its time can be taken off the clock."""
    with clock.running(60) as timer:
        kernel(eval("lambda x: 2 * x"))(1)
    assert timer.excused > 0


def test_private_part_instance_class():
    """It tells `overload` which named tuple it is given."""
    assert numba.typeof(inspect.ArgInfo(1, 2, 3, 4.0)).instance_class is inspect.ArgInfo


def test_no_other_module_reaches_into_numba():
    reaching = {
        path.name
        for path in Path(rl.__file__).parent.rglob("*.py")
        if "numba.core" in path.read_text("utf-8")
    }
    assert reaching == {"compiling.py"}


def test_the_stamp_covers_all_that_a_kernel_can_read():
    """Whatever a compiled function takes from elsewhere in the package is in a stamped file."""
    package, stamped, seen = Path(rl.__file__).parent, set(compiling.sources()), 0
    for path in package.rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        origins = {
            name.asname or name.name: node.module
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ratiolab")
            for name in node.names
        }
        for function in ast.walk(tree):
            decorators = map(ast.unparse, getattr(function, "decorator_list", []))
            if any(name.endswith("kernel") for name in decorators):
                seen += 1
                assert path in stamped
                used = {getattr(x, "id", "") for line in function.body for x in ast.walk(line)}
                for module in {origins[name] for name in used & origins.keys()}:
                    assert package.parent / f"{module.replace('.', '/')}.py" in stamped
    assert seen > 100


@pytest.mark.slow
def test_an_upgrade_of_a_callee_reaches_its_callers(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__", "course")
    copy = shutil.copytree(Path(rl.__file__).parent, tmp_path / "ratiolab", ignore=ignored)
    (copy / "kernels" / "caller.py").write_text(SOURCE)
    code = "from ratiolab.kernels.caller import scaled; print(scaled(10))"
    environment = os.environ | {"NUMBA_CACHE_DIR": "", "PYTHONDONTWRITEBYTECODE": "1"}
    for factor in 2, 3:
        (copy / "kernels" / "callee.py").write_text(CALLEE.format(factor))
        said = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment)
        assert int(said) == 10 * factor
        assert len(list(copy.rglob("caller.*.nbc"))) == 1


@pytest.mark.parametrize("failing", ["_save_index", "_save_data", "_load_index"])
def test_a_full_disk_does_not_stop_a_kernel(failing, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, failing, full)
        assert on_disk(tmp_path)(2) == 4
    assert on_disk(tmp_path)(2) == 4


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_was_cut_short_is_written_again(suffix, tmp_path):
    (first := on_disk(tmp_path))(2)
    [file] = Path(first.stats.cache_path).glob(f"doubling.*.{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    assert on_disk(tmp_path)(2) == 4
    assert (third := on_disk(tmp_path))(2) == 4
    assert third.stats.cache_hits


def test_numbas_events_and_generator_are_left_alone():
    listeners = [listener for kind in event._registered.values() for listener in kind]
    assert not [x for x in listeners if type(x).__module__.startswith("ratiolab")]
    for path in compiling.sources():
        calls = [x for x in ast.walk(ast.parse(path.read_text("utf-8"))) if type(x) is ast.Call]
        assert not [x for x in calls if "random." in ast.unparse(x.func)], path


def test_draws_are_even_and_independent():
    rng = seeded(0)
    pairs = [(below(rng, 4), int(4 * uniform(rng))) for _ in range(16_000)]
    counts = np.histogram2d(*np.transpose(pairs), bins=4)[0]
    assert abs(counts - 1000).max() < 130  # four standard deviations
    firsts = np.bincount([below(seeded(seed), 4) for seed in range(4000)])
    assert abs(firsts - 1000).max() < 110


@pytest.mark.slow
def test_every_method_runs_without_the_compiler():
    code = """
import ratiolab as rl
for name in rl.methods()["problem"].unique():
    options = {"links_per_node": 2} if name == "replica-placement" else {}
    table = rl.compare(rl.generate(name, size=7, seed=1, **options)).to_frame()
    print(name, table["objective"].round(6).tolist()[0], table["status"].tolist())
"""
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    plain, compiled = (
        subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": off}, text=True)
        for off in "10"
    )
    assert plain == compiled
    assert plain.count("['optimal'") == rl.methods()["problem"].nunique()
