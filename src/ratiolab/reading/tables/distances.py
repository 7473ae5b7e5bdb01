"""Cells that hold distances: numbers, durations, and the ways of saying that there is no route."""

import math
import re
from functools import partial
from typing import Any

import numpy as np

from ratiolab.basics.arrays import Bools, Floats
from ratiolab.reading.cells.values import CLOCK, as_text, is_number, number_in
from ratiolab.reading.options import option
from ratiolab.reading.tables.body import Body

NEGATIVE = (
    "a length cannot be negative; if this is the code for no route, name it with --unreachable"
)

# Nines, the largest integers of 16 and 32 bits (pandana's in thousandths), and anything huge.
_CODE = re.compile(r"9{3,}(\.9*)?|32767|65535|2147483\.?647|4294967\.?29[56]|.*e\+\d+")
_ROUND_CODE = re.compile(r"10{4,}")


def listed(body: Body, places: list[int]) -> Floats:
    """These columns' distances: NaN where a cell is blank, and infinite for the user's code."""
    values = body.numbers(places, gaps=True, meant=partial(_meant, body, places))
    if (code := option("unreachable")) is not None:
        number = np.fmin(number_in(code, "."), number_in(code, ","))
        values = np.where(np.isclose(values, number, rtol=1e-12, atol=0), np.inf, values)
    elif (code := code_among(values)) is not None:
        body.origin.warn(
            f"{code} is taken as a distance, but looks like a code for no route; say "
            f"--unreachable {code} if it is one, and otherwise --unreachable inf"
        )
    return values


def check_gaps(body: Body, places: list[int], gaps: Bools) -> None:
    """A blank distance is an error, never 0, unless the options call it unreachable."""
    if option("empty") != "unreachable":
        body.refuse(gaps, places, hint="; if there is no way, write inf or say --empty unreachable")


def code_among(values: Floats) -> str | None:
    """The largest distance, if it looks like a code and stands apart from the others.

    >>> [code_among(np.array([12, last, 9999])) for last in (40, 9200)]
    ['9999', None]
    """
    if not (top := float(values.max(initial=0))) < np.inf:
        top = float(values.max(initial=0, where=values < np.inf))
    text = f"{top:.15g}"
    times = 1.5 if _CODE.fullmatch(text) else 100 if _ROUND_CODE.fullmatch(text) else None
    if times is None or not (second := values.max(initial=0, where=values < top)):
        return None
    common = (values == top).sum() > 10 * (values == second).sum()
    return repr(top).removesuffix(".0") if top > times * second or (common and times < 2) else None


def _meant(body: Body, places: list[int], values: list[Any]) -> list[Any]:
    """Durations become minutes, and a word that is the user's code becomes infinite."""
    texts, code = list(map(as_text, values)), str(option("unreachable", "inf")).casefold()
    clocks = [CLOCK.fullmatch(text) if text != code else None for text in texts]
    origin, header = body.origin, body.header[places[0]].casefold()
    if shown := next(filter(None, clocks), None):
        figures = [x for x in texts if is_number(x) and x.casefold() not in (code, "0", "inf")]
        others = [clock[0] for clock in clocks if clock and bool(clock[4]) != bool(shown[4])]
        if odd := figures + others * ("m:s" not in header):
            raise origin.error(f"{shown[0]!r} and {odd[0]!r} are not in one form; write h:mm:ss")
        if not shown[4] and not re.search("h:m|m:s", header):
            origin.warn(
                f"{shown[0]!r} is taken as hours and minutes; write h:mm:ss, or put (h:mm) "
                "or (mm:ss) in the header"
            )
        origin.unit = "minutes"
        origin.notes.append("times in minutes")
    return [
        _minutes(clock, "m:s" in header)
        if clock
        else math.inf
        if text.casefold() == code
        else value
        for value, text, clock in zip(values, texts, clocks, strict=True)
    ]


def _minutes(clock: re.Match[str], lacks_hours: bool) -> float:
    days, hours, minutes, seconds = (float(x.replace(",", ".")) for x in clock.groups("0"))
    if lacks_hours and not clock[4]:
        return hours + minutes / 60
    return (24 * days + hours) * 60 + minutes + seconds / 60
