"""Each capability, on models whose answers can be worked out by hand."""

import pickle
import subprocess
import sys
import warnings
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import asym

OUTBREAK = "0.5::ill(_).  outbreak :- ill(_).  query(outbreak)."
CLOSURE = "t(X,Y) :- e(X,Y).\nt(X,Z) :- t(X,Y), e(Y,Z).\n"
COLOURING = """
node(a). node(b). colour(red). colour(green). colour(blue).
:- function(paint(node), colour).
axiom(paint(a) \\= paint(b)).
"""


def test_probabilities_are_floats_or_fractions():
    outbreak = asym.Program(OUTBREAK)
    assert outbreak.prob() == {"outbreak": 1.0}
    assert type(outbreak.prob(size=3)["outbreak"]) is float
    assert outbreak.prob(size=3, exact=True) == {"outbreak": Fraction(7, 8)}
    assert type(outbreak.prob(exact=True)["outbreak"]) is Fraction
    assert outbreak.prob(size=3, method="diagrams").method == "diagrams"


def test_queries_replace_and_evidence_adds():
    outbreak = asym.Program(OUTBREAK)
    assert outbreak.prob(size=2, query="ill(X)") == {"ill(A)": 0.5}
    assert outbreak.prob(size=2, query=["ill(ann)"], evidence="outbreak", exact=True) == {"ill(ann)": Fraction(4, 7)}
    assert outbreak.prob(size=2, evidence={"ill(ann)": False}) == {"outbreak": 0.75}
    with pytest.raises(ValueError, match="True or False"):
        outbreak.prob(evidence={"ill(ann)": None})


def test_populations_have_their_own_sizes():
    text = "met :- person(X), town(T), visits(X,T).  query(met)."
    met = asym.Program(text, population=["person", "town"], random={"visits/2": Fraction(1, 2)})
    assert met.prob(size={"person": 2, "town": 3}, exact=True) == {"met": Fraction(63, 64)}


def test_what_a_float_cannot_hold_is_kept():
    calm = asym.Program("0.9::ill(_).  calm :- \\+ ill(_).  query(calm).")
    with pytest.warns(asym.AsymWarning, match="too small for a float"):
        assert calm.prob(size=5000).decimals == {"calm": Decimal("1e-5000")}
    assert calm.prob(size=5000, exact=True)["calm"] == Fraction(1, 10**5000)


def test_a_rewrite_is_a_program_again():
    closure = asym.Program(CLOSURE)
    limit = closure.rewrite()
    assert (str(limit), limit.changed) == ("t(_,_).\n", True)
    assert "+t(_,_)." in limit.diff
    assert closure.rewrite(thesis=True, predicate="t/2").text == "[t-[x,y]-[]].\n"
    assert closure.equiv(limit)
    at_two = closure.equiv(asym.Program(limit), size=2)
    assert not at_two and at_two.witness["second"]


def test_a_curve_has_its_points_and_its_proved_size():
    curve = asym.Program(OUTBREAK).converge(sizes=range(1, 4))
    assert [(point.size, point.probability, point.exact) for point in curve.points] == [
        (size, 1 - 2**-size, True) for size in (1, 2, 3)
    ]
    assert (curve.limit, curve.proved_from) == (1, 7)
    assert pickle.loads(pickle.dumps(curve)) == curve
    (sampled,) = asym.Program(OUTBREAK).converge(sizes=[2], sample=True, seed=1).points
    assert not sampled.exact and sampled.low < 0.75 < sampled.high


def test_the_other_questions_about_programs():
    outbreak = asym.Program(OUTBREAK)
    (parameter,) = outbreak.explain(show="parameters").parameters
    assert (parameter.probability, parameter.head, parameter.matters) == ("0.5", "ill(_)", False)
    assert outbreak.compile(size=3, to="aiger").text.split()[:3] == ["aag", "5", "3"]
    assert "not p_exception" in asym.Program("d(a). p :- forall([X], d(X)).").normalize(format="asp").text
    assert asym.eliminate("exists([z], e-[x,z] and not(e-[y,z]))") == "not(same-[x,y])"


def test_theories():
    colouring = asym.Program(COLOURING)
    assert colouring.expand(count=True).count == 6
    assert len(colouring.expand(models=0, evidence="paint(a) = red").models) == 2
    assert colouring.expand(minimize="card([N], paint(N) = red)").minimum == 0
    assert not colouring.expand(evidence="paint(a) = paint(b)").consistent
    assert "p cnf" in colouring.compile(theory=True).text
    weather = asym.Program("axiom(rain => wet).  axiom(rain ; sun).")
    assert weather.propagate(evidence={"wet": False}).true == ["sun"]
    assert weather.propagate(evidence=["rain", "\\+ wet"], complete=True).conflict
    assert "wet_ct :- rain_ct" in weather.propagation_rules().text
    assert "rain_ct0" in weather.propagation_steps(1).text
    assert "wet_ct" in weather.propagation_limit().text


