"""The exercises' checks. Each module holds a lecture's, under the names of its exercises."""

import traceback
from importlib import import_module
from pkgutil import iter_modules

import ratiolab as rl

from .judging import CHECKS, NotYet

for module in iter_modules(__path__):
    import_module(f"{__name__}.{module.name}")


def check(answer):
    """Try a function against the exercise of its name, and print how it went."""
    name = getattr(answer, "__name__", None)
    if name not in CHECKS:
        print("Not yet: pass the function itself, under the name that the exercise gave it.")
        return
    try:
        print(f"Solved: {CHECKS[name](answer)}")
    except (NotYet, rl.RatiolabError) as fault:
        print(f"Not yet: {fault}")
    except Exception:  # the rest of the notebook should still run
        print(f"Not yet: there was an error.\n{traceback.format_exc()}")
