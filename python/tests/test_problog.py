"""ProbLog's objects as input. ProbLog itself gives the expected answers."""

import pytest
from problog import get_evaluatable
from problog.logic import AnnotatedDisjunction, Constant, Not, Or, Term, Var
from problog.program import PrologFile, PrologString, SimpleProgram

import asym

TEXT = """
% A comment that the rewrite keeps.
:- use_module(library(lists)).
0.3::a. 1/4::b. 0.5::'c d'(1).
0.2::e(X); 0.7::f(X) :- member(X, [1,2]).
0.4::\\+a :- b.
g :- \\+ (a ; b), 'c d'(_).
h(Y) :- (e(X) ; f(X), b), Y is 10 - (X - -3) * 2, Y \\= 0.
evidence(e(2), false).
query(g). query(h(_)). query(a).
"""


def agree(program):
    expected = get_evaluatable().create_from(program).evaluate()
    answers = asym.Program(program).prob()
    assert len(answers) == len(expected)
    assert {atom: answers[atom] for atom in expected} == pytest.approx(expected)


def test_a_string_a_file_and_a_list_of_clauses(tmp_path):
    (tmp_path / "model.pl").write_text(TEXT)
    (tmp_path / "main.pl").write_text(":- consult('model.pl').")
    clauses = SimpleProgram()
    for clause in PrologString(TEXT):
        clauses += clause
    for program in PrologString(TEXT), PrologFile(str(tmp_path / "main.pl")), clauses:
        agree(program)


def test_a_string_keeps_its_comments():
    assert asym.Program(PrologString("% Mine.\np(X) :- e(X,_).\n")).rewrite().text == "% Mine.\np(_).\n"


def test_a_program_that_is_built_from_terms():
    coin, heads, tails, query, c = Term("coin"), Term("heads"), Term("tails"), Term("query"), Var("C")
    program = SimpleProgram()
    program += coin(Term("Gold"))
    program += coin(Constant(2))
    program += AnnotatedDisjunction([heads(c, p=0.4), tails(c, p=0.5)], coin(c))
    program += Term("edge") << (coin(c) & Not("\\+", Or(heads(c), tails(c))))
    program += query(Term("edge"))
    agree(program)
    given = asym.Program(program).prob(query=tails(None), evidence={heads(Term("Gold")): False})
    assert given == pytest.approx({"tails('Gold')": 5 / 6, "tails(2)": 0.5})


def test_other_objects_are_refused():
    with pytest.raises(TypeError, match="PrologString"):
        asym.Program(["p."])


def test_problogs_terms_are_keys():
    text = """
    :- use_module(library(lists)).
    0.5::bag([a,'B c',2]). 0.25::third(X) :- X is 1/3. 0.3::sum(X) :- X is 100.1 * 3. 0.1::pair(1-x).
    query(bag(_)). query(third(_)). query(sum(_)). query(pair(_)). query(\\+ pair(1-x)).
    """
    answers = asym.Program(text).prob()
    expected = get_evaluatable().create_from(PrologString(text)).evaluate()
    assert len(expected) == 5
    for term, probability in expected.items():
        assert term in answers
        assert answers[term] == answers.get(term) == pytest.approx(probability)
    for missing in Term("bag", Term("a")), "third(0.333333333333333)", "no term(", 7:
        assert missing not in answers
        assert answers.get(missing, -1) == -1
        with pytest.raises(KeyError):
            answers[missing]


def test_a_variable_may_have_any_name():
    x, y, coin, heads = Var("x"), Var("x y"), Term("coin"), Term("heads")
    program = SimpleProgram()
    program += coin(Term("penny"), Term("gold"))
    program += heads(x, p=0.4) << coin(x, y)
    program += Term("query")(heads(x))
    agree(program)
    assert asym.Program("0.5::u(_).").prob(query=Term("u", x))[Term("u", y)] == 0.5
