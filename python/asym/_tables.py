"""Results as data frames, and as tables in a notebook."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

from . import _native
from ._constants import value_of

if TYPE_CHECKING:
    import pandas

# A notebook shows so many rows.
_SHOWN = 100


@dataclass(frozen=True)
class Table:
    """Of each row, only the entries under the `columns` count. One of those may be the `index`."""

    columns: Sequence[str]
    rows: Sequence[Mapping[str, Any]]
    index: str | None = None

    @classmethod
    def of_atoms(
        cls,
        atoms: Sequence[str],
        columns: Sequence[str] = (),
        rows: Sequence[Mapping[str, Any]] = (),
        labels: Sequence[str] = (),
    ) -> Table:
        """Each atom with its `predicate`, the values `arg1`, `arg2`, ..., and all that its row has."""

        def parts(atom: str) -> dict[str, Any]:
            name, arguments = _native.arguments(atom) or (atom, [])
            return {"predicate": name, **{f"arg{n}": value_of(each) for n, each in enumerate(arguments, 1)}}

        split, rows = list(map(parts, atoms)), rows or [{}] * len(atoms)
        heads = ["atom", "predicate", *max(split, key=len, default={}), *columns, *(key for row in rows for key in row)]
        whole = [{"atom": label, **own, **row} for label, own, row in zip(labels or atoms, split, rows, strict=True)]
        return cls(list(dict.fromkeys(heads)), whole, "atom")


class Tabular:
    """A result that has rows."""

    def _table(self) -> Table:
        raise NotImplementedError

    def to_pandas(self) -> pandas.DataFrame:
        """Its rows. An atom is split into its `predicate` and `arg1`, `arg2`, ..., which are missing if anonymous."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas needs pandas; install it with `pip install pandas`") from error

        def column(name: str) -> pandas.Series:
            values = [row.get(name) for row in table.rows]
            # pandas would make floats of whole numbers beside a gap or a decimal, and long ones would lose digits.
            kinds = set(map(type, values)) if name.startswith(("arg", "size")) else set()
            return pandas.Series(values, dtype=object if int in kinds and len(kinds) > 1 else None)

        table = self._table()
        frame = pandas.DataFrame({name: column(name) for name in table.columns})
        return frame.set_index(table.index) if table.index else frame


def pre(text: str, is_html: bool = False) -> str:
    """Jupyter's MathJax leaves `pre` and `code` alone, so a dollar sign stays one."""
    return f'<pre style="margin:0">{text if is_html else escape(text)}</pre>'


def html(heads: Sequence[str], rows: Sequence[Sequence[str]], remarks: Sequence[str]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{cell}</{tag}>' for cell in cells) + "</tr>"

    body = "".join(line("td", [f"<code>{escape(cell)}</code>" for cell in row]) for row in rows[:_SHOWN])
    more = [f"{len(rows) - _SHOWN} more rows are not shown."] if rows[_SHOWN:] else []
    below = pre("\n".join([*more, *remarks])) if more or remarks else ""
    return f"<table><thead>{line('th', heads)}</thead><tbody>{body}</tbody></table>{below}"
