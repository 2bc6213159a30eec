"""What the calls return. Each result prints as its command does, and shows itself in a notebook."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from html import escape
from typing import Any

from . import _native
from ._recipe import Recipe, text_of
from ._tables import Table, Tabular, html, pre

# Tints, so that they suit a light theme and a dark one.
_DIFF_STYLES = {"+": "background:#2ea04333", "-": "background:#f8514933", "@": "opacity:0.6"}


@dataclass(frozen=True, repr=False)
class Listing:
    """A program, a circuit or some formulas, as `text`."""

    text: str

    def __repr__(self) -> str:
        return _native.visible(self.text)

    def __str__(self) -> str:
        return self.text

    def _repr_html_(self) -> str | None:
        return pre(self.text)


@dataclass(frozen=True, repr=False)
class Rewrite(Listing):
    """A limit program. `changed` says whether it differs from the input, and `diff` how.

    `patch` is that diff in the encoding and the line ends of each file, for `patch` or `git apply`.
    """

    diff: str
    changed: bool
    patch: bytes = b""

    def _repr_html_(self) -> str:
        lines = self.diff.removesuffix("\n").split("\n")
        spans = (f'<span style="{_DIFF_STYLES.get(line[:1], "")}">{escape(line)}</span>' for line in lines)
        return pre("\n".join(spans), is_html=True)


@dataclass(frozen=True)
class Estimate:
    """An `estimate` from random worlds, with its 95% interval from `low` to `high`. It never passes for a number."""

    estimate: float
    low: float
    high: float

    @classmethod
    def _of(cls, data: dict[str, Any]) -> "Estimate":
        return cls(data["estimate"], data["low"], data["high"])


@dataclass(frozen=True)
class FittedParameter:
    """A `value` with its standard `error`. Unless it is `identified`, it is no finding, and `remark` says why.

    There is no error at 0 or 1, and no value if the data say nothing about it.
    """

    value: float | None
    error: float | None
    identified: bool
    remark: str | None = None


@dataclass(frozen=True, repr=False)
class Fit(Listing, Tabular):
    """A program with its `t(...)` filled in, which `Program` accepts, and its `parameters` by their names.

    `data` is the JSON of `asym learn`.
    """

    log_likelihood: float
    converged: bool
    parameters: dict[str, FittedParameter]
    data: dict[str, Any]
    _filled: Recipe | None = field(default=None, compare=False)

    @classmethod
    def _of(cls, text: str, document: str, texts: Sequence[Any], populations: Sequence[str]) -> "Fit":
        data = json.loads(document)
        parameters = {
            each["name"]: FittedParameter(each["value"], each["error"], each["identified"], each.get("remark"))
            for each in data["parameters"]
        }
        filled = Recipe.of(texts) + Recipe(populations=tuple(populations))
        return cls(text, data["log_likelihood"], data["converged"], parameters, data, filled)

    def _program(self) -> Recipe:
        options = self.data["options"]
        random, undirected, values = map(tuple, (options["random"], options["undirected"], options["set"].items()))
        return (self._filled or Recipe.of([text_of(self.text)])) + Recipe({}, (), random, undirected, values)

    def _table(self) -> Table:
        rows = [{"parameter": name, **vars(each)} for name, each in self.parameters.items()]
        return Table(["parameter", "value", "error", "identified", "remark"], rows, index="parameter")

    def _repr_html_(self) -> str:
        def row(name: str, own: FittedParameter) -> tuple[str, str, str]:
            return name, "" if own.value is None else f"{own.value:.6g}", own.remark or f"{own.error or 0:.2g}"

        summary = self.text[self.text.rindex("% Fitted to ") :].partition("\n%\n")[0]
        rows = [row(*each) for each in self.parameters.items()]
        return html(("parameter", "value", "standard error"), rows, [line[2:] for line in summary.split("\n")])


@dataclass(frozen=True, repr=False)
class World(Listing, Tabular):
    """The likeliest world: its `probability` together with the evidence, and the atoms that its choices make `true`.

    `why` maps each observation that is true, and each step towards one, to the goals by which it holds. `data` is the
    JSON of `asym mpe`.
    """

    probability: float
    log_probability: float
    true: list[str]
    why: dict[str, list[str]]
    data: dict[str, Any]

    @classmethod
    def _of(cls, text: str, document: str) -> "World":
        data = json.loads(document)
        why = {step["atom"]: step["body"] for step in data["derivations"]}
        return cls(text, data["probability"], data["log_probability"], data["true"], why, data)

    def _table(self) -> Table:
        return Table.of_atoms(self.true)


@dataclass(frozen=True, repr=False)
class Plan(Listing, Tabular):
    """The decisions to make `true`, and their expected `utility`.

    No plan exceeds the `bound`, which is that utility unless the search was cut short. `data` is the JSON of
    `asym decide`.
    """

    utility: float
    true: list[str]
    bound: float
    data: dict[str, Any]

    @classmethod
    def _of(cls, text: str, document: str) -> "Plan":
        data = json.loads(document)
        return cls(text, data["utility"], data["true"], data.get("bound", data["utility"]), data)

    def _table(self) -> Table:
        return Table.of_atoms(self.true)


@dataclass(frozen=True)
class Parameter:
    """A probability in the text. `matters` says whether the limit depends on it, or is `None` if that is not known.

    `slopes` has the name of each parameter in it, with the steepest slope of any query, or `None` if none was found.
    """

    file: str
    line: int
    probability: str
    head: str
    matters: bool | None
    effect: str
    slopes: dict[str, float | None] = field(default_factory=dict, compare=False)


@dataclass(frozen=True, repr=False)
class Explanation(Listing, Tabular):
    """How a limit is reached. `data` is the JSON of `asym explain`."""

    parameters: tuple[Parameter, ...]
    data: dict[str, Any]

    def _table(self) -> Table:
        if "parameters" not in self.data:
            raise ValueError('only the parameters make a table; ask for them with explain(show="parameters")')
        rows = [
            {"parameter": name, "slope": slope, **vars(each)}
            for each in self.parameters
            for name, slope in (each.slopes or {each.head: None}).items()
        ]
        return Table(["parameter", "slope", "matters", "probability", "head", "file", "line"], rows, index="parameter")


@dataclass(frozen=True, repr=False)
class Comparison(Listing):
    """Whether two programs agree on the `predicates` that they share. It is true if they do.

    If not, `witness` has an atom and what tells the programs apart on it.
    """

    equivalent: bool
    predicates: list[str]
    witness: dict[str, Any] | None

    def __bool__(self) -> bool:
        return self.equivalent


@dataclass(frozen=True, repr=False)
class Propagation(Listing, Tabular):
    """The atoms that a theory forces to be `true` or `false`, and the certain and possible answers to its `queries`.

    If it is not `consistent`, `conflict` has premises that cannot all hold.
    """

    consistent: bool
    true: list[str]
    false: list[str]
    unknown: list[str]
    queries: list[dict[str, Any]]
    conflict: list[dict[str, Any]]

    def _table(self) -> Table:
        known = dict.fromkeys(self.true, True) | dict.fromkeys(self.false, False) | dict.fromkeys(self.unknown)
        return Table.of_atoms(list(known), ["value"], [{"value": value} for value in known.values()])


@dataclass(frozen=True, repr=False)
class Models(Listing, Tabular):
    """The true atoms of some `models`, with their `count` and the `minimum` if those were asked for.

    If the theory is not `consistent`, `conflict` has premises that cannot all hold.
    """

    consistent: bool
    models: list[list[str]]
    count: int | None
    minimum: Fraction | None
    conflict: list[dict[str, Any]]

    def _table(self) -> Table:
        rows = [{"model": number} for number, atoms in enumerate(self.models) for _ in atoms]
        return Table.of_atoms([atom for atoms in self.models for atom in atoms], ["model"], rows)
