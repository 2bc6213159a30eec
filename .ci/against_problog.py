"""Checks asym against ProbLog itself. The arguments are the asym binary, and any further models to compare on."""

import itertools
import json
import random
import re
import subprocess
import sys
from pathlib import Path

from problog import get_evaluatable
from problog.errors import InconsistentEvidenceError
from problog.program import PrologString

Answers = dict[str, float]
CONSTANTS = ["a", "b", "c"]
MODELS = 200


def asym(words: list[str], program: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.argv[1], *words, "-"], input=program, text=True, capture_output=True, check=False)


def plain(atom: str) -> str:
    """Without the spaces that only ProbLog prints."""
    return atom.replace(" ", "")


def ours(program: str, options: list[str]) -> Answers | None:
    """None for evidence that cannot hold."""
    run = asym(["prob", "--format", "json", *options], program)
    if "probability 0" in run.stderr:
        return None
    assert run.returncode == 0, program + run.stderr
    return {plain(query["atom"]): query["probability"] for query in json.loads(run.stdout)["queries"]}


def theirs(program: str) -> Answers | None:
    try:
        answers = get_evaluatable("sdd").create_from(PrologString(program)).evaluate()
    except InconsistentEvidenceError:
        return None
    return {plain(str(atom)): probability for atom, probability in answers.items()}


def compare(context: str, found: Answers | None, expected: Answers | None) -> None:
    if found is None or expected is None:
        assert found == expected, f"{context}\nasym: {found}\nProbLog: {expected}"
        return
    for atom in found.keys() | expected.keys():
        assert abs(found.get(atom, 0) - expected.get(atom, 0)) < 1e-8, f"{context}\n{atom}: {found} {expected}"


def atom(name: str, arguments: list[str] | tuple[str, ...]) -> str:
    return f"{name}({','.join(arguments)})" if arguments else name


def check_rewritten(fixture: Path) -> None:
    """ProbLog answers ground queries on the output as asym does on the input, in the limit."""
    text = fixture.read_text()
    options = " ".join(re.findall(r"% options:(.*)", text)).split()
    limit = json.loads(asym(["rewrite", "--format", "json", *options], text).stdout)
    heads = {head["atom"] for clause in limit["clauses"] for head in clause["heads"]}
    defined = {(head.split("(")[0], head.count(",") + ("(" in head)) for head in heads}
    members = [atom(name.split("/")[0], [f"m{number}"]) for number, name in enumerate(limit["populations"])]
    constants = ["m0", "m1", *sorted(set(re.findall(r"[(,]([a-z0-9]\w*)(?=[,)])", limit["program"])))]
    extra = "".join(f"{member}.\n" for member in members) + "".join(
        f"query({atom(name, arguments)}).\n"
        for name, arity in sorted(defined)
        for arguments in itertools.product(constants, repeat=arity)
    )
    opened = [name.split("/") for name in limit["open"]]
    facts = "".join(f"0.4::{atom(name, ['_'] * int(arity))}.\n" for name, arity in opened)
    expected = theirs(facts + limit["program"] + extra)
    assert expected, fixture
    original = facts + limit["program"] if "--undefined" in options else facts + text
    options = [option for option in options if option != "--undefined"]
    compare(str(fixture), ours(original + extra, options), expected)


def random_program(rng: random.Random) -> str:
    """A stratified, range-restricted program with recursion, disjunctions and evidence."""
    lines = [f"d({constant})." for constant in CONSTANTS] + [f"0.{rng.randint(1, 9)}::u(X) :- d(X)."]
    pairs = rng.sample(list(itertools.product(CONSTANTS, repeat=2)), 4)
    lines += [f"{rng.choice(['0.3::', '0.8::', ''])}e({x},{y})." for x, y in pairs]
    lines.append("0.2::k(X,a); 0.5::k(X,b) :- d(X).")
    lower = [("u", 1), ("e", 2), ("k", 2)]
    for names in (["p", "q"], ["r"]):
        own = [(name, rng.randint(0, 2)) for name in names]
        for (name, arity), number in itertools.product(own, range(2)):
            usable = lower + own * number
            goals = [atom(n, rng.choices("XYZ", k=k)) for n, k in rng.choices(usable, k=rng.randint(1, 2))]
            used = sorted(set(re.findall("[XYZ]", "".join(goals))) | set("XY"[:arity]))
            goals = [f"d({variable})" for variable in used] + goals
            if used and rng.random() < 0.5:
                negated, width = rng.choice(lower)
                goals.append("\\+ " + atom(negated, rng.choices(used, k=width)))
            if len(used) > 1 and rng.random() < 0.3:
                goals.append(f"{used[0]} \\= {used[1]}")
            chance = rng.choice(["", "", "0.6::"]) if len(used) < 3 else ""
            lines.append(f"{chance}{atom(name, list('XY'[:arity]))} :- {', '.join(goals)}.")
        lower += own
    lines += [f"query({atom(name, rng.choices(['a', 'b', 'X'], k=arity))})." for name, arity in lower[3:]]
    if rng.random() < 0.4:
        name, arity = rng.choice(lower)
        lines.append(f"evidence({atom(name, rng.choices(CONSTANTS, k=arity))}, {rng.choice(['true', 'false'])}).")
    return "\n".join(lines)


