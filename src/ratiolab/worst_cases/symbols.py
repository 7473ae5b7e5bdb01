"""Linear forms that stand in for numbers. Comparing two of them asks the path that is running."""

import math
from collections.abc import Callable
from contextvars import ContextVar
from fractions import Fraction
from functools import lru_cache
from numbers import Rational, Real
from operator import add, sub
from typing import Any, NoReturn, Protocol, cast

import numpy as np

from ratiolab.hunting.rational import simple_fraction
from ratiolab.worst_cases.forms import Form

LARGEST_TOLERANCE = 1e-6
"""A float that is this near to a round figure is read as that figure and a tolerance."""

_ROUND_DIGITS = 3

UNKNOWN = "<unknown>"

TOLERANCE = "a tolerance such as 1e-9 counts as smaller than any difference"
HASHED = "unknowns in a set or as keys are compared only with each other and with 0"


class Oracle(Protocol):
    """What a symbol needs of the running path."""

    notes: set[str]

    def exceeds(self, left: Form, right: Form, strictly: bool) -> bool: ...

    def as_float(self, form: Form) -> float: ...

    def as_text(self) -> str: ...

    def refuse(self, what: str) -> NoReturn: ...


ORACLE: ContextVar[Oracle] = ContextVar("oracle")


def _refusing(what: str) -> Callable[..., NoReturn]:
    def refuse(*_: Any) -> NoReturn:
        ORACLE.get().refuse(what)

    return refuse


class Symbol:
    """A linear form of the unknowns, plus `tolerance` times an infinitely small number.

    Taken at its word, `load <= capacity + 1e-9` would let the worst case hide in the ninth decimal.
    """

    __slots__ = ("form", "tolerance")

    imag = 0

    def __init__(self, form: Form, tolerance: float = 0) -> None:
        self.form, self.tolerance = form, tolerance

    @property
    def real(self) -> "Symbol":
        return self

    def like(self, other: Any) -> "Symbol | None":
        """A finite number or a symbol as a symbol, and otherwise None."""
        if type(other) is Symbol:
            return other
        if type(other) is int:
            return Symbol(Form.constant(other, len(self.form.row)))
        if not isinstance(other, Real | np.bool_) or not math.isfinite(other):
            return None
        constant, tolerance = _with_tolerance(cast(Any, other))
        if tolerance:
            ORACLE.get().notes.add(TOLERANCE)
        return Symbol(Form.constant(constant, len(self.form.row)), tolerance)

    def __add__(self, other: Any) -> Any:
        if (term := self.like(other)) is None:
            return _if_infinite(other, add)
        return _made(self.form.plus(term.form), self.tolerance + term.tolerance)

    def __sub__(self, other: Any) -> Any:
        if (term := self.like(other)) is None:
            return _if_infinite(other, sub)
        return _made(self.form.plus(term.form.times(-1)), self.tolerance - term.tolerance)

    def __mul__(self, other: Any) -> Any:
        if type(other) is Symbol or (isinstance(other, float) and not math.isfinite(other)):
            ORACLE.get().refuse("a product of unknowns, or of an unknown and infinity")
        if not isinstance(other, Real | np.bool_):
            return NotImplemented
        factor = _exactly(other)
        return _made(self.form.times(factor), self.tolerance * float(factor))

    def __truediv__(self, other: Any) -> Any:
        if type(other) is Symbol:
            ORACLE.get().refuse("a division by an unknown")
        if not isinstance(other, Real):
            return NotImplemented
        return self * Fraction(1, _exactly(other)) if math.isfinite(other) else 0 / other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> "Symbol":
        return self

    def __abs__(self) -> Any:
        return self if self >= 0 else -self

    def __pow__(self, exponent: Any) -> "Symbol":
        if type(exponent) is Symbol or exponent != 1:
            ORACLE.get().refuse("a power of an unknown")
        return self

    __radd__, __rmul__ = __add__, __mul__
    __rtruediv__ = _refusing("a division by an unknown")
    __rpow__ = sqrt = exp = log = _refusing("a power, root or logarithm of an unknown")
    __int__ = __index__ = __round__ = __floor__ = __ceil__ = __trunc__ = _refusing("a rounding")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __divmod__ = rint = __int__

    def _compared(self, other: Any, above: bool, strictly: bool) -> Any:
        if (rival := self.like(other)) is None:
            return _if_infinite(other, lambda zero, far: bool(zero > far if above else zero < far))
        left, right = (self, rival) if above else (rival, self)
        if left.tolerance != right.tolerance:
            strictly = left.tolerance < right.tolerance
        return ORACLE.get().exceeds(left.form, right.form, strictly)

    def __gt__(self, other: Any) -> Any:
        return self._compared(other, True, True)

    def __ge__(self, other: Any) -> Any:
        return self._compared(other, True, False)

    def __lt__(self, other: Any) -> Any:
        return self._compared(other, False, True)

    def __le__(self, other: Any) -> Any:
        return self._compared(other, False, False)

    def __eq__(self, other: Any) -> Any:
        if not isinstance(other, Real):
            return NotImplemented
        return self <= other and self >= other

    def __bool__(self) -> bool:
        return not self == 0  # noqa: SIM201

    def __hash__(self) -> int:
        """Any two may be equal, so a set must compare them all."""
        ORACLE.get().notes.add(HASHED)
        return 0

    def __float__(self) -> float:
        return ORACLE.get().as_float(self.form)

    def __format__(self, _: str) -> str:
        return repr(self)

    def __repr__(self) -> str:
        return UNKNOWN if (oracle := ORACLE.get(None)) is None else oracle.as_text()


Real.register(Symbol)


def form_of(value: Any, length: int) -> Form | None:
    """A symbol's form, or a finite number's."""
    symbol = Symbol(Form.constant(0, length)).like(value)
    return None if symbol is None else symbol.form


def _made(form: Form, tolerance: float) -> Any:
    """Where the unknowns cancel, an ordinary number is left."""
    if any(form.row[:-1]):
        return Symbol(form, tolerance)
    constant = _exactly(Fraction(form.row[-1], form.scale))
    return constant + tolerance if tolerance else constant


def _if_infinite(other: Any, operation: Callable[[Any, Any], Any]) -> Any:
    """Beside infinity, every unknown acts as 0 does."""
    return operation(0, other) if isinstance(other, Real) else NotImplemented


def _exactly(number: Any) -> int | Fraction:
    exact = simple_fraction(number)
    return int(exact) if exact.denominator == 1 else exact


@lru_cache(maxsize=256, typed=True)
def _with_tolerance(number: Any) -> tuple[int | Fraction, float]:
    """The number as a round figure and a tolerance, if it looks like that.

    >>> _with_tolerance(100 + 1e-9)[0], _with_tolerance(4 / 3)
    (100, (Fraction(4, 3), 0))
    """
    if not isinstance(number, Rational | np.bool_):
        rounded = round(float(number), _ROUND_DIGITS)
        if 0 < abs(number - rounded) <= LARGEST_TOLERANCE * 1.01:
            return _exactly(rounded), float(number - rounded)
    return _exactly(number), 0
