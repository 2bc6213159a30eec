"""Compares `asym mpe` and `asym decide` with `problog mpe` and ProbLog's `dt`. The argument is the asym binary."""

import contextlib
import itertools
import json
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from problog.formula import LogicDAG
from problog.program import PrologString
from problog.tasks.dtproblog import dtproblog
from problog.tasks.mpe import mpe_maxsat

ROUNDS = 25
FIXTURES = Path("fixtures/whatif")


def asym(command: str, text: str) -> Any:
    words = [sys.argv[1], command, "-", "--format", "json"]
    run = subprocess.run(words, input=text, text=True, capture_output=True, check=False)
    assert run.returncode == 0, f"{run.stderr}\n{text}"
    return json.loads(run.stdout)


def links(rng: random.Random, nodes: int, more: int) -> list[tuple[int, int]]:
    """A path through all nodes, and some more links, which make cycles."""
    pairs = rng.sample(list(itertools.permutations(range(nodes), 2)), more)
    return sorted({*itertools.pairwise(range(nodes)), *pairs})


def leaks(rng: random.Random) -> str:
    """The last rule reaches every link. ProbLog would leave out those that only a circular derivation needs."""
    facts = "".join(f"{rng.randint(5, 95) / 100}::leak({a},{b}).\n" for a, b in links(rng, 6, 5))
    wet, dry = sorted(rng.sample(range(1, 6), 2))
    return f"""{facts}
        0.3::mop; 0.45::fan; 0.25::towel.
        wet(0).  wet(Y) :- leak(X,Y), wet(X).
        0.6::stain :- wet({wet}), \\+ mop.  0.2::stain :- fan.  0.1::stain :- towel.
        some :- leak(_,_).
        evidence(wet({wet})).  evidence(wet({dry}), false).  evidence(stain).  evidence(some)."""


def campaign(rng: random.Random) -> str:
    facts = "".join(f"trusts({a},{b}).\n" for a, b in links(rng, 7, 3))
    facts += "".join(f"person({one},{rng.randint(2, 12)}).\n" for one in range(7))
    effect = rng.choice(["0.4::hit(X) :- act(X).", "0.4::hit(X) :- person(X,_), \\+ act(X)."])
    evidence = rng.choice(["", "evidence(boom).", "evidence(news)."])
    return f"""{facts}
        ?::act(X) :- person(X,_).  ?::radio; ?::press.
        {effect}  0.5::hit(Y) :- trusts(X,Y), hit(X).
        0.3::boom.  0.6::hit(0) :- radio, boom.  0.3::hit(1) :- press.  0.7::news :- hit(2).  0.1::news.
        utility(act(X), -3) :- person(X,_).  utility(radio, -2).  utility(press, -1).
        utility(hit(X), U) :- person(X,V), U is {rng.choice(["V", "-V"])}.
        {evidence}"""


def check_world(text: str) -> None:
    # ProbLog's solver leaves a log in the current folder.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        theirs, _ = mpe_maxsat(LogicDAG.create_from(PrologString(text), avoid_name_clash=True, label_all=True))
    ours = asym("mpe", text)["probability"]
    # ProbLog's solver rounds its weights, so it may miss the top by a little.
    assert theirs * (1 - 1e-9) <= ours <= theirs * 1.001, f"{ours} is not {theirs} for\n{text}"


def check_plan(text: str) -> None:
    _, theirs, _ = dtproblog(PrologString(text), koption="sdd")
    ours = asym("decide", text)["utility"]
    assert math.isclose(ours, theirs, abs_tol=1e-8), f"{ours} is not {theirs} for\n{text}"


def main() -> None:
    rng = random.Random(0)
    check_world((FIXTURES / "likeliest.pl").read_text())
    check_plan((FIXTURES / "insure.pl").read_text())
    for _ in range(ROUNDS):
        check_world(leaks(rng))
        check_plan(campaign(rng))
    print(f"{ROUNDS + 1} likeliest worlds and {ROUNDS + 1} best plans agree with ProbLog")


if __name__ == "__main__":
    main()
