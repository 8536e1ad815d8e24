import copy
import re
from xml.etree import ElementTree

from tests.results.records import WELL, free_form, model, result, well


def cells(html):
    page = ElementTree.fromstring(f"<div>{html}</div>")
    return [["".join(cell.itertext()) for cell in row] for row in page.iter("tr")]


def text_cells(text):
    return [re.split(r"  +", line.strip()) for line in text.splitlines()[1:]]


def test_a_landscape_shows_its_wells_and_passages_with_their_units():
    exact = model(WELL, 0.5, error=0)
    landscape = result(exact, units=("<b>nm",), time_unit="ms").landscape()
    rows = cells(landscape._repr_html_())
    assert repr(landscape).startswith("Two wells")
    assert rows == text_cells(repr(landscape))
    assert [row[:2] for row in rows[:4]] == [
        ["equilibrium", "position (<b>nm)"],
        ["well", "-1"],
        ["top", "0"],
        ["well", "1"],
    ]
    assert rows[4][-1] == "mean passage time (ms)"
    assert rows[5][:4] == ["-1", "1", "2", "0.25"]


def test_many_wells_fit_on_a_screen():
    ripples = model({"sin(x)": 1.0}, 1.0, (-1.0, 98.0)).landscape()
    assert len(ripples.equilibria) == 32
    assert "and 12 more" in repr(ripples)
    assert len(repr(ripples).splitlines()) < 50


def test_fixed_points_show_as_a_table_and_remain_a_tuple():
    points = model([{"x": -1.0, "y": -2.0}, {"x": 2.0, "y": -1.0}], 1.0).fixed_points()
    assert cells(points._repr_html_())[1] == ["stable focus", "0", "0", "-1 ± 2i", "1.00"]
    assert cells(points._repr_html_()) == text_cells(repr(points))
    assert points == (points[0],)
    assert repr(copy.deepcopy(points)) == repr(points)


def test_a_model_shows_its_equation_and_its_terms():
    fitted = model(WELL, 0.5)
    assert repr(fitted) == "<Model: dx = (1.000*x - 1.000*x**3) dt + 0.5000 dB>"
    equation, table = fitted._repr_markdown_().split("\n\n")
    assert equation == f"$${fitted.latex()}$$"
    assert cells(table)[2:] == [["x**3", "-1.000", "0.010"], ["ε", "0.5000", "0.0050"]]
    assert cells(table) == text_cells(str(fitted))


def test_a_free_form_shows_a_few_of_its_values():
    form = free_form(well, 0.8, (-2, 2))
    assert len(repr(form)) < 500
    for state, drift in cells(form._repr_html_())[1:]:
        low, high = map(float, re.search(r"\((.*) to (.*)\)", drift).groups())
        assert low < well(float(state)) < high
