"""CBC and GLPK, run as commands in a folder of their own.

Pyomo's interface to them shares its temporary files between threads, and cannot be stopped
without losing the best solution.
"""

import math
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ratiolab import clock
from ratiolab.backends.files import mps_lines
from ratiolab.backends.program import Claim, Program
from ratiolab.errors import SolverError

GRACE = 1.0
"""Seconds that a solver gets to stop by itself, beyond the whole seconds that it was given."""

# Both state their bound only in the log: CBC with three decimals, and GLPK with ten digits.
_CBC_BOUND, _CBC_ROUNDING = r"^Lower bound: +(-?\d+\.\d+)$", 5e-4
_GLPK_BOUND, _GLPK_ROUNDING = r"^\+ *\d+: .* >= +(-?\d\.\d+e[-+]\d+)", 1e-9


def whole_seconds() -> int | None:
    """The time left, for solvers that take whole seconds only."""
    return None if math.isinf(clock.remaining()) else max(1, math.ceil(clock.remaining()))


def cbc(path: str, program: Program) -> Claim:
    """One run of `cbc`."""
    limit = [] if (s := whole_seconds()) is None else ["-sec", str(s), "-timeMode", "elapsed"]
    steps = ["-ratioGap", "0", "-allowableGap", "0", "-import", "in.mps", "-solve", "-solution"]

    def read(lines: list[str], log: str) -> Claim:
        if "nfeasible" in lines[0] or "nbounded" in lines[0]:
            # It also says so when the time runs out in its preprocessing.
            return Claim("stopped" if clock.expired() else "unbounded")
        values = np.zeros(len(program.cost) + 1)
        for line in lines[1:]:
            _, name, value, *_ = line.removeprefix("**").split()
            values[int(name[1:]) if name[1:].isdigit() else -1] = float(value)
        if lines[0].startswith("Optimal"):
            return Claim("optimal", values[:-1], program.value(values[:-1]))
        found = None if "no integer" in lines[0] else values[:-1]
        # Before its first LP is solved, the figure that it prints is no bound.
        solved = "Continuous objective value is" in log
        return Claim(
            "stopped", found, _last(_CBC_BOUND, log) - _CBC_ROUNDING if solved else -math.inf
        )

    return _run([path, *limit, *steps, "out.txt"], program, read)


def glpk(path: str, program: Program) -> Claim:
    """One run of `glpsol`."""
    limit = [] if (seconds := whole_seconds()) is None else ["--tmlim", str(seconds)]

    def read(lines: list[str], log: str) -> Claim:
        _, kind, _, _, *status, _ = next(line for line in lines if line[0] == "s").split()
        at = 2 if kind == "mip" else 3
        values = np.array([float(line.split()[at]) for line in lines if line[0] == "j"])
        values = values[: len(program.cost)]  # a constant in the objective is one more column
        if status in (["o"], ["f", "f"]):
            return Claim("optimal", values, program.value(values))
        if "TIME LIMIT" in log:
            bound = _last(_GLPK_BOUND, log)
            found = values if status[0] == "f" else None
            return Claim("stopped", found, bound - _GLPK_ROUNDING * abs(bound))
        return Claim("unbounded" if "HAS NO" in log or "UNBOUNDED" in log else "failed")

    return _run([path, "--freemps", "in.mps", *limit, "--write", "out.txt"], program, read)


def _last(pattern: str, log: str) -> float:
    """The last bound in a log, or -inf."""
    found = re.findall(pattern, log, re.MULTILINE)
    return float(found[-1]) if found else -math.inf


COMMANDS = {"cbc": ("cbc", cbc), "glpk": ("glpsol", glpk)}
"""By Pyomo's name for the solver: its program's name, and how to run that."""


def _run(command: list[str], program: Program, read: Callable[[list[str], str], Claim]) -> Claim:
    rows, columns = (
        [f"{x}{i}" for i in range(n)] for x, n in zip("cx", program.shape, strict=True)
    )
    with tempfile.TemporaryDirectory() as name:
        source, answer, log = (Path(name, file) for file in ("in.mps", "out.txt", "log.txt"))
        with source.open("w") as file:
            for count, line in enumerate(mps_lines(program, columns, rows, maximise=False)):
                if count % 10_000 == 0 and clock.expired():
                    return Claim("stopped")
                file.write(line + "\n")
        with log.open("w") as file:
            process = subprocess.Popen(
                command, cwd=name, stdin=subprocess.DEVNULL, stdout=file, stderr=file
            )
        if not _finished(process):
            return Claim("stopped")
        printed = log.read_text(errors="replace")
        if process.returncode == 0 and answer.exists():
            return read(answer.read_text().splitlines(), printed)
    if clock.expired():
        return Claim("stopped")
    if process.returncode < 0:  # such as an assertion of its own that the figures broke
        return Claim("failed")
    raise SolverError(f"{Path(command[0]).name} failed: {printed.strip()[-300:]}")


def _finished(process: "subprocess.Popen[bytes]") -> bool:
    """Wait for the process. Past its limit or at Ctrl-C it is asked to stop, and then ended."""
    limit = time.perf_counter() + (whole_seconds() or math.inf)
    try:
        while process.poll() is None and not clock.expired():
            time.sleep(0.005)
        if limit - time.perf_counter() > 1 and os.name == "posix":
            process.send_signal(signal.SIGINT)  # at which CBC still writes its best solution
        process.wait(min(max(limit - time.perf_counter(), 0), 1) + GRACE)
    except subprocess.TimeoutExpired:
        return False
    finally:
        process.kill()
        process.wait()
    return True
