"""Programs that extend each other, and that travel to other processes."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from operator import methodcaller

import pytest

import asym

OUTBREAK = "0.5::ill(X) :- person(X).  outbreak :- ill(_)."


def test_an_extension_has_the_facts_options_and_limits_of_its_parts():
    base = asym.Program(OUTBREAK, facts={"person": "Ann"}, population="person", set={"ill": 0.75}, max_ground=100)
    more = asym.Program("0.5::news :- outbreak.  query(news).", facts={"person": "Bob"})
    for whole in base + more, asym.Program(base, more):
        assert whole.prob(size=1) == {"news": 0.5 * (1 - 0.25**3)}
        with pytest.raises(asym.LimitError, match="max_ground"):
            whole.prob(size=500, method="tree")
    assert (base.do("\\+ ill('Ann')") + "query(outbreak).").prob(size=1) == {"outbreak": 0.75}
    assert base.prob(size=0, query="outbreak") == {"outbreak": 0.75}


def test_a_shared_ancestor_counts_once_and_two_equal_texts_twice():
    base = asym.Program("0.5::a.")
    assert ((base + "b :- a.") + ("query(a)." + base)).prob() == {"a": 0.5}
    assert (pickle.loads(pickle.dumps(base)) + base).prob(query="a") == {"a": 0.5}
    assert (base + asym.Program("0.5::a.")).prob(query="a") == {"a": 0.75}


def test_an_extension_gains_no_right_to_load_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "secret.pl").write_text("0.5::a.")
    trusted = asym.Program(":- consult(secret).", load_files=True)
    assert (trusted + "query(a).").prob() == {"a": 0.5}
    with pytest.raises(asym.InputError, match="load_files=True") as refusal:
        trusted + ":- consult(secret)."
    assert refusal.value.file == "<text 2>"


def test_a_pickle_has_the_text_as_it_was_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "people.pl").write_text("person(ann).")
    (tmp_path / "model.pl").write_bytes(f":- consult(people).\r\n{OUTBREAK}\r\nquery(outbreak).\r\n".encode("utf-16"))
    program = asym.Program.read("model.pl", population="person", progress=lambda activity: None).set(ill=0.25)
    stored, limit = pickle.dumps(program), program.rewrite(predicate="outbreak").text
    (tmp_path / "model.pl").unlink()
    monkeypatch.chdir(tmp_path.parent)
    assert pickle.loads(stored).prob(size=1) == {"outbreak": 1 - 0.75**2}
    assert pickle.loads(stored).rewrite(predicate="outbreak").text == limit


def test_a_stored_program_still_opens():
    texts = {"1": ("", OUTBREAK.encode(), None, "user"), "2": ("<facts person>", b"person('Ann').\n", None, "facts")}
    recipe = {"texts": texts, "populations": ("person",), "random": (), "undirected": (), "values": (("ill", "1/4"),)}
    state = {"recipe": {**recipe, "interventions": (), "observed": ()}, "limits": {"timeout": 60}, "said": set()}
    stored = b"ccopyreg\n__newobj__\n(casym\nProgram\ntR" + pickle.dumps(state, 0)[:-1] + b"b."
    assert pickle.loads(stored).prob(size=1, query="outbreak") == {"outbreak": 1 - 0.75**2}


def test_a_process_pool_gives_back_results_and_errors():
    program = asym.Program(OUTBREAK, "query(outbreak).", facts={"person": ["Ann"]}, population="person")
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        answers = pool.map(methodcaller("prob", size=1), [program, program.set(ill=0.25)])
        assert [each["outbreak"] for each in answers] == [0.75, 0.4375]
        fit = pool.submit(asym.Program("t(_)::a.  query(a).").learn, "a\n1\n0").result()
        assert asym.Program(fit).prob() == {"a": 0.5}
        error = pool.submit(program.prob, query="ill(").exception()
        assert isinstance(error, asym.InputError) and error.file == "<query>"
