"""Interventions, counterfactuals, the likeliest world and decisions."""

import pytest
from problog.program import PrologString

import asym

WET = "0.2::rain.  0.5::wet :- rain.  0.1::wet.  query(rain).  query(wet)."
FLOOD = r"?::insure.  0.1::flood.  ruin :- flood, \+ insure.  utility(ruin, -50).  utility(insure, -3)."


def test_doing_is_not_seeing():
    program = asym.Program(WET)
    assert program.do("wet").prob() == {"rain": 0.2, "wet": 1.0}
    assert program.prob(evidence="wet")["rain"] == pytest.approx(0.11 / 0.19)


def test_the_limit_follows_an_intervention():
    town = asym.Program("0.1::meets(X,Y) :- person(X), person(Y).  seen :- meets(X,Y).  :- population(person).")
    assert town.rewrite(predicate="seen").text.startswith("seen.")
    assert "seen :- fail." in town.do({"meets(_,_)": False}).rewrite(predicate="seen").text


def test_a_counterfactual_keeps_the_choices():
    dry = asym.Program(WET).do({"rain": False}, observed="wet")
    assert dry.prob()["wet"] == pytest.approx(0.1 / 0.19)


def test_a_slip_in_an_intervention_is_found_at_once():
    with pytest.raises(asym.InputError, match="does not mention snow/0"):
        asym.Program(WET).do("snow")


def test_the_likeliest_world_says_why():
    world = asym.Program("0.1::burglary.  0.2::quake.  alarm :- burglary.  alarm :- quake.").mpe(evidence="alarm")
    assert (world.probability, world.true, world.why) == (0.18, ["quake"], {"alarm": ["quake"]})
    assert "└─ quake" in str(world)


@pytest.mark.parametrize("source", [FLOOD, PrologString(FLOOD)])
def test_the_best_plan(source):
    program = asym.Program(source)
    plan = program.decide()
    assert (plan.true, plan.utility, plan.bound) == (["insure"], -3, -3)
    assert program.decide(evidence={"flood": False}).true == []
    assert program.do({"insure": False}).prob(query="ruin") == {"ruin": 0.1}
    with pytest.raises(asym.InputError, match="still to be made"):
        program.prob(query="ruin")
