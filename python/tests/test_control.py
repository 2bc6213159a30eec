"""Long calls. None of these would end in hours."""

import signal
import subprocess
import sys
import threading

import pytest

import asym

CLIQUE = "".join(f"0.0{1 + n * n % 7}::tells(p{n // 30},p{n % 30}).\n" for n in range(900))
CLIQUE += "0.5::knows(p0).  0.5::knows(p1).  knows(Y) :- knows(X), tells(X,Y).  query(knows(p1))."
PIGEONS = """
pigeon(P) :- between(1,15,P).  hole(H) :- between(1,14,H).  :- function(home(pigeon), hole).
axiom(forall([P,Q], (pigeon(P), pigeon(Q), P < Q => home(P) \\= home(Q)))).
"""


@pytest.mark.parametrize("limit", [{"timeout": 1}, {"max_nodes": 5000}])
def test_a_limit_leaves_bounds(limit):
    with pytest.raises(asym.LimitError) as caught:
        asym.Program(CLIQUE).prob(method="diagrams", **limit)
    low, high = caught.value.bounds["knows(p1)"]
    assert low <= 0.75 and high >= 0.5
    assert low <= caught.value.estimates["knows(p1)"].estimate <= high


def test_a_time_limit_leaves_the_curve_so_far():
    well = asym.Program("0.5::ill(_).  well(X) :- \\+ ill(X).  query(well(X)).", timeout=2)
    with pytest.raises(asym.LimitError, match="time limit") as caught:
        well.converge(sizes=[1, 100_000_000], sample=True, samples=20_000)
    first, *begun = caught.value.curve.points
    assert first.size == 1 and all(point.low < 0.5 < point.high for point in begun)


def test_an_exception_in_progress_ends_the_call():
    def stop(activity):
        if activity.startswith("searching"):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        asym.Program(PIGEONS).expand(progress=stop)


def test_other_threads_run_during_a_call():
    pigeons, ended, rounds = asym.Program(PIGEONS), threading.Event(), 0

    def search():
        with pytest.raises(asym.LimitError):
            pigeons.expand(timeout=1)
        ended.set()

    threading.Thread(target=search).start()
    while not ended.wait(0.001):
        rounds += 1
    assert rounds > 10


def test_ctrl_c_stops_a_call_and_python_goes_on():
    script = f"""
import asym, os, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
pigeons = asym.Program({PIGEONS!r})
threading.Timer(0.5, os.kill, [os.getpid(), {int(signal.SIGINT)}]).start()
try:
    pigeons.expand()
except KeyboardInterrupt:
    print(asym.eliminate("exists([x], u-[x])"))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60).stdout == "true\n"
