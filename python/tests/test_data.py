"""Graphs, frames and other rows as facts, evidence and examples, and results as frames."""

import datetime
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import asym

RUMOUR = "0.5::tells(X,Y) :- tie(X,Y).  heard(X) :- first(X).  heard(Y) :- heard(X), tells(X,Y).  query(heard(X))."
COINS = "0.5::up(X) :- item(X).  query(up(X))."
TOWN = ":- population(person).  t(_)::smokes(X) :- person(X).  query(smokes(X))."
AWKWARD = [
    *("Valjean", "valjean", "_", "", " ", "007", "7", "1e3", "O'Hara", "back\\", 'say "no"', "a,b", "a\tb", "a\r\nb"),
    *("x). evil. p(y", "% no comment", "/*", "[]", "{}", "-", ":-", "dynamic", "end_of_file", "t(_)", "Zoë", "北京"),
    *("😀", "\0", "\x1a", "\ufeff", "\u202e", "<b>&", "a) for b", "% Populations: item/1.", "NA"),
    *(7, -7, 10**30, 2.5, -1e-9, 1e22),
]


def test_an_undirected_graph_has_both_directions_and_a_directed_one_its_own():
    edges = [("Valjean", "Cosette"), ("Cosette", "Marius")]
    for kind in nx.Graph, nx.MultiGraph:
        answers = asym.Program(RUMOUR, facts={"tie": kind(edges * 2), "first": ["Marius"]}).prob()
        assert answers == {"heard('Cosette')": 0.5, "heard('Marius')": 1, "heard('Valjean')": 0.25}
    assert asym.Program(RUMOUR, facts={"tie": nx.DiGraph(edges), "first": "Marius"}).prob() == {"heard('Marius')": 1}


def test_nodes_may_be_tuples_and_lone_ones_are_not_lost_in_silence():
    grid = nx.grid_2d_graph(1, 3)
    assert asym.Program(RUMOUR, facts={"tie": grid, "first": [[(0, 0)]]}).prob()["heard", (0, 2)] == 0.25
    grid.add_node("Javert")
    with pytest.warns(asym.AsymNote, match="no edge at 'Javert'"):
        asym.Program(COINS, facts={"tie": grid, "item": [1]})
    assert len(asym.Program(COINS, facts={"tie": grid, "item": grid.nodes}).prob()) == 4


@pytest.mark.filterwarnings("ignore:ProbLog's `=` takes 7")
@pytest.mark.filterwarnings("ignore:nothing in this program grows")
def test_each_value_is_its_own_constant_and_comes_back():
    program = asym.Program(COINS, facts={"item": AWKWARD})
    for answers in program.prob(), asym.Program(program.rewrite()).prob():
        assert [answers["up", value] for value in AWKWARD] == [0.5] * len(answers)
        assert sorted(map(repr, answers.to_pandas()["arg1"])) == sorted(map(repr, AWKWARD))
    seen = program.prob(evidence={("up", value): number % 2 for number, value in enumerate(AWKWARD)})
    assert [seen.get(("up", value), 0) for value in AWKWARD] == [number % 2 for number in range(len(AWKWARD))]
    assert "up(Valjean)" not in program.prob() and program.prob(query=asym.atom("up", "_")) == {"up('_')": 0.5}


def test_a_name_is_not_taken_for_anybody():
    program = asym.Program("0.5::ill(X) :- person(X).  query(ill(X)).", facts={"person": "Ann"}, population="person")
    answers = program.prob(evidence={"ill": {"Ann": True}})
    assert (answers["ill", "Ann"], answers["ill(X)"], answers.get("ill(Ann)")) == (1, 0.5, None)


def test_other_kinds_of_values():
    values = [np.int8(3), np.float32(0.1), np.True_, np.str_("B"), Decimal("1.50"), Fraction(1, 4), datetime.date.min]
    assert asym.atom("p", *values) == "p(3,0.1,true,'B',1.5,0.25,'0001-01-01')"


@pytest.mark.parametrize(
    "rows",
    [
        pd.DataFrame({"who": ["Ann", "Bob"], "p": [0.25, 0.5]}, index=[7, 9]),
        pd.DataFrame({"who": ["Ann", "Bob"], "p": [0.25, 0.5]}).set_index("who"),
        pd.Series({"Ann": 0.25, "Bob": 0.5}).rename_axis("who"),
        {"Ann": 0.25, "Bob": 0.5},
        [{"who": "Ann", "p": 0.25}, {"p": 0.5, "who": "Bob"}],
        {("Bob", 0.5), ("Ann", 0.25)},
        zip(["Ann", "Bob"], np.array([0.25, 0.5]), strict=True),
    ],
)
def test_any_rows(rows):
    program = asym.Program("P::ill(X) :- risk(X,P).  query(ill(X)).", facts={"risk": rows})
    assert program.prob() == {"ill('Ann')": 0.25, "ill('Bob')": 0.5}


