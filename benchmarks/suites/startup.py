"""Starting up.

Whole commands, the best of five, with the kernels compiled already. The peer is
`python -c "import pandas"`.
"""

import subprocess
import sys
import time


def seconds(*words):
    times = []
    for _ in range(5):
        started = time.perf_counter()
        subprocess.run([sys.executable, *words], check=True, capture_output=True)
        times.append(time.perf_counter() - started)
    return min(times)


def run():
    pandas = seconds("-c", "import pandas")
    for word in ("--help", "demo"):
        ours = seconds("-m", "ratiolab", word)
        yield {
            "command": f"`ratiolab {word}`",
            "seconds": ours,
            "÷ importing pandas": ours / pandas,
        }


def totals(rows):
    return ", and ".join(f"{row['command']} takes {row['seconds']:.1f} s" for row in rows) + "."
