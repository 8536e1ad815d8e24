from click.testing import CliRunner

from mpt_symbolic.cli.verify import command
from mpt_symbolic.likelihood.gaussian import state_space
from mpt_symbolic.model import linear_part
from mpt_symbolic.model.kinds import KINDS, Equations, Kind
from mpt_symbolic.verification.hidden_kinds import verify_kinds


def test_every_kind_holds():
    run = CliRunner().invoke(command, ["--hidden"])
    assert run.exit_code == 0 and run.output.count("  ok  ") == len(KINDS)


def test_a_seventh_kind_needs_only_its_declaration(monkeypatch):
    def creep(s):
        return Equations(s.f + s.noise, (s.y - s.h) / s.time, (s.y + s.h) / 2)

    monkeypatch.setitem(KINDS, "creep", Kind("creep", creep, "half of the response takes {time}"))
    *_, last = verify_kinds(seed=0)
    assert (last.title, last.failure) == ("The hidden variable 'creep'", ())


def test_a_wrong_derivation_is_caught(monkeypatch):
    def faulty(hidden):
        part = linear_part.linear_part(hidden)
        return part._replace(rates=1.01 * part.rates)

    monkeypatch.setattr(state_space, "linear_part", faulty)
    assert all(outcome.failure for outcome in verify_kinds(seed=0))
