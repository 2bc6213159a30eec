"""Names, values, slopes, formulas and sweeps."""

import math
from fractions import Fraction

import pytest

import asym

SCREENING = """sensitivity(0.9).  0.01::ill.
S::positive :- sensitivity(S), ill.  0.05::positive :- \\+ ill.
evidence(positive).  query(ill)."""
OUTBREAK = "p::ill(_).  outbreak :- ill(_).  query(outbreak)."


def test_slopes_follow_bayes_rule():
    answers = asym.Program(SCREENING).prob(gradient=True)
    evidence = 0.01 * 0.9 + 0.99 * 0.05
    assert answers.evidence_probability == pytest.approx(evidence)
    assert answers.log_evidence == pytest.approx(math.log(evidence))
    assert answers.gradients["ill"]["ill"] == pytest.approx(0.9 * 0.05 / evidence**2)
    assert answers.parameters == {"sensitivity": 0.9, "ill": 0.01, "positive": 0.05}


def test_a_formula_is_python():
    program = asym.Program(SCREENING)
    values = {"sensitivity": Fraction(2, 3), "ill": Fraction(1, 7), "positive": Fraction(1, 9)}
    assert eval(program.prob(formula=True).formulas["ill"], dict(values)) == program.set(values).prob(exact=True)["ill"]


def test_open_parameters_need_values_but_for_a_formula():
    program = asym.Program(OUTBREAK)
    with pytest.raises(asym.InputError, match="needs a value for p"):
        program.prob(size=3)
    answers = program.prob(size=3, formula=True)
    assert answers.formulas == {"outbreak": "1 - (1 - p)**3"}
    assert math.isnan(answers["outbreak"])
    assert program.set(p=0.1).set(p=0.5).prob(size=3) == asym.Program(OUTBREAK, set={"p": "1/2"}).prob(size=3)
    with pytest.raises(asym.InputError, match="did you mean p"):
        program.set(q=0.5)


def test_a_sweep_has_a_curve_for_each_size_and_one_for_the_limit():
    sweep = asym.Program(OUTBREAK).sweep("p", [0, 0.5], size=[1, 2])
    points = [(point.size, point.value, point.probability) for point in sweep.points]
    assert points == [(1, 0, 0), (1, 0.5, 0.5), (2, 0, 0), (2, 0.5, 0.75), (None, 0, 0), (None, 0.5, 1)]
    assert sweep.svg.startswith("<svg")
    (point,) = asym.Program(OUTBREAK).sweep("p", [0.5], size=2, sample=True).points
    assert not point.exact
    assert point.high - point.low < 0.05
    assert point.probability == pytest.approx(0.75, abs=0.04)


def test_explain_names_the_parameters():
    (parameter,) = asym.Program("0.3::a.  b :- \\+ a.  query(b).").explain(show="parameters").parameters
    assert parameter.slopes == {"a": -1}
