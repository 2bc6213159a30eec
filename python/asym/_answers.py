"""Probabilities by their atoms, and looking one up however it is written."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from . import _goals, _native
from ._results import Estimate
from ._tables import Table, Tabular, html, pre

P = TypeVar("P", float, Fraction)
V = TypeVar("V")

_CAPITALISED = re.compile(r"(?<=[(,])\s*([A-Z]\w+)\s*(?=[,)])")


def keys(rows: Sequence[Sequence[Any]]) -> list[str]:
    """The atom of each row, or its label if only the populations tell it from another."""
    counts = Counter(atom for atom, *_ in rows)
    return [atom if counts[atom] == 1 else label for atom, label, *_ in rows]


def fraction(text: str) -> Fraction:
    """Python refuses to read an integer of more than 4,300 digits, but not a decimal."""
    numerator, _, denominator = text.partition("/")
    return Fraction(Decimal(numerator)) / Fraction(Decimal(denominator or 1))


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
            text = _goals.text(atom)
        except (TypeError, ValueError):
            return None
        if self._index[0] != len(self):
            self._index = (len(self), {})
            for key in self:
                for rounded in (False, True):
                    self._index[1].setdefault((_native.normal_form(key, rounded), rounded), []).append(key)
        # `ill(Ann)` is about anybody, and must not pass for the answer about 'Ann'.
        quoted = _CAPITALISED.sub(r"'\1'", text)
        if isinstance(atom, str) and quoted != text and (_native.normal_form(quoted, False), False) in self._index[1]:
            return None
        # Only ProbLog's decimals are rounded.
        for rounded in (False,) if isinstance(atom, str | tuple) else (False, True):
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
        lines = self.text.removesuffix("\n").split("\n")
        rows = [line.lstrip().split(":\t") for line in lines if not line.startswith("% ")]
        if any(len(row) != 2 for row in rows):
            return pre(self.text)
        return html(("atom", "probability"), rows, [line[2:] for line in lines if line.startswith("% ")])

    def _atoms(self) -> list[str]:
        """The keys without the populations that tell some of them apart."""
        return [
            key if key.endswith(")") or not self.populations[key] else key[: key.rindex(") for ") + 1] for key in self
        ]


class Answers(_ByAtom[P], Tabular):
    """The probability of each instance of each query. `A`, `B`, ... stand for distinct anonymous individuals.

    A key is the text of an atom. Its name and values find it too, as in `answers["ill", "Ann"]`, and so does a term of
    ProbLog's. Where an atom has an answer for each of several populations, its keys name them: `late(A) for pupil A`.
    `populations` has the population of each letter.

    `method` names the method that found them. `decimals` has each to 15 digits, also below the range of a float.
    `evidence_probability` and its natural logarithm `log_evidence` are `None` without evidence.

    If they were asked for, `gradients` has each instance's slope in each parameter, and `formulas` its formula. The new
    names in those of a sparse limit solve the `equations`. `parameters` has the values, and an answer that needs
    one that has none is NaN.
    """

    method: str
    decimals: dict[str, Decimal]
    evidence_probability: float | None
    log_evidence: float | None
    gradients: _ByAtom[dict[str, float | None]]
    formulas: _ByAtom[str]
    equations: dict[str, str]
    parameters: dict[str, float | None]

    @classmethod
    def _of(cls, text: str, document: str, rows: Sequence[Sequence[Any]]) -> "Answers[Any]":
        data, keyed = json.loads(document), dict(zip(keys(rows), rows, strict=True))
        answers: Answers[Any] = Answers((key, fraction(q) if q else float(p)) for key, (*_, p, q) in keyed.items())
        answers.method, answers.text = data["method"], text
        answers.decimals = {key: Decimal(p) for key, (*_, p, _) in keyed.items()}
        answers.populations = {key: dict(letters) for key, (_, _, letters, _, _) in keyed.items()}
        answers.evidence_probability, answers.log_evidence = data.get("evidence_probability"), data.get("log_evidence")
        queries = dict(zip(keyed, data["queries"], strict=True))
        answers.gradients = _ByAtom((key, each["gradient"]) for key, each in queries.items() if "gradient" in each)
        answers.formulas = _ByAtom((key, each["formula"]) for key, each in queries.items() if "formula" in each)
        answers.gradients.text = answers.formulas.text = text
        answers.equations = {each["name"]: each["formula"] for each in data.get("equations", ())}
        answers.parameters = data.get("parameters", {})
        return answers

    def _table(self) -> Table:
        def more(key: str) -> dict[str, Any]:
            slopes = {f"slope_{name}": slope for name, slope in self.gradients.get(key, {}).items()}
            return {**slopes, "formula": self.formulas[key]} if self.formulas else slopes

        rows = [{"probability": value, **more(key)} for key, value in self.items()]
        return Table.of_atoms(self._atoms(), ["probability"], rows, labels=list(self))


class Estimates(_ByAtom[Estimate], Tabular):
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

    def _table(self) -> Table:
        rows = [vars(each) for each in self.values()]
        return Table.of_atoms(self._atoms(), ["estimate", "low", "high"], rows, labels=list(self))