NAMES = ["ann", "'bob'", "müller", "public", "or", "'New York'", "f(a-b)"]
TESTS = [
    "N > 1",
    "M is N + 1, level(M)",
    "M is round(N / 2), M =:= 1",
    "N * 0.1 + 0.2 =:= 0.3",
    "2 * 2 ^ N > 5",
    "between(1,N,M), \\+ level(M)",
]


def random_model(rng: random.Random) -> str:
    """A program with a population, awkward atoms and arithmetic on which ProbLog and ISO Prolog differ."""
    names = rng.sample(NAMES, 2)
    lines = [":- population(d)."] * (rng.random() < 0.6) + [f"d({name})." for name in names]
    lines += ["level(1). level(3).", "u(X):0.4 :- d(X).", "0.3::e(X,Y) :- d(X), d(Y)."]
    lines.append(rng.choice(["0.2::k(X,1); 0.5::k(X,2) :- d(X).", "k(X,1):0.333335; k(X,3):0.66667 :- u(X)."]))
    lines += [f"{rng.choice(['', '0.6::'])}road({rng.choice(names)},{rng.choice(names)})." for _ in range(3)]
    lower = [("u", 1), ("e", 2), ("road", 2)]
    for stratum in (["p", "q"], ["r"]):
        own = [(name, rng.randint(0, 1)) for name in stratum]
        for (name, arity), number in itertools.product(own, range(2)):
            calls = rng.choices(lower + own * 2 * number, k=rng.randint(1, 2))
            goals = ["d(X)", *(atom(n, rng.choices(["X", "Y", "Y", names[0]], k=k)) for n, k in calls)]
            negated, width = rng.choice(lower)
            arithmetic = f"{rng.choice(['k(X,N)', 'level(N)'])}, {rng.choice(TESTS)}"
            extras = ["\\+ " + atom(negated, rng.choices("X_", k=width)), f"dif(X,{names[1]})", arithmetic]
            goals += rng.sample(extras, rng.randint(0, 1))
            head, other = (atom(n, ["X"] * k) for n, k in [(name, arity), rng.choice(own)])
            head = rng.choice([head, head, f"0.6::{head}", f"0.3::{head}; 0.5::{other}"])
            lines.append(f"{head} :- {', '.join(goals)}.")
        lower += own
    lines += [f"query({atom(name, rng.choices(names, k=arity))})." for name, arity in lower[3:]]
    return "\n".join(lines + [f"evidence(u({names[0]}))."] * (rng.random() < 0.4))


