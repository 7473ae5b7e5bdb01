"""The public interface of the ratiolab that is imported, as lists of names and signatures."""

import inspect
import math
import re
from contextlib import suppress
from itertools import product
from pkgutil import resolve_name

import typer

import ratiolab as rl
from ratiolab.cli import app

# What the manual imports or names beyond the top level.
PATHS = {
    "ratiolab.course": ["check", "copy", "data", "use_style"],
    "ratiolab.datasets.areas": ["read_facilities", "read_region"],
    "ratiolab.datasets.delay": ["read_delay_problem"],
    "ratiolab.datasets.replicas": ["read_graph", "read_server_types"],
    "ratiolab.errors": ["InfeasibleError", "InvalidProofError"],
    "ratiolab.problems.centers": ["CenterSolution"],
    "ratiolab.solvers.assumptions": ["metric"],
    "ratiolab.solvers.method": ["Answer", "Guarantee", "guaranteed"],
}
VARIANTS = {"p": math.inf}, {"copies": 2}, {"outliers": 1}
FORMULATIONS = "weak", "links"


def small(name, **parameters):
    sparse = {"links_per_node": 2} if name == "replica-placement" else {}
    return rl.generate(name, size=5, seed=1, **sparse, **parameters)


def interface(problems):
    found = {"ratiolab": _members(rl, rl.__all__)}
    found |= {path: _members(resolve_name(path), names) for path, names in PATHS.items()}
    classes = [getattr(rl, name) for name in rl.__all__ if inspect.isclass(getattr(rl, name))]
    found |= {kind.__name__: _public(kind) for kind in classes if _public(kind)}
    for name in problems:
        problem = small(name)
        result = rl.solve(problem)
        found[type(problem).__name__] = _public(problem)
        found[f"solution of {name}"] = _public(result.solution)
        found[f"methods of {name}"] = list(rl.methods(name)["method"])
        found[f"model of {name}"] = _components(name)
    mix = small("server-mix")
    network, hunt = rl.Network.from_edges("a", "b"), rl.hunt("server-mix", "dp", time_limit=0.2)
    for thing in rl.solve(mix), rl.compare(mix), hunt, network, rl.OnlineBalancer():
        found[type(thing).__name__] = _public(thing)
    found["Tradeoff"] = _public(rl.tradeoff(small("p-median"), k=[1, 2]))
    found["Statement"] = _public(rl.formulation(mix))
    return found | dict(_commands(typer.main.get_command(app), "$ ratiolab"))


def _components(name):
    models = [rl.model(small(name))]
    for parameters, formulation in [*product(VARIANTS, [None]), *product([{}], FORMULATIONS)]:
        with suppress(rl.InputError):  # not one of this problem's
            models.append(rl.model(small(name, **parameters), formulation))
    return sorted({part for model in models for part in model.component_map()})


def _public(thing):
    names = {*dir(thing), *getattr(thing, "__dataclass_fields__", ())} - set(dir(Warning))
    return _members(thing, sorted(name for name in names if not name.startswith("_")))


def _members(holder, names):
    """A function or a class comes with its parameters. No property is computed."""
    lazy = inspect.ismodule(holder)
    kind = holder if lazy or inspect.isclass(holder) else type(holder)
    fields = getattr(kind, "__dataclass_fields__", ())
    return [
        name + ("" if name in fields else _signature(getattr(kind, name, None))) for name in names
    ]


def _signature(member):
    if not callable(member) or (inspect.isclass(member) and issubclass(member, Exception)):
        return ""
    given = [p for p in inspect.signature(member).parameters.values() if p.name != "self"]
    text = str(inspect.Signature([p.replace(annotation=p.empty) for p in given]))
    return re.sub(r"=<function .*? at \w+>|=<factory>|=<class '.*?'>", "=...", text)


def _commands(command, path):
    """`ARG1` is the first positional argument; = marks a flag with a value; ! means required."""
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    words = [
        f"ARG{n}{'...' * (p.nargs != 1)}{'!' * p.required}" for n, p in enumerate(arguments, 1)
    ]
    for option in command.params:
        if option not in arguments and not option.hidden:
            marks = "=" * (not option.is_flag) + "!" * option.required
            words += [flag + marks for flag in (*option.opts, *option.secondary_opts)]
    yield path, words
    if hasattr(command, "list_commands"):
        context = typer.Context(command)
        for name in command.list_commands(context):
            yield from _commands(command.get_command(context, name), f"{path} {name}")
