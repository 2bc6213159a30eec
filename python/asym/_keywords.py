"""Sizes, counts and values, from the forms that users give to the one that the native module takes."""

import operator
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

Names: TypeAlias = str | Iterable[str]
Size: TypeAlias = int | Mapping[str, int] | None
Ladder: TypeAlias = Iterable[int] | Mapping[str, int | Iterable[int]]
Values: TypeAlias = Mapping[str, float | Fraction | Decimal | str]


def count_of(number: int) -> int:
    if not 0 <= operator.index(number) < 2**64:
        raise ValueError(f"expected a whole number from 0 to 2**64 - 1, not {number}")
    return operator.index(number)


def sizes_of(size: Size) -> tuple[int | None, list[tuple[str, int]]] | None:
    if isinstance(size, Mapping):
        return None, [(name, count_of(each)) for name, each in size.items()]
    return None if size is None else (count_of(size), [])


def ladder_of(sizes: Ladder) -> tuple[list[int], list[tuple[str, list[int]]]]:
    def counts(each: int | Iterable[int]) -> list[int]:
        return list(map(count_of, each if isinstance(each, Iterable) else [each]))

    if isinstance(sizes, Mapping):
        return [], [(name, counts(each)) for name, each in sizes.items()]
    return counts(sizes), []


def draws_of(samples: int | None, seed: int) -> tuple[int | None, int]:
    return None if samples is None else count_of(samples), count_of(seed)


def values_of(values: Values | None) -> tuple[tuple[str, str], ...]:
    """A Series serves as a mapping, though it has no truth value."""
    return () if values is None else tuple((name, str(value)) for name, value in values.items())