def test_files_as_people_save_them(tmp_path):
    (tmp_path / "facts.pl").write_text("0.5::ill(_).\r\n", encoding="utf-16")
    model = tmp_path / "modèle 1.pl"
    model.write_text(":- consult(facts).\r\noutbreak :- ill(_).\r\n", encoding="utf-8-sig")
    assert asym.Program.read(str(model)).prob(size=1, query="outbreak") == {"outbreak": 0.5}
    assert asym.Program(model, "query(outbreak).", load_files=True).prob(size=1) == {"outbreak": 0.5}
    with pytest.raises(asym.InputError, match="load"):
        asym.Program(f":- consult('{tmp_path}/facts.pl').")


def test_errors_have_their_place():
    with pytest.raises(asym.InputError) as caught:
        asym.Program("p(a).\nq(X) :- p(X), !.")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, error.column) == ("<text>", 2, 15)
    assert "cut" in error.message and "help:" in str(error)
    with pytest.raises(asym.InputError, match="cannot read"):
        asym.Program(Path("no/such/file.pl"))


@pytest.mark.parametrize(
    "keywords", [{"size": -1}, {"size": 1.5}, {"method": "magic"}, {"timeout": -1}, {"sise": 3}, {"query": 3}]
)
def test_a_wrong_keyword_is_refused(keywords):
    with pytest.raises((TypeError, ValueError)):
        asym.Program(OUTBREAK).prob(**keywords)


def test_a_warning_comes_once_and_points_at_the_caller():
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        asym.Program("smokes(a).  p(X) :- smoke(X).").rewrite()
    assert [(each.category, each.filename) for each in heard] == [(asym.AsymWarning, __file__)]
    assert "did you mean smokes/1?" in str(heard[0].message)


def test_the_command():
    command = Path(sys.executable).with_name("asym")
    done = subprocess.run([command, "rewrite", "-"], input=CLOSURE, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "t(_,_).\n")
    refused = subprocess.run(
        [sys.executable, "-m", "asym", "prob", "-"], input="p :- !.", capture_output=True, text=True
    )
    assert refused.returncode == 1 and "cut" in refused.stderr


def test_an_atom_has_an_answer_for_each_population():
    text = "0.3::late(X) :- pupil(X). 0.8::late(X) :- teacher(X). paid(X) :- teacher(X)."
    school = asym.Program(text, population=["pupil", "teacher"])
    answers = school.prob(query=["late(X)", "paid(X)"])
    assert answers == {"late(A) for pupil A": 0.3, "late(A) for teacher A": 0.8, "paid(A)": 1.0}
    assert answers.populations["paid(A)"] == {"A": "teacher"}
    assert school.converge(query="late(X)", sizes=[2]).populations == {"A": "pupil"}


def test_a_patch_has_the_bytes_of_its_file(tmp_path):
    (tmp_path / "model.pl").write_bytes(b"% caf\xe9\r\np(X) :- e(X,_).\r\n")
    limit = asym.Program.read(tmp_path / "model.pl").rewrite()
    assert limit.patch.endswith(b" % caf\xe9\r\n-p(X) :- e(X,_).\r\n+p(_).\r\n")
    assert " % café\n" in limit.diff


def test_a_distribution_has_its_counts_or_its_shares():
    coins = asym.Program("0.5::up(_).  query(up(X)).")
    law = coins.distribution(size=2)
    assert law.probabilities == {0: 0.25, 1: 0.5, 2: 0.25}
    assert (law.mean, law.variance, law.quantiles[0.5], law.is_of_shares) == (1, 0.5, 1, False)
    assert law.svg.startswith("<svg") and "mean 1 and variance 0.5" in str(law)
    assert coins.distribution(size=1, evidence={"up(ann)": True}).probabilities == {1: 0.5, 2: 0.5}
    limit = coins.distribution()
    assert limit.is_of_shares and limit.probabilities == {0.5: 1}


def test_an_undirected_relation_has_one_coin_for_each_pair():
    mutual = "both(X,Y) :- e(X,Y), e(Y,X).  query(both(X,Y))."
    assert asym.Program(mutual, random={"e/2": 0.5}).prob()["both(A,B)"] == 0.25
    assert asym.Program(mutual, random={"e/2": 0.5}, undirected="e/2").prob() == {"both(A,B)": 0.5}
    assert asym.eliminate("forall([X,Y], e(X,Y) => e(Y,X))", undirected="e/2") == "true"
