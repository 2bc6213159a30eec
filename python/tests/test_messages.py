"""Next steps name keywords and methods, and what users wrote stays as it is."""

import re
from pathlib import Path

import pytest

import asym
from asym._flags import with_keywords

SOURCE = Path(__file__).parents[2] / "src"


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("give it one with --set a=0.5", 'give it one with set={"a": 0.5}'),
        ("with --random a/1=0.5 --random b/2=0.5, or", 'with random=["a/1=0.5", "b/2=0.5"], or'),
        ("learn one with --random 'a/1=t(_)', or", 'learn one with random="a/1=t(_)", or'),
        ("with --size N, which may be 0", "with size=N, which may be 0"),
        ("as in --size a=5,b=100", 'as in size={"a": 5, "b": 100}'),
        ("leave out --size to take it", "leave out size= to take it"),
        ("with --max-ground to have it flat", "with max_ground= to have it flat"),
        ("leave out --exact: every digit", "leave out exact=True: every digit"),
        ("with `asym prob --size N`", "with `prob(size=N)`"),
        ("with `asym sweep --vary a=FROM:TO:POINTS`", 'with `sweep("a", values)`'),
        ("with --do 'a' or --do '\\+ a'", 'with do("a") or do(r"\\+ a")'),
        ("with --query 'p('A b', '--size')' --evidence 'q'", """with query="p('A b', '--size')", evidence="q\""""),
    ],
)
def test_flags_become_keywords(flags, keywords):
    assert with_keywords(f"  = help: {flags}") == f"  = help: {keywords}"


def test_no_next_step_of_the_library_keeps_a_flag():
    files = [path for path in SOURCE.rglob("*.rs") if path.parent.name != "cli"]
    code = [line for path in files for line in path.read_text().split("\n") if not line.lstrip().startswith("//")]
    strings = [each for line in code for each in re.findall(r'"((?:[^"\\]|\\.)*)"', line)]
    steps = [each for each in strings if re.search(r" --[a-z]| -p\b|`asym ", each) and "Read this" not in each]
    assert len(steps) > 80
    assert [each for each in steps if re.search(r"--[a-z]| -p\b|`asym ", with_keywords(f"= help: {each}"))] == []


def test_errors_and_warnings_of_calls():
    with pytest.raises(asym.InputError) as refusal:
        asym.Program("p::'--set a'.  query('--set a').  % --size 3").prob()
    assert "p::'--set a'.  query('--set a').  % --size 3" in str(refusal.value)
    assert str(refusal.value).endswith('help: give it one with set={"p": 0.5}')
    with pytest.raises(asym.InputError, match="--> <evidence>:1:") as refusal:
        asym.Program("0.5::a.").prob(query="a", evidence="a(")
    with pytest.warns(asym.AsymNote, match=r'set=\{"a": VALUE\}'):
        asym.Program("t(0.5)::a.").prob(query="a")
