"""Results in a notebook, and the examples in the manual."""

import doctest
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import nbclient
import nbformat

import asym

ROOT = Path(__file__).parents[2]
HOSTILE = "'</pre></text><script>&amp;\"'"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_text_stays_text():
    program = asym.Program(f"0.5::ill(_).\n{HOSTILE} :- ill(_).\nquery({HOSTILE}).\n")
    for result in program.rewrite(), program.prob(), program.explain(), program.normalize():
        page = Page(result._repr_html_())
        assert page.tags <= set("pre span table thead tbody tr th td code".split()) and HOSTILE in page.text
    plot = ElementTree.fromstring(program.converge()._repr_svg_())
    assert HOSTILE in "".join(plot.itertext())


def test_the_notebook_runs_and_shows_a_diff_a_table_and_a_plot():
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=ROOT / "examples")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert all(output.get("name") != "stderr" for output in outputs)
    shown = [output.get("data", {}) for output in outputs]
    assert any("+smokes(X) :- sociable(X)." in data.get("text/html", "") for data in shown)
    # 11 of the 50 are stressed.
    assert any("<code>0.22</code>" in data.get("text/html", "") for data in shown)
    assert any("image/svg+xml" in data and "text/html" not in data for data in shown)


def test_the_manual_is_true(monkeypatch):
    monkeypatch.chdir(ROOT)
    text = (ROOT / "docs/python.md").read_text().replace("```", "")
    page = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    for failed, attempted in doctest.DocTestRunner().run(page), doctest.testmod(asym):
        assert attempted and not failed
