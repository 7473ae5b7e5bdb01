"""Other values for an instance's arguments: `--vary`, and the overrides of a saved instance."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

import ratiolab as rl
from ratiolab.cli.options.constructor import OWN, from_text, literal
from ratiolab.cli.options.variants import count_of, has_positions
from ratiolab.cli.repeats import LABELS, by_name
from ratiolab.reading.lists import is_file, sites_named

_FORMS = "as in k=6..10, k=2,4,8 or radius=10..50:5"
_COLUMNS = {"capacity": "capacity", "demand": "demand", "weights": "weight"}


def _excuse(ctx: typer.Context, text: str | None) -> str | None:
    """The option that is varied need not be given."""
    for option in ctx.command.params:
        if text and option.name == _name(text):
            option.required = False
    return text


Vary = Annotated[
    str | None,
    typer.Option(
        metavar="NAME=VALUES",
        help=f"Solve for each value of one argument, {_FORMS}.",
        callback=_excuse,
        is_eager=True,
    ),
]


def _name(text: str) -> str:
    return text.partition("=")[0].strip(" -").replace("-", "_")


def parsed(text: str) -> tuple[str, list[float]]:
    """The argument and its values. A range has both its ends, and steps of 1 unless it says.

    >>> parsed("k=2,6..8,inf"), parsed("max-delay=0.1..0.3:0.1")
    (('k', [2, 6, 7, 8, inf]), ('max_delay', [0.1, 0.2, 0.3]))
    """
    name, listed = _name(text), text.partition("=")[2]
    if re.search(r"\d,0\d\d", listed):
        raise rl.InputError(f"--vary: commas separate values, so write no thousands as in {listed}")
    try:
        if name:
            return name, [value for part in listed.split(",") for value in _span(part.strip())]
    except rl.InputError:
        raise
    except (ValueError, ArithmeticError):
        pass
    raise rl.InputError(f"--vary takes a name and numbers, {_FORMS}, not {text!r}")


def _span(text: str) -> list[float]:
    from ratiolab.harness.curves import MOST_VALUES

    if text.lower() in ("inf", "none"):
        return [math.inf]
    ends = re.fullmatch(r"(.+?)\.\.([^:.][^:]*)(?::(.+))?", text)
    words = ends.groups("1") if ends else (text, text, "1")
    # As fractions, so that three steps of 0.1 reach 0.3.
    first, last, step = (Fraction(repr(float(word))) for word in words)
    if step <= 0 or last < first:
        raise rl.InputError(f"--vary: {text} must run upwards, in steps above 0")
    if (count := (last - first) // step + 1) > MOST_VALUES:
        raise rl.InputError(f"--vary: {text} has over {MOST_VALUES:,} values; add a step, as :10")
    values = (first + index * step for index in range(count))
    return [int(value) if value.denominator == 1 else float(value) for value in values]


def at_some_value(builder: Callable[..., Any], given: dict[str, Any], text: str) -> Any:
    """An instance for the curve to vary: that of the largest value that counting allows."""
    name, values = parsed(text)
    options, refusal = inspect.signature(builder).parameters, None
    key = next((key for key in (name, OWN + name, "overrides") if key in options), None)
    if key is None:
        return builder(**given)  # `tradeoff` will say what can be varied
    as_text = str in get_args(next(iter(get_args(options[key].annotation)), None))
    for value in sorted(values, reverse=True):
        own: Any = str(value) if as_text else value
        if key == "overrides":
            own = [*(given[key] or ()), f"--{name}={value}"]
        try:
            return builder(**given | {key: own})
        except rl.InfeasibleError as error:
            refusal = refusal or f"at every value of {name}; at {value}, {error}"
    raise rl.InfeasibleError(refusal)


def overridden(problem: Any, words: list[str]) -> Any:
    """The instance with the arguments that words such as `-k 9 --no-self-serving` give.

    Each `--rule` adds to the instance's rules.
    """
    from ratiolab.basics.arguments import whole_number
    from ratiolab.harness.varying import BUDGET, argument_names, check_names, varied
    from ratiolab.harness.wording import read_rule
    from ratiolab.problems.side_constraints import listed, rules_of, side_arguments

    known, texts, words = argument_names(problem), [], list(words)
    takes_rules, added = "rules" in side_arguments(type(problem)) and "rule" not in known, []
    adds = {"k", "fixed"} <= set(known) and "add" not in known and problem.name != "tolerant-set"
    known = list(dict.fromkeys(known + ["rule", BUDGET] * takes_rules + ["add"] * adds))
    while words:
        if not (flag := re.fullmatch(r"--([^=]+)(?:=(.*))?|-(\w)=?(.+)?", word := words.pop(0))):
            raise rl.InputError(f"{word!r} is no option; an override is written as in -k 9")
        name, text = _name(flag[1] or flag[3]), flag[2] or flag[4]
        if name not in known and name.removeprefix("no_") in known and text is None:
            name, text = name.removeprefix("no_"), "False"
        check_names([name], known)
        if text is None and words and not re.match(r"--|-[^\d.]", words[0]):
            text = words.pop(0)
        elif text is None and not isinstance(getattr(problem, name, None), bool):
            raise rl.InputError(f"{word} needs a value")
        if name == "rule" and takes_rules:
            added.append(read_rule(text or ""))
        else:
            texts.append((name, text or "True"))
    changes = {name: _value(problem, name, text) for name, text in by_name("--", texts).items()}
    if adds and "add" in changes:
        fixed = changes.get("fixed", problem.arguments()["fixed"])
        changes["k"] = count_of(
            changes.get("k"), whole_number(changes.pop("add"), "add", 0), None, fixed
        )
    if added:
        changes["rules"] = listed(changes.get("rules", rules_of(problem))) + added
    return varied(problem, changes)


def _value(problem: Any, name: str, text: str) -> Any:
    """As the problem's own option would read the text."""
    from ratiolab.problems.side_constraints import side_constraints

    if not type(problem).__module__.startswith("ratiolab."):
        parameters: Mapping[str, inspect.Parameter] = inspect.signature(type(problem)).parameters
        return from_text(text, parameters[name]) if name in parameters else literal(text)
    if name in LABELS:
        _refuse_positions(name, text)
        return sites_named(text, side_constraints(problem).labels, None)
    if name == "server_types":
        from ratiolab.datasets.replicas import read_server_types

        return read_server_types(text)
    value = literal(text)
    is_table = name in _COLUMNS and isinstance(value, str)
    if is_table and not is_file(text) and not Path(text).exists():
        raise rl.InputError(
            f"--{name} {text} is no file, and a saved instance keeps no other columns of its own"
        )
    return rl.read_values(text, _COLUMNS[name]) if is_table else value


def _refuse_positions(name: str, text: str) -> None:
    """A saved instance has its places already, so an override can only choose among them."""
    if has_positions(text):
        raise rl.InputError(
            f"--{name} {text} has coordinates, which a saved instance cannot take in; give a list "
            "of its own labels, or solve from the original files"
        )
