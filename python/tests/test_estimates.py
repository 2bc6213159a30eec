"""Estimates, which never pass for probabilities."""

import pytest

import asym

WORKSHOPS = asym.Program(
    "0.1::attends(P,W) :- person(P), workshop(W).  busy(P) :- attends(P,_).  query(busy(P)).",
    population=["person", "workshop"],
)
SIZE = {"person": 2, "workshop": 3}
BUSY = 1 - 0.9**3


def covers(found, truth):
    return abs(found.estimate - truth) < found.high - found.low < 0.03


def test_an_estimate_is_no_number():
    estimates = WORKSHOPS.prob(size=SIZE, method="sampling", samples=10_000, seed=3)
    assert covers(estimates["busy(A)"], BUSY) and not isinstance(estimates, asym.Answers)
    assert (estimates.samples, estimates.populations["busy(A)"]) == (10_000, {"A": "person"})
    assert estimates == WORKSHOPS.prob(size=SIZE, method="sampling", samples=10_000, seed=3)
    assert estimates != WORKSHOPS.prob(size=SIZE, method="sampling", samples=10_000)
    with pytest.raises(TypeError):
        float(estimates["busy(A)"])
    with pytest.raises(ValueError, match="never exact"):
        WORKSHOPS.prob(method="sampling", exact=True)


def test_evidence_makes_worlds_count_for_fewer():
    test = asym.Program("0.1::ill.  0.009::seen :- ill.  0.001::seen :- \\+ ill.  query(ill).")
    estimates = test.prob(evidence={"seen": True}, method="sampling")
    # The mean weight is 0.0018, and the mean square 0.000009.
    assert covers(estimates["ill"], 0.5) and estimates.effective_samples == pytest.approx(36_000, rel=0.02)


def test_a_histogram():
    law = WORKSHOPS.distribution(size=SIZE, method="sampling")
    assert covers(law.estimates[2], BUSY**2) and covers(law.mean, 2 * BUSY) and law._repr_svg_() == law.svg
    with pytest.raises(ValueError, match="sampling"):
        WORKSHOPS.distribution(size=SIZE, samples=10)


def test_a_curve_with_separate_sizes_has_no_limit():
    curve = WORKSHOPS.converge(sizes={"person": [1, 10], "workshop": 3})
    assert curve.limit is None and curve.points[1].sizes == {"person": 10, "workshop": 3}
    assert [point.probability for point in curve.points] == pytest.approx([BUSY, BUSY])
