"""Probabilities by their atoms, and looking one up however it is written."""

import json
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from html import escape
from typing import Any, TypeVar

from . import _native, _problog
from ._results import Estimate, _pre

P = TypeVar("P", float, Fraction)
V = TypeVar("V")


def keys(rows: Sequence[Sequence[Any]]) -> list[str]:
    """The atom of each row, or its label if only the populations tell it from another."""
    counts = Counter(atom for atom, *_ in rows)
    return [atom if counts[atom] == 1 else label for atom, label, *_ in rows]


class _ByAtom(dict[str, V]):
    """Something about each instance of each query."""

    populations: dict[str, dict[str, str]]
    text: str
    _index: tuple[int, dict[tuple[str | None, bool], list[str]]] = (0, {})

    def _find(self, atom: object) -> str | None:
        """The one key that is the same term."""
        if super().__contains__(atom):
            return str(atom)
        try:
            text = _problog.text(atom)
        except TypeError:
            return None
        if self._index[0] != len(self):
            self._index = (len(self), {})
            for key in self:
                for rounded in (False, True):
                    self._index[1].setdefault((_native.normal_form(key, rounded), rounded), []).append(key)
        # Only ProbLog's decimals are rounded.
        for rounded in (False,) if isinstance(atom, str) else (False, True):
            form = _native.normal_form(text, rounded)
            found = self._index[1].get((form, rounded), []) if form else []
            if len(found) == 1 and super().__contains__(found[0]):
                return found[0]
        return None

    def __missing__(self, atom: object) -> V:
        key = self._find(atom)
        if key is None:
            raise KeyError(atom)
        return self[key]

    def __contains__(self, atom: object) -> bool:
        return self._find(atom) is not None

    def get(self, atom: object, default: Any = None, /) -> Any:
        key = self._find(atom)
        return default if key is None else self[key]

    def _repr_html_(self) -> str:
        return _pre(escape(self.text))


class Answers(_ByAtom[P]):
    """The probability of each instance of each query. `A`, `B`, ... stand for distinct anonymous individuals.

    A key is the text of an atom, and a term of ProbLog's finds it too. Where an atom has an answer for each of several
    populations, its keys name them: `late(A) for pupil A`. `populations` has the population of each letter.

    `method` names the method that found them. `decimals` has each to 15 digits, also below the range of a float.
    """

    method: str
    decimals: dict[str, Decimal]


class Estimates(_ByAtom[Estimate]):
    """An `Estimate` for each instance of each query, with the keys and the `populations` of `Answers`.

    `samples` worlds were drawn. Given the evidence, they count as `effective_samples`.
    """

    method = "sampling"
    samples: int
    effective_samples: int

    @classmethod
    def _of(cls, text: str, document: str, labels: Sequence[tuple[str, str]]) -> "Estimates":
        data = json.loads(document)
        queries = dict(zip(keys(labels), data["queries"], strict=True))
        estimates = cls((key, Estimate._of(query)) for key, query in queries.items())
        estimates.text, estimates.samples, estimates.effective_samples = (
            text,
            data["samples"],
            data["effective_samples"],
        )
        estimates.populations = {key: query.get("populations", {}) for key, query in queries.items()}
        return estimates
