"""Queries and evidence, from the forms that users give to their texts."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from . import _native, _problog
from ._constants import constant, is_missing
from ._foreign import is_pandas

# Where an object of ProbLog's or of pandas' can stand, the type is `Any`.
Goals: TypeAlias = str | Iterable[Any] | Any
Evidence: TypeAlias = Mapping[Any, Any] | Goals


def atom(name: str, /, *values: Any) -> str:
    """The text of an atom about some values, whatever those contain: `atom("ill", "Ann")` is `ill('Ann')`."""
    if not isinstance(name, str):
        raise TypeError(f"the name of an atom must be a string, not {name!r}")
    functor, *arguments = (_native.written(constant(each)) for each in (name, *values))
    return f"{functor}({','.join(arguments)})" if arguments else functor


def text(goal: Any) -> str:
    """A tuple has a name and its values."""
    return atom(*goal) if isinstance(goal, tuple) else _problog.text(goal)


def texts(goals: Goals) -> tuple[str, ...]:
    is_one = isinstance(goals, str) or not isinstance(goals, Iterable)
    return tuple(map(_problog.text, [goals] if is_one else goals))


def literals(evidence: Any, arities: Callable[[str], list[int]]) -> tuple[str, ...]:
    """`arities` tells a column of a frame, which is named after a predicate, from a row."""
    if is_pandas(evidence, "Series"):
        is_column = isinstance(evidence.name, str) and evidence.index.nlevels in arities(evidence.name)
        pairs = _of_members(evidence.name, evidence) if is_column else _seen(evidence)
    elif isinstance(evidence, Mapping) or is_pandas(evidence, "DataFrame"):
        pairs = (pair for key, value in evidence.items() for pair in _of_entry(key, value))
    else:
        return texts(evidence)
    return tuple(_literal(text(goal), value) for goal, value in pairs)


def _seen(values: Any) -> Iterator[tuple[Any, Any]]:
    return ((key, value) for key, value in values.items() if not is_missing(value))


def _of_entry(key: Any, value: Any) -> Iterable[tuple[Any, Any]]:
    return _of_members(key, value) if isinstance(value, Mapping) or is_pandas(value, "Series") else [(key, value)]


def _of_members(name: str, values: Any) -> Iterator[tuple[Any, Any]]:
    has_several = isinstance(values, Mapping) or values.index.nlevels > 1
    for member, value in _seen(values):
        yield (name, *(member if has_several and isinstance(member, tuple) else [member])), value


def _literal(goal: str, value: Any) -> str:
    # Otherwise None, which ProbLog takes for unknown, and the string "false" would be misread.
    if is_missing(value) or value not in (True, False):
        raise ValueError(f"the evidence on {goal} must be True or False, not {value!r}")
    return goal if value else f"\\+ ({goal})"
