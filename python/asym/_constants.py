"""Python's values as constants of a program, and back."""

import datetime
import math
import numbers
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from pathlib import PurePath
from typing import Any, TypeAlias
from uuid import UUID

from . import _native

# An atom is a string, and a number is its text in a tuple.
Constant: TypeAlias = str | tuple[str]


def is_missing(value: Any) -> bool:
    """None, NaN, and pandas' NA and NaT."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(value, numbers.Real | Decimal) and value != value


def constant(value: Any) -> Constant:
    if isinstance(value, str):
        return value
    if is_missing(value):
        raise ValueError(f"{value} is a missing value; fill it in, or leave the row out, as with dropna()")
    if isinstance(value, bool) or type(value).__name__ in ("bool", "bool_"):
        return "true" if value else "false"
    if isinstance(value, numbers.Real | Decimal):
        return (_digits(value),)
    if isinstance(value, tuple):
        # Such as the nodes of a grid.
        return f"({','.join(_native.written(constant(each)) for each in value)})"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, UUID | PurePath):
        return str(value)
    raise TypeError(f"a value of type {type(value).__name__} is no constant; turn it into a string or a number")


def _digits(number: Any) -> str:
    if isinstance(number, numbers.Integral):
        return str(int(number))
    if isinstance(number, Fraction):
        decimal = Decimal(number.numerator) / number.denominator
        if decimal != number:
            raise ValueError(f"{number} has no short decimal form; round it, as with float()")
        return str(decimal)
    if number in (math.inf, -math.inf):
        raise ValueError(f"{number} is no constant; use a finite number, or a string")
    return str(number)


def value_of(argument: Constant | None) -> str | int | float | None:
    if not isinstance(argument, tuple):
        return argument
    return float(argument[0]) if "." in argument[0] else int(Decimal(argument[0]))