@pytest.mark.filterwarnings("ignore:nothing in this program grows")
def test_without_rows_a_predicate_is_false_and_not_open():
    for nothing in [], nx.Graph(), pd.DataFrame(columns=["a", "b"]):
        program = asym.Program(RUMOUR, facts={"tie": nothing, "first": ["Ann"]})
        assert program.prob() == asym.Program(program.rewrite()).prob() == {"heard('Ann')": 1}


@pytest.mark.parametrize(
    ("facts", "kind", "message"),
    [
        ({"item": pd.DataFrame({"age": [3, None]})}, ValueError, r"facts\['item'\], row 1, column 'age': nan is a mis"),
        ({"item": ["a", pd.NA]}, ValueError, "row 1, column 0: <NA> is a missing value"),
        ({"item": [float("inf")]}, ValueError, "inf is no constant"),
        ({"item": [Fraction(1, 3)]}, ValueError, "no short decimal form"),
        ({"item": [Decimal("1e999999")]}, ValueError, "too many digits"),
        ({"item": [object()]}, TypeError, "type object is no constant"),
        ({"item": [("a",), ("b", "c")]}, asym.InputError, "row 1 of the facts of item has a length of 2, and not 1"),
        ({"item": [("a", "b")]}, asym.InputError, "the table is item/2, and this goal is item/1"),
        ({"item": ["a"], ":-": [("up", "true")]}, asym.InputError, "cannot be the name of facts"),
        ({"item": ["x" * 2**20] * 65}, asym.LimitError, "limit of 64 MiB"),
        ([("item", "a")], TypeError, "facts must map"),
    ],
)
def test_bad_rows_have_their_place(facts, kind, message):
    with pytest.raises(kind, match=message):
        asym.Program(COINS, facts=facts)


def test_facts_work_with_files_sizes_interventions_and_the_rewrite(tmp_path):
    (tmp_path / "rules.pl").write_text("0.5::ill(X) :- person(X).  alarm :- ill(_).")
    (tmp_path / "model.pl").write_text(":- consult(rules).  query(alarm).")
    program = asym.Program.read(tmp_path / "model.pl", facts={"person": ["Ann"]}, population="person")
    assert program.prob(size=2) == {"alarm": 0.875}
    assert program.do({("ill", "Ann"): False}).prob(size=2) == {"alarm": 0.75}
    assert "+0.5::ill(X) :- person(X).  alarm." in program.rewrite().diff and program.equiv(program.rewrite())


def test_evidence_from_a_column_a_row_or_a_frame():
    program = asym.Program(COINS, facts={"item": ["Ann", "Bob", "Cat"]})
    column = pd.Series({"Ann": True, "Bob": False, "Cat": None}, name="up")
    row = pd.Series({"up('Ann')": 1, "up('Bob')": 0, "up('Cat')": np.nan}, name="monday")
    for evidence in column, column.astype("boolean"), column.to_frame(), {"up": column.rename(None)}, row:
        answers = program.prob(evidence=evidence)
        assert [answers.get(("up", name), 0) for name in column.index] == [1, 0, 0.5]
    with pytest.raises(ValueError, match=r"up\('Ann'\) must be True or False, not 'no'"):
        program.prob(evidence=pd.Series({"Ann": "no"}, name="up"))
    with pytest.warns(asym.AsymWarning, match="no clause mentions ann/0"):
        asym.Program(COINS, facts={"item": "ann"}).prob(evidence=pd.Series({"ann": True}, name="upp"))
    with pytest.raises(TypeError, match="not tuple"):
        program.prob(evidence=[("up('Ann')", False)])
    pairs = asym.Program(RUMOUR, facts={"tie": [("A", "B")], "first": "A"})
    assert pairs.prob(evidence=pd.Series({("A", "B"): True}, name="tells"))["heard", "B"] == 1


