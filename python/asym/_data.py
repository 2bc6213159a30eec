"""Graphs, data frames and other rows, as facts and as examples. Neither networkx nor pandas is imported."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from os import PathLike
from typing import Any, TypeAlias

from . import _native
from ._constants import Constant, constant, is_missing
from ._foreign import is_from, is_pandas
from ._recipe import Text, text_of

# A graph, a frame, a Series, a mapping, some rows or values, or one value.
Rows: TypeAlias = Any
# pandas' or Polars'.
Frame: TypeAlias = Any
Relation: TypeAlias = list[list[Constant]]

# A note names so many nodes.
_NAMED = 3


def _is_frame(value: object) -> bool:
    return is_pandas(value, "DataFrame") or is_from(value, "polars", "DataFrame")


def rows_by_name(facts: Mapping[str, Rows] | None) -> dict[str, Relation]:
    if facts is not None and not (isinstance(facts, Mapping) and all(isinstance(name, str) for name in facts)):
        raise TypeError('facts must map the names of predicates to their rows, as in facts={"tie": graph}')
    return {name: _converted(*_table(rows), constant, f"facts[{name!r}]") for name, rows in (facts or {}).items()}


def facts(relations: Mapping[str, Relation], arities: Callable[[str], list[int]]) -> tuple[Text, ...]:
    """A predicate without rows is false, with any number of arguments that the program gives it."""

    def predicates(name: str) -> list[str]:
        return [name] if relations[name] or "/" in name else [f"{name}/{n}" for n in arities(name) if n] or [name]

    return tuple(Text(*_native.facts(each, relations[name])) for name in relations for each in predicates(name))


def lost_nodes(given: Mapping[str, Rows], relations: Mapping[str, Relation]) -> Iterator[str]:
    """A note for each graph with nodes that no fact names."""
    for name, graph in given.items():
        lone = [node for node, degree in graph.degree if degree == 0] if is_from(graph, "networkx", "Graph") else []
        named = {value for rows in relations.values() for row in rows for value in row} if lone else set()
        if lost := [node for node in lone if constant(node) not in named]:
            some = ", ".join(map(repr, lost[:_NAMED])) + (f" and {len(lost) - _NAMED} more" if lost[_NAMED:] else "")
            yield f'facts[{name!r}] has no edge at {some}; to keep such nodes, list them, as in "person": graph.nodes'


def examples(data: Any, is_known: Callable[[str], bool]) -> list[Text]:
    """The index of a frame names its members if the program knows the name of that. Otherwise it only labels rows."""
    data = data.to_frame() if is_pandas(data, "Series") else data
    parts = [data] if isinstance(data, str | PathLike) or _is_frame(data) or not isinstance(data, Iterable) else [*data]
    if not all(isinstance(each, str | PathLike) or _is_frame(each) for each in parts):
        raise TypeError("data must be a data frame, a text or a pathlib.Path, or several of those")

    def text(part: Any, name: str) -> Text:
        if not _is_frame(part):
            return text_of(part, name)
        heads, rows = _of_frame(part, lambda level: is_known(str(level)) or is_known(str(level).lower()))
        cells = _converted(heads, rows, lambda value: None if is_missing(value) else constant(value), name)
        return Text(*_native.table(name, list(map(str, heads)), cells))

    return [text(each, f"<data {n}>" if len(parts) > 1 else "<data>") for n, each in enumerate(parts, 1)]


def _converted(heads: Sequence[Any], rows: Iterable[Any], convert: Callable[[Any], Any], what: str) -> list[list[Any]]:
    def cell(number: int, column: int, value: Any) -> Any:
        try:
            return convert(value)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{what}, row {number}, column {heads[column] if heads else column!r}: {error}") from None

    return [[cell(number, *each) for each in enumerate(row)] for number, row in enumerate(rows)]


def _table(rows: Rows) -> tuple[Sequence[Any], Iterable[Any]]:
    """The heads of the columns, if there are any, and the rows."""
    if is_from(rows, "networkx", "Graph"):
        # Adjacency has each direction of an undirected edge, and parallel edges once.
        return (), ((node, other) for node, others in rows.adjacency() for other in others)
    if is_from(rows, "networkx", "NodeView"):
        return (), ([node] for node in rows)
    if _is_frame(rows) or is_pandas(rows, "Series"):
        return _of_frame(rows if _is_frame(rows) else rows.to_frame(), lambda level: True)
    if isinstance(rows, Mapping) and not isinstance(rows, Set):
        return (), ((*_row(key), value) for key, value in rows.items())
    if isinstance(rows, PathLike):
        raise TypeError("facts takes rows, not a file; read it first, as with pandas.read_csv")
    if not _is_row(rows):
        return (), [[rows]]
    # The order of a set changes from run to run, and that of the answers would too.
    listed = sorted(rows, key=repr) if isinstance(rows, set | frozenset) else list(rows)
    if listed and all(isinstance(each, Mapping) for each in listed):
        heads = list(dict.fromkeys(head for record in listed for head in record))
        return heads, ([record.get(head) for head in heads] for record in listed)
    return (), map(_row, listed)


def _is_row(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _row(value: Any) -> Iterable[Any]:
    return value if _is_row(value) and not isinstance(value, Set | Mapping) else [value]


def _of_frame(frame: Frame, is_column: Callable[[Any], bool]) -> tuple[list[Any], Iterable[Any]]:
    """The levels of the index come first, if they have a name that `is_column`."""
    if not is_pandas(frame, "DataFrame"):
        return frame.columns, frame.iter_rows()
    levels = [name for name in frame.index.names if name is not None and name not in frame and is_column(name)]
    frame = frame.reset_index(levels) if levels else frame
    return list(frame.columns), frame.itertuples(index=False, name=None)
