import pytest

# The truth and the estimate of each coefficient, from the paper's table.
PAPER = [
    ("x", 0.5, 0.497697853),
    ("x**3", -1.2, -1.197175141),
    ("sin(x)", 1, 1.006158184),
    ("ε", 0.8, 0.79598755),
    ("x", 0.5, 0.495295),
    ("x**3", -1.2, -1.19413),
    ("ε", 0.8, 0.80161),
    ("cos(x)", 1, 1.002284),
    ("ε", 0.8, 0.79607),
]


def test_the_demo_recovers_the_three_cases_beside_the_papers_estimates(mpt):
    run = mpt("demo")
    assert run.exit_code == 0
    lines = [line.split() for line in run.stdout.splitlines() if line]
    rows = [row for row in lines if row[0] not in ("Case", "term", "relative", "verdict")]
    assert [(term, float(truth), float(paper)) for term, truth, paper, _ in rows] == PAPER
    assert [float(row[3]) for row in rows] == pytest.approx([row[1] for row in PAPER], abs=1e-6)
    assert lines.count(["verdict", "identified"]) == 3
    assert "case III" in run.stderr
