"""Checks that asym misreads nothing that ProbLog has built in. The argument is the asym binary.

Every built-in, library export and arithmetic function in ProbLog's source must be known or refused by name, and never
be taken for an open predicate. On the sample goals, asym must give ProbLog's answer or else warn.
"""

import ast
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import problog
from problog import get_evaluatable, logic
from problog.engine import DefaultEngine
from problog.program import PrologString

Signature = tuple[str, int]
LIBRARY = Path(problog.__file__).parent / "library"
# What the parser calls a directive, and two helpers that library(lists) keeps to itself.
PRIVATE = {"_directive", "ground_list", "memberchk_ground"}

PRELUDE = """
:- use_module(library(lists)). :- use_module(library(apply)).
0.5::c(a). 0.4::c(b). 0.3::w(a,3). 0.6::w(b,3). 0.2::w(b,4).
add(X,Y,Z) :- Z is X + Y.  twice(X,Y) :- X > 1, Y is 2 * X.  big(X) :- X > 1.
query(t(_)).
"""
# Clauses for t/1.
SAME = [
    "t(L) :- all(N, w(_,N), M), sort(M, S), length(M, K), L = K-S.",
    "t(S) :- all_or_none(N, w(_,N), L), sum_list(L, S).",
    "t(S) :- findall(N, w(_,N), L), sum_list(L, S).",
    ":- use_module(library(aggregate)). s(K, sum<N>) :- w(K,N). t(K-S) :- s(K,S).",
    ":- use_module(library(aggregate)). s(max<N>) :- w(_,N). t(S) :- s(S).",
    ":- use_module(library(aggregate)). s(avg<N>) :- w(b,N). t(S) :- s(S).",
    ":- use_module(library(collect)). t(K-S) :- collectgroup(w(K,N), N, K, L), sum_list(L, S).",
    't(P) :- subquery(c(a), P, [c(b)], "prob", "sdd").',
    "t(P) :- subquery(w(b,3), P).",
    "t(S) :- foldl(add, [1,2,3], 0, S).",
    "t(L) :- convlist(twice, [1,2,3], L).",
    "t(L) :- include(big, [1,2,3], L).",
    "t(L) :- select_weighted(id, [.25,.75], [a,b], L, _).",
    't(L) :- sort([b, "z", 2, f(a), a], L).',
    "t(X) :- X is float_fractional_part(2.75) + (5 # 1).",
    "t(X) :- succ(X, 3).",
    "t(X) :- nth1(2, [a,b,c], X).",
    "t(X) :- last([a,b], X).",
    "t(L) :- numlist(1, 3, L).",
    "t(L) :- subtract([a,b,c], [b], L).",
    "t(L) :- flatten([a,[b,[c]]], L).",
    "t(L) :- f(a,b) =.. L.",
]
DIFFERENT = [
    "t(X) :- once(c(X)).",
    "t(yes) :- is_list([a|_]).",
    't(yes) :- atomic("text").',
    "t(yes) :- 9 @< 10.",
    "n(9). n(10). t(X) :- n(X), n(Y), X @< Y.",
    "t(L) :- sort([9,10], L).",
    "t(L) :- sort([a,'b c'], L).",
    "t(yes) :- 1 = '1'.",
    "t(X) :- min_member([1,2], X).",
    "t(X) :- succ(X, 0).",
    "t(L) :- list_to_set([], L).",
    "t(X) :- X is sign(-2.5).",
    "t(X) :- X is round(2.5).",
    "t(X) :- X is integer(2.7).",
    "t(X) :- X is float_integer_part(2.5).",
    "t(X) :- X is 3 ^ 2 * 2.",
    "d(a). d(b). out(a). in(X) :- \\+ out(X). t(X) :- in(X), d(X).",
]


def asym(command: str, program: str) -> subprocess.CompletedProcess[str]:
    words = [sys.argv[1], command, "--format", "json", "-"]
    return subprocess.run(words, input=program, text=True, capture_output=True, check=False)


def python_exports(path: Path) -> Iterator[Signature]:
    for function in ast.walk(ast.parse(path.read_text())):
        for call in function.decorator_list if isinstance(function, ast.FunctionDef) else []:
            if isinstance(call, ast.Call) and ast.unparse(call.func).startswith("problog_export"):
                assert isinstance(function, ast.FunctionDef)
                names = [ast.literal_eval(keyword.value) for keyword in call.keywords if keyword.arg == "functor"]
                yield (names or [function.name])[0], len(call.args)