def test_a_frame_of_examples():
    frame = pd.DataFrame({"Worn": [True] * 4 + [False] * 6, "stops": ["Yes", 1, 1.0, "no", *[None] * 6]})
    for data in frame, frame.rename_axis("id"), [frame[:5], frame[5:]]:
        fit = asym.Program("t(_)::worn.  t(_)::stops :- worn.").learn(data=data)
        assert fit.to_pandas()["value"].to_dict() == {"worn": 0.4, "stops": 0.75}
    with pytest.raises(asym.InputError, match="row 1, column worn: this is neither true nor false"):
        asym.Program("t(_)::worn.").learn(pd.DataFrame({"worn": [1, 2]}))


@pytest.mark.filterwarnings("ignore:ProbLog's `=` takes 7")
def test_a_frame_of_members_keeps_each_name():
    frame = pd.DataFrame({"person": AWKWARD, "smokes": [number < 10 for number in range(len(AWKWARD))]})
    for data in frame, frame.set_index("person"), frame.set_index("person")["smokes"]:
        fitted = asym.Program(asym.Program(TOWN).learn(data=data))
        assert fitted.prob() == {"smokes(A)": pytest.approx(10 / len(AWKWARD), abs=1e-6)}


def test_a_fit_keeps_its_facts_unless_it_gets_others():
    model = asym.Program("t(_)::up(X) :- item(X).  query(up(X)).", facts={"item": ["A", "B", "C", "D"]})
    fit = model.learn(data=pd.DataFrame({"item": ["A", "B", "C", "D"], "up": [1, 0, 0, 0]}))
    assert asym.Program(fit).prob() == asym.Program(fit.text).prob() == {f"up('{each}')": 0.25 for each in "ABCD"}
    assert asym.Program(fit, facts={"item": ["E"]}).prob() == {"up('E')": 0.25}


def test_a_fit_loads_what_its_model_did(tmp_path):
    (tmp_path / "items.pl").write_text("item(a).")
    (tmp_path / "model.pl").write_text(":- consult(items).  t(_)::up(X) :- item(X).  query(up(X)).")
    fit = asym.Program.read(tmp_path / "model.pl", population="item").learn(pd.DataFrame({"up(a)": [1, 0]}))
    assert asym.Program(fit).prob() == {"up(a)": 0.5, "up(A)": 0.5}


@pytest.mark.filterwarnings("ignore:this is the distribution of the first")
def test_results_as_frames():
    coins = asym.Program("0.25::up(_).  some :- up(_).  query(up(X)).  query(some).")

    def rows(result, *columns):
        return result.to_pandas()[list(columns)].to_numpy().tolist()

    answers = coins.prob(size=2, gradient=True).to_pandas()
    assert answers.loc["some", ["predicate", "probability", "slope_up"]].tolist() == ["some", 0.4375, 1.5]
    assert answers["arg1"].isna().all()
    assert all(low < 0.25 < high for low, high in rows(coins.prob(size=2, method="sampling"), "low", "high")[:1])
    assert rows(coins.converge(query="some", sizes=[1, 2]), "size", "probability") == [[1, 0.25], [2, 0.4375]]
    assert rows(coins.sweep("up", [0.5], query="some", size=2), "size", "value", "probability") == [[2, 0.5, 0.75]]
    assert rows(coins.distribution(size=1), "count", "probability") == [[0, 0.75], [1, 0.25]]
    assert rows(coins.distribution(size=1, method="sampling"), "count") == [[0], [1]]
    assert rows(coins.explain(show="parameters"), "slope", "matters") == [[1, True]]
    assert rows(asym.Program("0.9::up('A',2).  evidence(up('A',2)).").mpe(), "arg1", "arg2") == [["A", 2]]
    assert rows(asym.Program("?::go(1).  utility(go(1), 2).").decide(), "predicate", "arg1") == [["go", 1]]
    theory = asym.Program("axiom(a).  axiom((a => \\+ b)).")
    assert rows(theory.propagate(), "predicate", "value") == [["a", True], ["b", False]]
    assert rows(theory.expand(), "predicate", "model") == [["a", 0]]


def test_pandas_and_networkx_are_optional():
    script = f"""if True:
        import sys
        sys.modules.update(pandas=None, networkx=None, numpy=None)
        import asym
        answers = asym.Program({COINS!r}, facts={{"item": ["A"]}}).prob()
        print(answers, "<table>" in answers._repr_html_())
        answers.to_pandas()"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert run.stdout == """{"up('A')": 0.5} True\n""" and "ImportError: to_pandas needs pandas" in run.stderr
