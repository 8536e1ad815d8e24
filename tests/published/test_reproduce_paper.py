from click.testing import CliRunner
from matplotlib.image import imread

from scripts.reproduce_paper import main


def test_the_script_prints_both_methods_and_writes_figures_and_grids(tmp_path):
    arguments = ["--every", "200", "--readings", "--output", str(tmp_path / "new")]
    run = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert run.exit_code == 0
    *_, paper, published, default = next(
        line.split() for line in run.stdout.split("Case II:")[1].splitlines() if "x**3  " in line
    )
    assert paper == "-1.19413"
    assert abs(float(published) + 1.2) < 6e-3
    assert abs(float(default) + 1.2) < 1e-6
    assert run.stdout.count("squared") == 9
    for number in range(1, 5):
        assert imread(tmp_path / "new" / f"figure-{number}.png").std() > 0
    assert len((tmp_path / "new" / "grid-III.csv").read_text().splitlines()) == 4