def prolog_exports(path: Path) -> Iterator[Signature]:
    text = re.sub(r"%.*", "", path.read_text())
    if listed := re.search(r":- module\(\w+,\s*\[(.*?)\]", text, re.DOTALL):
        yield from ((name, int(arity)) for name, arity in re.findall(r"(\w+)/(\d+)", listed[1]))
        return
    heads = (getattr(clause, "head", clause) for clause in PrologString(text))
    yield from ((str(head.functor).strip("'"), head.arity) for head in heads)


def names() -> Iterator[tuple[str, Signature]]:
    """Each name, with the directive that a program needs for it."""
    for indicator in DefaultEngine().get_builtins():
        name, _, arity = indicator.rpartition("/")
        yield "", (name.strip("'"), int(arity))
    for path in sorted(LIBRARY.glob("*.p[ly]")):
        exports = python_exports(path) if path.suffix == ".py" else prolog_exports(path)
        offered = {each for each in exports if each[0] not in PRIVATE}
        yield from ((f":- use_module(library({path.stem})).", each) for each in sorted(offered))


def goal(name: str, arguments: list[str]) -> str:
    quoted = "'" + name.replace("\\", "\\\\") + "'"
    return f"{quoted}({','.join(arguments)})" if arguments else quoted


def is_open(directive: str, name: str, arity: int) -> bool:
    run = asym("rewrite", f"{directive} t :- {goal(name, ['0'] * arity)}. query(t).")
    assert run.returncode in (0, 1), run.stderr
    return run.returncode == 0 and bool(json.loads(run.stdout)["open"])


def check_function(name: str, arity: int) -> None:
    """It has ProbLog's value, or asym says that it has not."""
    for operands in (["7", "2"], ["0.75", "0.5"]):
        program = f"t(X) :- X is {goal(name, operands[:arity])}. query(t(_))."
        run = asym("prob", program)
        assert run.returncode in (0, 1), run.stderr
        try:
            expected = logic.compute_function(name, [logic.Constant(json.loads(each)) for each in operands[:arity]])
        except (logic.ArithmeticError, TypeError):
            continue
        if run.stderr:
            assert "is not a number or an arithmetic function" not in run.stderr, program + run.stderr
            continue
        found = json.loads(json.loads(run.stdout)["queries"][0]["atom"][2:-1])
        assert abs(found - expected) < 1e-9 and type(found) is type(expected), f"{program}: {found}, not {expected}"


def agrees(program: str) -> tuple[bool, str]:
    """Whether the two give the same answers, and what asym says beside them."""
    run = asym("prob", program)
    assert run.returncode == 0, program + run.stderr
    ours = {query["atom"]: query["probability"] for query in json.loads(run.stdout)["queries"]}
    answers = get_evaluatable("sdd").create_from(PrologString(program)).evaluate()
    theirs = {str(atom): probability for atom, probability in answers.items() if probability > 0}
    tables = [{atom.replace(" ", ""): round(p, 9) for atom, p in each.items()} for each in (ours, theirs)]
    return tables[0] == tables[1], run.stderr


def main() -> None:
    known = list(names())
    missed = [f"{name}/{arity} {directive}" for directive, (name, arity) in known if is_open(directive, name, arity)]
    assert len(known) > 250 and not missed, "neither known nor refused:\n" + "\n".join(missed)
    functions = list(logic._arithmetic_functions)
    for name, arity in functions:
        check_function(name, arity)
    for clauses in SAME:
        assert agrees(PRELUDE + clauses) == (True, ""), (clauses, agrees(PRELUDE + clauses))
    for clauses in DIFFERENT:
        is_same, warnings = agrees(PRELUDE + clauses)
        assert not is_same and "warning" in warnings, (clauses, is_same, warnings)
        output = json.loads(asym("rewrite", PRELUDE + clauses).stdout)["program"]
        assert agrees(output)[0], f"the rewrite of {clauses} means something else in ProbLog:\n{output}"
    print(f"asym knows or refuses all {len(known)} predicates and {len(functions)} functions of ProbLog")


if __name__ == "__main__":
    main()