LISTS = """
:- use_module(library(lists)).
every([]). every([X|Xs]) :- u(X), every(Xs).
count([],0). count([X|Xs],N) :- u(X), count(Xs,M), N is M + 1. count([X|Xs],N) :- \\+ u(X), count(Xs,N).
walk(X,X,_). walk(X,Y,Seen) :- e(X,Z), \\+ member(Z,Seen), walk(Z,Y,[Z|Seen]).
0.7::at(room(a)). at(room(Y)) :- at(room(X)), e(X,Y).
0.4::keep(L) :- is_list(L). P::share(L) :- length(L,N), P is 1 / (N + 2).
0.5::on(0). 0.8::on(T) :- T > 0, S is T - 1, on(S).
"""
# Each binds its first variable, given the others. L is a list, X a constant and N a number.
BINDERS = {
    "L": [
        "findall(V, u(V), {0})",
        "findall(V, e({X},V), {0})",
        "findall(V, k({X},V), {0})",
        "append({0}, _, {L})",
        "select({X}, {L}, {0})",
        "reverse({L}, {0})",
        "sort({L}, {0})",
        "{0} = [{X}|{L}]",
    ],
    "X": ["member({0}, {L})", "e({X},{0})", "call(k, {X}, {0})", "at(room({0}))", "walk({X},{0},[{X}])"],
    "N": ["length({L}, {0})", "count({L}, {0})", "{0} is {N} + 1", "between(0, {N}, {0})"],
}
CHECKS = ["every({L})", "keep({L})", "share({L})", "on({N})", "member({X}, {L})", "u({X})", "{N} > 1", "{L} = [_|_]"]


def random_lists(rng: random.Random) -> str:
    """Rules with lists, terms, searches and arithmetic, whose goals stand in an order that Prolog can run."""
    pairs = rng.sample(list(itertools.permutations(CONSTANTS, 2)), 3)
    lines = [LISTS, "0.2::k(X,a); 0.5::k(X,b) :- u(X).", *(f"0.{rng.randint(1, 9)}::e({x},{y})." for x, y in pairs)]
    lines += [f"{rng.choice(['0.3::', '0.6::', ''])}u({name})." for name in rng.choices(CONSTANTS, k=3)]
    for _ in range(2):
        bound = {"L": [f"[{','.join(rng.choices(CONSTANTS, k=2))}]"], "X": [rng.choice(CONSTANTS)], "N": ["1"]}
        goals = []
        for number in range(rng.randint(1, 3)):
            known = {sort: rng.choice(terms[-2:]) for sort, terms in bound.items()}
            sort = rng.choice("LLXN")
            goals.append(rng.choice(BINDERS[sort]).format(f"{sort}{number}", **known))
            bound[sort].append(f"{sort}{number}")
            if rng.random() < 0.5:
                check = rng.choice(CHECKS).format(**{sort: terms[-1] for sort, terms in bound.items()})
                goals.append(rng.choice([check, check, f"\\+ ({check})"]))
        result = rng.choice([terms[-1] for terms in bound.values()])
        lines.append(f"{rng.choice(['', '0.6::'])}p(f({result})) :- {', '.join(goals)}.")
    return "\n".join([*lines, "query(p(_)).", *["evidence(on(1))."] * (rng.random() < 0.3)])


def check_output(program: str) -> None:
    """ProbLog gives the same probabilities on the output as asym does on the input."""
    run = asym(["rewrite"], program)
    assert run.returncode == 0, program + run.stderr
    compare(f"{program}\n\n{run.stdout}", ours(program, []), theirs(run.stdout))


def main() -> None:
    folders = [Path("fixtures", name) for name in ["rewrite", "well_founded"]]
    fixtures = [path for folder in folders for path in sorted(folder.glob("*.pl")) if ".limit" not in path.name]
    for fixture in fixtures:
        check_rewritten(fixture)
    for seed in range(MODELS):
        check_output(random_model(random.Random(seed)))
    for name in ["power", "spelling"]:
        check_output(Path(f"fixtures/output/{name}.pl").read_text().replace("% ask:", ""))
    for program in (random_lists(random.Random(seed)) for seed in range(MODELS)):
        compare(program, ours(program, []), theirs(program))
        check_output(program)
    compared = 0
    for program in (random_program(random.Random(seed)) for seed in range(250)):
        try:
            expected = theirs(program)
        except AssertionError:
            # ProbLog fails an assertion of its own while it breaks some cycles.
            continue
        compare(program, ours(program, []), expected)
        compared += 1
    assert compared >= 200
    suite = [Path(path).read_text() for path in sys.argv[2:]]
    for program in suite:
        # ProbLog's own test models say so when they are to be refused.
        if "% ERROR" in program:
            assert asym(["prob"], program).returncode == 1, program
        else:
            compare(program, ours(program, []), theirs(program))
    limits, programs = len(fixtures) + MODELS, compared + MODELS
    print(f"ProbLog agrees on {limits} limits, {programs} random programs and {len(suite)} models")


if __name__ == "__main__":
    main()
