"""Programs, and what can be asked of them. docs/commands.md explains each keyword under its flag."""

from __future__ import annotations

import builtins
import copy
import json
import operator
import sys
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar, overload

from . import _native, _problog
from ._answers import Answers, Estimates, fraction
from ._call import Limits, Settings, call, warn
from ._errors import AsymWarning
from ._results import (
    Comparison,
    Curve,
    Distribution,
    Explanation,
    Fit,
    Histogram,
    Listing,
    Models,
    Parameter,
    Plan,
    Propagation,
    Rewrite,
    Sweep,
    World,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")

# Where a ProbLog object can stand, the type is `Any`: ProbLog has no annotations.
Source: TypeAlias = str | PathLike[str] | Rewrite | Fit | Any
Examples: TypeAlias = str | PathLike[str]
Names: TypeAlias = str | Iterable[str]
Goals: TypeAlias = str | Iterable[Any] | Any
Evidence: TypeAlias = Mapping[Any, bool] | Goals
Size: TypeAlias = int | Mapping[str, int] | None
Ladder: TypeAlias = Iterable[int] | Mapping[str, int | Iterable[int]]
Method: TypeAlias = Literal["counting", "grounding", "tree", "search", "diagrams"] | None
Values: TypeAlias = Mapping[str, float | Fraction | Decimal | str]
Dialect: TypeAlias = Literal["problog", "asp"]


class Program:
    """A ProbLog, LPAD or Prolog program, or a first-order theory.

    Each source is a text, a `pathlib.Path`, a `Rewrite`, a `Fit`, or ProbLog's `PrologString`, `PrologFile` or
    `SimpleProgram`. They are read as one. `population` names predicates that gain anonymous members, and `random`
    replaces relations by random ones, as in `{"friend/2": 0.1}`. `undirected` gives such a relation, or an open one,
    one coin for each pair. `set` gives parameters values, by their names. A text may load files only with `load_files`.

    Every method also takes the keywords of `Limits`. Those given here are its defaults.
    """

    def __init__(
        self,
        source: Source,
        /,
        *more: Source,
        population: Names = (),
        random: Names | Mapping[str, float | Fraction] = (),
        undirected: Names = (),
        set: Values | None = None,
        load_files: bool = False,
        **limits: Unpack[Limits],
    ) -> None:
        sources = [_source(each, f"<text {n}>" if more else "<text>") for n, each in enumerate((source, *more), 1)]
        relations = [f"{name}={p}" for name, p in random.items()] if isinstance(random, Mapping) else _texts(random)
        self._limits, self._said = limits, builtins.set[str]()
        symmetric, values = _texts(undirected), _values(set or {})
        for fitted in (each.data["options"] for each in (source, *more) if isinstance(each, Fit)):
            relations, symmetric = fitted["random"] + relations, fitted["undirected"] + symmetric
            values = _values(fitted["set"]) + values
        options = _texts(population), relations, symmetric, load_files
        self._model = self._call(lambda s: _checked(_native.Model(sources, *options).with_values(values), s), {})

    @classmethod
    def read(
        cls,
        path: str | PathLike[str],
        /,
        *more: str | PathLike[str],
        population: Names = (),
        random: Names | Mapping[str, float | Fraction] = (),
        undirected: Names = (),
        set: Values | None = None,
        **limits: Unpack[Limits],
    ) -> Program:
        """The program in some files, with those that they load."""
        paths = map(Path, (path, *more))
        return cls(*paths, population=population, random=random, undirected=undirected, set=set, **limits)

    def set(self, values: Values | None = None, /, **more: float | Fraction | Decimal | str) -> Program:
        """The same program with other values for some parameters: `program.set(contact=0.02)`."""
        return self._with(self._model.with_values(_values({**(values or {}), **more})))

    def do(self, interventions: Evidence, /, *, observed: Evidence = ()) -> Program:
        r"""The same program with some atoms cut from their clauses and set: `program.do(r"\+ contact(_,_)")`.

        What was `observed` without that makes each of its probabilities a counterfactual.
        """
        return self._with(self._model.what_if(_literals(interventions), _literals(observed)))

    @overload
    def prob(
        self,
        *,
        size: Size = None,
        query: Goals = (),
        evidence: Evidence = (),
        exact: Literal[False] = False,
        gradient: bool = False,
        formula: bool = False,
        method: Method = None,
        samples: int | None = None,
        seed: int = 0,
        **limits: Unpack[Limits],
    ) -> Answers[float]: ...

    @overload
    def prob(
        self,
        *,
        size: Size = None,
        query: Goals = (),
        evidence: Evidence = (),
        exact: Literal[True],
        gradient: bool = False,
        formula: bool = False,
        method: Method = None,
        samples: int | None = None,
        seed: int = 0,
        **limits: Unpack[Limits],
    ) -> Answers[Fraction]: ...

    @overload
    def prob(
        self,
        *,
        size: Size = None,
        query: Goals = (),
        evidence: Evidence = (),
        method: Literal["sampling"],
        samples: int | None = None,
        seed: int = 0,
        **limits: Unpack[Limits],
    ) -> Estimates: ...

    def prob(
        self,
        *,
        size: Size = None,
        query: Goals = (),
        evidence: Evidence = (),
        exact: bool = False,
        gradient: bool = False,
        formula: bool = False,
        method: Method | Literal["sampling"] = None,
        samples: int | None = None,
        seed: int = 0,
        **limits: Unpack[Limits],
    ) -> Answers[Any] | Estimates:
        """The probability of each query, as a float or with `exact` as a `Fraction`.

        `size` is the number of anonymous individuals in each population, or a mapping from their names. The default
        is the limit. `query` takes the place of the queries in the text, and `evidence` adds to that in the text.
        `gradient` adds the slopes in the parameters, and `formula` the answers as formulas in them.

        `method="sampling"` gives `Estimates` from so many `samples`. So does a `LimitError`, beside its bounds.
        """
        model, draws = self._asking(query, evidence), _draws(samples, seed)
        if method == "sampling":
            if exact or gradient or formula:
                raise ValueError("an estimate is never exact; leave out exact, gradient and formula, or the method")
            return Estimates._of(*self._call(lambda settings: model.estimates(settings, _sizes(size), draws), limits))
        wanted = exact, gradient, formula
        (text, document), rows = self._call(lambda s: model.prob(s, _sizes(size), wanted, method, draws), limits)
        answers = Answers._of(text, document, rows)
        for key, (*_, decimal, _) in zip(answers, rows, strict=True):
            if not exact and decimal != "0" and answers[key] < sys.float_info.min:
                warn(f"{key} has probability {decimal}, which is too small for a float; see .decimals", AsymWarning)
        return answers

    def rewrite(
        self,
        *,
        predicate: Names = (),
        form: Literal["flat", "layered"] | None = None,
        undefined: bool = False,
        thesis: bool = False,
        **limits: Unpack[Limits],
    ) -> Rewrite:
        """The acyclic, determinate program that this one tends to. `thesis` asks for the notation of the thesis."""
        names = _texts(predicate)
        return Rewrite(
            *self._call(lambda settings: self._model.rewrite(settings, names, form, undefined, thesis), limits)
        )

    @overload
    def distribution(
        self,
        *,
        size: Size = None,
        query: Goals = (),
        evidence: Evidence = (),
        method: None = None,
        **limits: Unpack[Limits],
    ) -> Distribution: ...

    @overload
    def distribution(
        self,
        *,
        size: Size = None,
        query: Goals = (),
        evidence: Evidence = (),
        method: Literal["sampling"],
        samples: int | None = None,
        seed: int = 0,
        **limits: Unpack[Limits],
    ) -> Histogram: ...

    def distribution(
        self,
        *,
        size: Size = None,
        query: Goals = (),
        evidence: Evidence = (),
        method: Literal["sampling"] | None = None,
        samples: int | None = None,
        seed: int = 0,
        **limits: Unpack[Limits],
    ) -> Distribution | Histogram:
        """How many instances of the first query hold. In the limit, where they are endlessly many, what share does.

        `method="sampling"` gives a `Histogram` from so many `samples`.
        """
        model, draws = self._asking(query, evidence), _draws(samples, seed)
        if method == "sampling":
            return Histogram._of(*self._call(lambda settings: model.histogram(settings, _sizes(size), draws), limits))
        if (method, samples, seed) != (None, None, 0):
            raise ValueError('the only method to ask for is "sampling", and samples and seed are for that')
        return Distribution._of(*self._call(lambda settings: model.distribution(settings, _sizes(size)), limits))

    def converge(
        self,
        *,
        query: Goals = (),
        evidence: Evidence = (),
        sizes: Ladder = (),
        sample: bool = False,
        samples: int = 400,
        seed: int = 0,
        tolerance: float = 0.01,
        check: bool = False,
        **limits: Unpack[Limits],
    ) -> Curve:
        """How the probability of the first query approaches its limit, and from which size it is proved to be near.

        `sizes={"person": [10, 100], "workshop": 20}` gives each population its own.
        """
        model = self._asking(query, evidence)
        design = _ladder(sizes), sample, samples, seed, tolerance, check
        return Curve._of(*self._call(lambda settings: model.converge(settings, design), limits))

    def sweep(
        self,
        parameter: str,
        values: Iterable[float],
        *,
        size: int | Ladder = (),
        query: Goals = (),
        evidence: Evidence = (),
        sample: bool = False,
        samples: int | None = None,
        seed: int = 0,
        **limits: Unpack[Limits],
    ) -> Sweep:
        """The probability of the first query at each of these values of a parameter, at a size or in the limit.

        Several sizes give a curve each, beside that of the limit.
        """
        model, numbers = self._asking(query, evidence), list(map(float, values))
        design = _ladder(size if isinstance(size, Iterable) else [size]), sample, _draws(samples, seed)
        return Sweep._of(*self._call(lambda settings: model.sweep(settings, parameter, numbers, design), limits))

    def learn(
        self,
        data: Examples | Iterable[Examples],
        *,
        closed: Names = (),
        size: Size = None,
        seed: int = 0,
        **limits: Unpack[Limits],
    ) -> Fit:
        """The values of its `t(...)` under which the `data` are likeliest.

        The data are texts or `pathlib.Path`s, each with evidence between lines of `---`, or a CSV table.
        """
        parts = [data] if isinstance(data, str | PathLike) else list(data)
        if not all(isinstance(each, str | PathLike) for each in parts):
            raise TypeError("data must be a text or a pathlib.Path, or several of those")
        sources = [_source(each, f"<data {n}>" if len(parts) > 1 else "<data>") for n, each in enumerate(parts, 1)]
        options = _texts(closed), _sizes(size), _count(seed)
        return Fit._of(*self._call(lambda settings: self._model.learn(settings, sources, *options), limits))

    def mpe(self, *, size: Size = None, evidence: Evidence = (), **limits: Unpack[Limits]) -> World:
        """The likeliest world given the evidence, and why the evidence holds in it."""
        model = self._asking((), evidence)
        return World._of(*self._call(lambda settings: model.mpe(settings, _sizes(size)), limits))

    def decide(self, *, size: Size = None, evidence: Evidence = (), **limits: Unpack[Limits]) -> Plan:
        """The decisions (`?::`) with the greatest expected `utility/2`. A `LimitError` has the best `plan` so far."""
        model = self._asking((), evidence)
        return Plan._of(*self._call(lambda settings: model.decide(settings, _sizes(size)), limits))

    def explain(self, *, predicate: Names = (), show: Names = (), **limits: Unpack[Limits]) -> Explanation:
        """How the limit is reached. `show` names sections, and "parameters" has their names and slopes."""
        text, data = self._ask(lambda settings: self._model.explain(settings, _texts(predicate), _texts(show)), limits)
        return Explanation(text, tuple(Parameter(**each) for each in data.get("parameters", ())), data)

    def equiv(self, other: Program | Source, /, *, size: Size = None, **limits: Unpack[Limits]) -> Comparison:
        """Whether two programs define the same relations, at a size or in the limit."""
        model = (other if isinstance(other, Program) else Program(other))._model
        text, data = self._ask(lambda settings: self._model.equiv(settings, model, _sizes(size)), limits)
        return Comparison(text, **data)

    def compile(
        self,
        *,
        to: Literal["dimacs", "aiger", "dot", "dot-circuit"] = "dimacs",
        size: Size = None,
        query: Goals = (),
        evidence: Evidence = (),
        theory: bool = False,
        **limits: Unpack[Limits],
    ) -> Listing:
        """The well-founded model as a circuit or a decision diagram, or with `theory` the grounding of the axioms."""
        if theory and size is not None:
            raise ValueError("a theory has only its named individuals; leave out size")
        model = self._asking(query, evidence)
        return Listing(self._call(lambda settings: model.compile(settings, _sizes(size), to, theory), limits))

    def normalize(self, *, format: Dialect = "problog", **limits: Unpack[Limits]) -> Listing:
        """A program with the same models on the named individuals, whose bodies are conjunctions of literals."""
        return Listing(self._call(lambda settings: self._model.normalize(settings, format), limits))

    def propagate(
        self, *, query: Goals = (), evidence: Evidence = (), complete: bool = False, **limits: Unpack[Limits]
    ) -> Propagation:
        """What the axioms force. That can miss some of it, unless it is `complete`."""
        model = self._asking(query, evidence)
        text, data = self._ask(lambda settings: model.propagate(settings, complete), limits)
        return Propagation(text, **{"queries": [], "conflict": [], **data})

    def propagation_rules(self, *, format: Dialect = "problog", **limits: Unpack[Limits]) -> Listing:
        """The positive Datalog program that does the propagation."""
        return Listing(self._call(lambda settings: self._model.propagation_rules(settings, format), limits))

    def propagation_steps(self, rounds: int, **limits: Unpack[Limits]) -> Listing:
        """What so many rounds of propagation derive, as formulas that hold in every structure."""
        return Listing(self._call(lambda settings: self._model.propagation_steps(settings, _count(rounds)), limits))

    def propagation_limit(self, **limits: Unpack[Limits]) -> Listing:
        """What propagation derives in the random structure."""
        return Listing(self._call(self._model.propagation_limit, limits))

    def expand(
        self,
        *,
        evidence: Evidence = (),
        models: int | None = None,
        count: bool = False,
        minimize: str | None = None,
        **limits: Unpack[Limits],
    ) -> Models:
        """Up to so many `models` of the axioms, or all with 0. The default is one, or none with `count`."""
        model = self._asking((), evidence)
        (text, document), (number, least) = self._call(lambda s: model.expand(s, models, count, minimize), limits)
        data = json.loads(document)
        total, minimum = int(Decimal(number)) if number else None, fraction(least) if least else None
        return Models(text, data["consistent"], data["models"], total, minimum, data.get("conflict", []))

    def _with(self, model: _native.Model) -> Program:
        program = copy.copy(self)
        program._model = self._call(lambda settings: _checked(model, settings), {})
        return program

    def _asking(self, query: Goals, evidence: Evidence) -> _native.Model:
        queries, observed = _texts(query), _literals(evidence)
        return self._model.asking(queries, observed) if queries or observed else self._model

    def _call(self, work: Callable[[Settings], T], limits: Limits) -> T:
        return call(work, {**self._limits, **limits}, self._said)

    def _ask(self, work: Callable[[Settings], list[str]], limits: Limits) -> tuple[str, dict[str, Any]]:
        text, document = self._call(work, limits)
        return text, json.loads(document)


def eliminate(formula: str, /, *, undirected: Names = (), **limits: Unpack[Limits]) -> str:
    """The quantifier-free limit of a first-order or LFP formula, in the notation of the thesis or in Prolog's."""
    return call(lambda settings: _native.eliminate(settings, formula, _texts(undirected)), limits, set()).rstrip()


def _checked(model: _native.Model, settings: Settings) -> _native.Model:
    """Reads a program, or else a theory. What looks like a slip in the one may be none in the other."""
    try:
        model, has_axioms = model.checked(settings)
    except _native.Refusal as refusal:
        if not refusal.args[0]["is_input"]:
            raise
        has_axioms = True
    if has_axioms:
        settings.heard.clear()
        model.check_theory(settings)
    return model


def _source(source: Source, name: str) -> tuple[str, str] | PathLike[str]:
    if isinstance(source, Listing):
        source = source.text
    elif not isinstance(source, str | PathLike):
        source = _problog.source(source)
    return (name, source) if isinstance(source, str) else source


def _texts(goals: Goals) -> list[str]:
    is_one = isinstance(goals, str) or not isinstance(goals, Iterable)
    return [_problog.text(goal) for goal in ([goals] if is_one else goals)]


def _literals(evidence: Evidence) -> list[str]:
    if not isinstance(evidence, Mapping):
        return _texts(evidence)
    for atom, value in evidence.items():
        # Otherwise None, which ProbLog takes for unknown, and the string "false" would be misread.
        if value not in (True, False):
            raise ValueError(f"the evidence on {atom} must be True or False, not {value!r}")
    return [_problog.text(atom) if holds else f"\\+ ({_problog.text(atom)})" for atom, holds in evidence.items()]


def _count(number: int) -> int:
    if not 0 <= operator.index(number) < 2**64:
        raise ValueError(f"expected a whole number from 0 to 2**64 - 1, not {number}")
    return operator.index(number)


def _sizes(size: Size) -> tuple[int | None, list[tuple[str, int]]] | None:
    if isinstance(size, Mapping):
        return None, [(name, _count(each)) for name, each in size.items()]
    return None if size is None else (_count(size), [])


def _ladder(sizes: Ladder) -> tuple[list[int], list[tuple[str, list[int]]]]:
    def counts(each: int | Iterable[int]) -> list[int]:
        return list(map(_count, each if isinstance(each, Iterable) else [each]))

    if isinstance(sizes, Mapping):
        return [], [(name, counts(each)) for name, each in sizes.items()]
    return counts(sizes), []


def _draws(samples: int | None, seed: int) -> tuple[int | None, int]:
    return None if samples is None else _count(samples), _count(seed)


def _values(values: Values) -> list[tuple[str, str]]:
    return [(name, str(value)) for name, value in values.items()]
