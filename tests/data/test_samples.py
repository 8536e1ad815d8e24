import numpy as np

from mpt_symbolic.data.dataset import Series
from mpt_symbolic.data.samples import join

INF = np.inf


def samples(*times):
    return join([Series(t := np.array(own, dtype=float), 10 * t[:, None], "") for own in times])


def test_no_step_leads_from_one_series_to_the_next():
    joined = samples([0, 1, 3], [5, 9])
    assert joined.steps.tolist() == [1, 2, INF, 4]
    assert joined.series.tolist() == joined.run.tolist() == [0, 0, 0, 1, 1]


def test_a_gap_ends_a_run_but_not_a_series():
    joined = samples([0, 1, 8, 9], [0, 1])
    cut = joined.with_gaps(joined.steps > 5)
    assert cut.steps.tolist() == [1, INF, 1, INF, 1]
    assert (cut.run.tolist(), cut.series.tolist()) == ([0, 0, 1, 1, 2, 2], [0, 0, 0, 0, 1, 1])


def test_samples_that_are_left_out_lengthen_a_step_and_renumber_no_series():
    joined = samples([0, 1, 3], [0, 1], [4, 5, 7])
    kept = joined.take(np.array([1, 0, 1, 0, 0, 0, 1, 1], dtype=bool))
    assert kept.steps.tolist() == [3, INF, 2]
    assert (kept.run.tolist(), kept.series.tolist()) == ([0, 0, 1, 1], [0, 0, 2, 2])
    assert kept.x[:, 0].tolist() == [0, 30, 50, 70]


def test_thinning_keeps_whole_steps_from_all_over_the_data():
    part = samples(np.arange(30_000), np.arange(70_000)).thinned(4096)
    assert len(part.t) == 4096
    assert set(part.steps) == {1, INF}
    assert part.series[part.run_starts].tolist() == [0, 1, 1, 1]
