"""The catalogue for users: its table of methods, and seeded instances."""

from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arguments import whole_number
from ratiolab.errors import InputError, explaining_memory
from ratiolab.harness.catalogue import catalogue, load
from ratiolab.harness.judging import marked
from ratiolab.harness.method import Method, check_options, entry_named, find_method, method_names
from ratiolab.harness.varying import varied
from ratiolab.problems.base import Problem
from ratiolab.problems.side_constraints import side_arguments
from ratiolab.solvers.method import Guarantee, as_ratio


def methods(problem: str | None = None) -> pd.DataFrame:
    """A row per method, with its bound, its source, its assumptions and any gap in its proof.

    >>> import ratiolab as rl
    >>> bounds = rl.methods("weighted-centers").set_index("method")["bound"]
    >>> bounds["weighted-centers"], bounds["weighted-centers-repaired"]
    ('21 (false)', '21')
    """
    rows = []
    for name in catalogue() if problem is None else [problem]:
        entry = entry_named(name)
        maximised = load(entry.problem).sense == "max"
        for method in method_names(entry):
            guarantee = find_method(entry, method).guarantee
            rows.append({"problem": name, "method": method, **_described(guarantee, maximised)})
    return pd.DataFrame(rows)


def _described(guarantee: Guarantee | None, maximised: bool) -> dict[str, str]:
    if guarantee is None:
        return {"bound": "none", "assumes": "", "source": "", "gap": ""}
    bound = guarantee.bound
    figure = "varies" if callable(bound) else f"{as_ratio(bound, maximised):g}"
    if guarantee.plus:
        term = "a term that varies" if callable(guarantee.plus) else f"{float(guarantee.plus):.4g}"
        figure += f", {'less' if maximised else 'plus'} {term}"
    figure = marked(guarantee.formula or figure, guarantee.refuted)
    return {
        "bound": figure + " in expectation" * bool(guarantee.expected),
        "assumes": ", ".join(check.__name__.replace("_", " ") for check in guarantee.assumptions),
        "source": guarantee.source,
        "gap": guarantee.gap,
    }


@explaining_memory
def generate(problem: str, size: int = 20, seed: int = 0, **parameters: Any) -> Problem[Any]:
    """A feasible random instance; the same arguments always give the same one.

    `parameters` are the generator's own, mostly named as in the problem's constructor. Side
    constraints such as `rules` are added to the instance, and may make it infeasible.

    >>> import ratiolab as rl
    >>> rl.generate("balanced-centers", size=30, seed=1, k=4)
    <BalancedCenters: 30 nodes, k = 4, capacity 9>
    """
    entry = entry_named(problem)
    if (generator := load(entry.generator)) is None:
        raise InputError(f"{problem} was registered without a generator")
    maker = Method(f"the generator of {problem}", generator)
    later = [name for name in side_arguments(load(entry.problem)) if name not in maker.parameters]
    added = {name: parameters.pop(name) for name in later if name in parameters}
    check_options([maker], parameters)
    rng = np.random.default_rng(whole_number(seed, "seed", least=0))
    instance: Problem[Any] = generator(rng, whole_number(size, "size"), **parameters)
    return varied(instance, added)
