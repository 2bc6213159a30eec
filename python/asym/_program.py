"""Programs, and what can be asked of them. docs/commands.md explains each keyword under its flag."""

from __future__ import annotations

import builtins
import json
import sys
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar, overload

from . import _data, _native, _problog
from ._answers import Answers, Estimates, fraction
from ._call import Limits, Settings, call, warn
from ._errors import AsymNote, AsymWarning
from ._goals import Evidence, Goals, literals, texts
from ._keywords import Ladder, Names, Size, Values, count_of, draws_of, ladder_of, sizes_of, values_of
from ._plots import Curve, Distribution, Histogram, Sweep
from ._recipe import Recipe, text_of
from ._results import Comparison, Explanation, Fit, Listing, Models, Parameter, Plan, Propagation, Rewrite, World

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")

# Where a ProbLog object can stand, the type is `Any`: ProbLog has no annotations.
Source: TypeAlias = str | PathLike[str] | Rewrite | Fit | Any
Examples: TypeAlias = str | PathLike[str] | _data.Frame
Method: TypeAlias = Literal["counting", "grounding", "tree", "search", "diagrams"] | None
Dialect: TypeAlias = Literal["problog", "asp"]


class Program:
    """A ProbLog, LPAD or Prolog program, or a first-order theory.

    Each source is a text, a `pathlib.Path`, a `Program`, a `Rewrite`, a `Fit`, or ProbLog's `PrologString`,
    `PrologFile` or `SimpleProgram`. They are read as one, and so is `program + source`. `facts` gives predicates their
    rows, as in `{"tie": graph, "row": frame, "first": ["Ann"]}`, and each value in those is a constant.

    `population` names predicates that gain anonymous members, and `random` replaces relations by random ones, as in
    `{"friend/2": 0.1}`. `undirected` gives such a relation, or an open one, one coin for each pair. `set` gives
    parameters values, by their names. A text may load files only with `load_files`.

    Every method also takes the keywords of `Limits`. Those given here are its defaults.
    """

    def __init__(
        self,
        source: Source,
        /,
        *more: Source,
        facts: Mapping[str, _data.Rows] | None = None,
        population: Names = (),
        random: Names | Mapping[str, float | Fraction] = (),
        undirected: Names = (),
        set: Values | None = None,
        load_files: bool = False,
        **limits: Unpack[Limits],
    ) -> None:
        self._limits: Limits = {}
        for each in (source, *more):
            self._limits |= each._limits if isinstance(each, Program) else {}
        self._limits |= limits
        self._said = builtins.set[str]()
        relations = [f"{name}={p}" for name, p in random.items()] if isinstance(random, Mapping) else random
        own = Recipe({}, texts(population), texts(relations), texts(undirected), values_of(set))
        rows = _data.rows_by_name(facts)

        def whole(_: Settings) -> Recipe:
            parts = [_recipe(each, load_files, rows) for each in (source, *more)]
            recipe = sum([*parts, own], Recipe())
            return recipe + Recipe.of(_data.facts(rows, lambda name: recipe.model().arities(name)))

        self._read(self._call(whole, {}))
        for note in _data.lost_nodes(facts or {}, rows):
            warn(note, AsymNote)

    @classmethod
    def read(
        cls,
        path: str | PathLike[str],
        /,
        *more: str | PathLike[str],
        facts: Mapping[str, _data.Rows] | None = None,
        population: Names = (),
        random: Names | Mapping[str, float | Fraction] = (),
        undirected: Names = (),
        set: Values | None = None,
        **limits: Unpack[Limits],
    ) -> Program:
        """The program in some files, with those that they load."""
        paths = map(Path, (path, *more))
        return cls(*paths, facts=facts, population=population, random=random, undirected=undirected, set=set, **limits)

    def __add__(self, other: Program | Source) -> Program:
        return Program(self, other)

    def __radd__(self, other: Source) -> Program:
        return Program(other, self)

    def __copy__(self) -> Program:
        return self

    def __getstate__(self) -> dict[str, Any]:
        """Its texts go along, but not the files that those load. `progress` belongs to this process."""
        limits = {name: value for name, value in self._limits.items() if name != "progress"}
        return {"recipe": self._recipe.stored(), "limits": limits, "said": self._said}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # It is not checked, for an error in unpickling would break a whole pool. Each call reads it.
        self._recipe, self._limits, self._said = Recipe.restored(state["recipe"]), state["limits"], state["said"]
        self._model = self._recipe.model()

    def set(self, values: Values | None = None, /, **more: float | Fraction | Decimal | str) -> Program:
        """The same program with other values for some parameters: `program.set(contact=0.02)`."""
        return self._with(Recipe(values=values_of(values) + values_of(more)))

    def do(self, interventions: Evidence, /, *, observed: Evidence = ()) -> Program:
        r"""The same program with some atoms cut from their clauses and set: `program.do(r"\+ contact(_,_)")`.

        What was `observed` without that makes each of its probabilities a counterfactual.
        """
        done, seen = (literals(each, self._model.arities) for each in (interventions, observed))
        return self._with(Recipe(interventions=done, observed=seen))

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
        model, draws = self._asking(query, evidence), draws_of(samples, seed)
        if method == "sampling":
            if exact or gradient or formula:
                raise ValueError("an estimate is never exact; leave out exact, gradient and formula, or the method")
            return Estimates._of(*self._call(lambda settings: model.estimates(settings, sizes_of(size), draws), limits))
        wanted = exact, gradient, formula
        (text, document), rows = self._call(lambda s: model.prob(s, sizes_of(size), wanted, method, draws), limits)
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
        names = texts(predicate)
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
        model, draws = self._asking(query, evidence), draws_of(samples, seed)
        if method == "sampling":
            return Histogram._of(*self._call(lambda settings: model.histogram(settings, sizes_of(size), draws), limits))
        if (method, samples, seed) != (None, None, 0):
            raise ValueError('the only method to ask for is "sampling", and samples and seed are for that')
        return Distribution._of(*self._call(lambda settings: model.distribution(settings, sizes_of(size)), limits))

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
        design = ladder_of(sizes), sample, samples, seed, tolerance, check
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
        design = ladder_of(size if isinstance(size, Iterable) else [size]), sample, draws_of(samples, seed)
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

        The data are data frames, texts or `pathlib.Path`s. A frame has an example in each row and an atom over each
        column, or a member in each row and its population over one column. A text or a file is such a table as CSV, or
        has evidence between lines of `---`.
        """
        options = texts(closed), sizes_of(size), count_of(seed)

        def is_known(name: str) -> bool:
            return name in self._recipe.populations or bool(self._model.arities(name))

        return Fit._of(*self._call(lambda s: self._model.learn(s, _data.examples(data, is_known), *options), limits))

    def mpe(self, *, size: Size = None, evidence: Evidence = (), **limits: Unpack[Limits]) -> World:
        """The likeliest world given the evidence, and why the evidence holds in it."""
        model = self._asking((), evidence)
        return World._of(*self._call(lambda settings: model.mpe(settings, sizes_of(size)), limits))

    def decide(self, *, size: Size = None, evidence: Evidence = (), **limits: Unpack[Limits]) -> Plan:
        """The decisions (`?::`) with the greatest expected `utility/2`. A `LimitError` has the best `plan` so far."""
        model = self._asking((), evidence)
        return Plan._of(*self._call(lambda settings: model.decide(settings, sizes_of(size)), limits))

    def explain(self, *, predicate: Names = (), show: Names = (), **limits: Unpack[Limits]) -> Explanation:
        """How the limit is reached. `show` names sections, and "parameters" has their names and slopes."""
        text, data = self._ask(lambda settings: self._model.explain(settings, texts(predicate), texts(show)), limits)
        return Explanation(text, tuple(Parameter(**each) for each in data.get("parameters", ())), data)

    def equiv(self, other: Program | Source, /, *, size: Size = None, **limits: Unpack[Limits]) -> Comparison:
        """Whether two programs define the same relations, at a size or in the limit."""
        model = (other if isinstance(other, Program) else Program(other))._model
        text, data = self._ask(lambda settings: self._model.equiv(settings, model, sizes_of(size)), limits)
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
        return Listing(self._call(lambda settings: model.compile(settings, sizes_of(size), to, theory), limits))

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
        return Listing(self._call(lambda settings: self._model.propagation_steps(settings, count_of(rounds)), limits))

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

    def _read(self, recipe: Recipe) -> None:
        self._recipe, self._model = recipe, self._call(lambda settings: _checked(recipe.model(), settings), {})

    def _with(self, more: Recipe) -> Program:
        program = object.__new__(type(self))
        vars(program).update(vars(self))
        program._read(self._recipe + more)
        return program

    def _asking(self, query: Goals, evidence: Evidence) -> _native.Model:
        queries, observed = texts(query), literals(evidence, self._model.arities)
        return self._model.asking(queries, observed) if queries or observed else self._model

    def _call(self, work: Callable[[Settings], T], limits: Limits) -> T:
        return call(work, {**self._limits, **limits}, self._said)

    def _ask(self, work: Callable[[Settings], list[str]], limits: Limits) -> tuple[str, dict[str, Any]]:
        text, document = self._call(work, limits)
        return text, json.loads(document)


def eliminate(formula: str, /, *, undirected: Names = (), **limits: Unpack[Limits]) -> str:
    """The quantifier-free limit of a first-order or LFP formula, in the notation of the thesis or in Prolog's."""
    return call(lambda settings: _native.eliminate(settings, formula, texts(undirected)), limits, set()).rstrip()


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


def _recipe(source: Source, load_files: bool, facts: Iterable[str]) -> Recipe:
    if isinstance(source, Program):
        return source._recipe
    if isinstance(source, Fit):
        # Its facts are those of the sample. New ones are for a prediction, and must not mix with them.
        return source._program().without(facts).loading(load_files)
    if isinstance(source, Listing):
        source = source.text
    elif not isinstance(source, str | PathLike):
        source = _problog.source(source)
    return Recipe.of([text_of(source)]).loading(load_files)
