"""A message stays short, however much of the input it concerns."""

import numpy as np
import pytest

from mpt_symbolic import InputError, identify, read_data, simulate

T, WIDE = np.arange(20.0), np.random.default_rng(0).normal(size=(20, 5000))


@pytest.mark.parametrize(
    ("call", "ending"),
    [
        (lambda: identify((T, WIDE)), "x8 and 4992 more. Give 1 to 6 distinct names."),
        (lambda: identify((T, WIDE), "cubic"), "cubic in all of them."),
        (lambda: identify((T, WIDE[:, 0]), noise=WIDE[0].tolist()), "for each path."),
        (lambda: read_data({"t": T, "x" * 9000: T**2}, columns="y"), "xxx'."),
        (lambda: simulate("-x", 1, WIDE[0].tolist(), 1), "x."),
    ],
)
def test_an_error_is_short_and_keeps_its_remedy(call, ending):
    with pytest.raises(InputError) as error:
        call()
    assert len(str(error.value)) < 1000 and str(error.value).endswith(ending)


def test_a_note_is_short():
    texts = {f"{'note' * 1000}{k}": ["a"] * 20 for k in range(100)}
    (note,) = read_data({"t": T, "x": WIDE[:, 0], **texts}).notes
    assert len(note) < 1300 and note.endswith("and 92 more, which hold text.")
