import pickle

import pytest

from tests.results import records

FORM = records.free_form(records.well, 0.8, (-2, 2))
RESULT = records.result(records.model(records.WELL, 0.8), free_form=FORM)


@pytest.mark.parametrize("held", [RESULT, RESULT.models[0], RESULT.free_form])
@pytest.mark.parametrize("home", [b"mpt_symbolic.public.", b"mpt_symbolic.results."])
def test_pickles_open_whichever_package_they_name(held, home):
    stored = pickle.dumps(held, protocol=2).replace(b"mpt_symbolic.public.", home)
    assert home in stored
    opened = pickle.loads(stored)
    assert opened == held
    assert opened.landscape() == held.landscape()
