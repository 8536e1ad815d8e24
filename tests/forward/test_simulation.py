"""Sample paths, against exact laws and deterministic solutions."""

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from scipy.integrate import quad
from scipy.linalg import expm, solve_continuous_lyapunov
from scipy.stats import kstest, ncx2

from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.forward.equation import read_equation
from mpt_symbolic.forward.schemes.multiplicative import integrate_ito
from mpt_symbolic.forward.simulation import simulate
from mpt_symbolic.results.model import Estimate, Model


def states(*arguments, **options):
    return np.array([series.x for series in simulate(*arguments, **options).series])


def test_the_ornstein_uhlenbeck_law_holds_with_two_samples():
    ends = states("-2*x", 0.5, 1, 1, samples=2, paths=1000)[:, -1, 0]
    assert kstest(ends, "norm", (np.exp(-2), 0.25 * np.sqrt(1 - np.exp(-4)))).pvalue > 0.01


def test_coarse_samples_of_a_double_well_have_the_stationary_law():
    def moment(power):
        return quad(lambda u: u**power * np.exp(u**2 - u**4 / 2), -5, 5)[0]

    squares = states("x - x**3", 1, 1, 2.5e4, samples=5001) ** 2
    error = squares.std() / np.sqrt(squares.size)
    assert squares.mean() == pytest.approx(moment(2) / moment(0), abs=4 * error)


def test_a_system_has_the_lyapunov_covariance():
    exact = solve_continuous_lyapunov([[0, 1], [-4, -1]], -np.diag([0, 0.25]))
    x = states("y; -4*x - y", [0, 0.5], [0, 0], 1e4, samples=10_001)[0]
    assert np.cov(x.T) == pytest.approx(exact, rel=0.05, abs=0.003)


def test_a_stiff_start_gets_short_steps():
    t = np.linspace(0, 2, 21)
    assert states("-x**3", 0, 1e3, 2, 21)[0, :, 0] == pytest.approx((1e-6 + 2 * t) ** -0.5, 1e-3)


def test_the_error_falls_as_the_square_of_the_step():
    coarse, fine = (
        abs(states("-x", 0, 1, 1, 2, max_step=step)[0, -1, 0] - np.exp(-1))
        for step in (2**-8, 2**-9)
    )
    assert coarse / fine == pytest.approx(4, rel=0.01)


def test_a_seed_fixes_each_path():
    three = states("x - x**3", 1, 0, 1, paths=3, seed=5)
    assert np.array_equal(three[:2], states("x - x**3", 1, 0, 1, paths=2, seed=5))
    others = states("x - x**3", 1, 0, 1, paths=3, seed=6)
    assert len({*three[:, -1, 0], *others[:, -1, 0]}) == 6


def test_a_blow_up_raises_with_its_time():
    with pytest.raises(SolveError, match=r"near t = (1\b|0\.999)"):
        simulate("x**2", 0, 1, 2)


def test_a_path_does_not_leap_a_pole():
    with pytest.raises(SolveError, match="smooth"):
        simulate("-1/x", 0.1, 1, 2)


@pytest.mark.parametrize("change", [{"paths": 0}, {"seed": -1}, {"max_step": 0}, {"start": None}])
def test_bad_arguments_are_named(change):
    with pytest.raises(InputError, match=next(iter(change))):
        simulate(**{"drift": "-x", "epsilon": 1, "start": 0, "duration": 1} | change)


@pytest.mark.parametrize(
    "change",
    [
        {"duration": 1e12},
        {"duration": 1e30},
        {"duration": 1e12, "drift": "-x**3"},  # its rate is zero at the start
        {"duration": 1e8, "paths": 1000},
        {"max_step": 1e-13},
    ],
)
def test_a_simulation_without_an_end_in_sight_is_refused(change):
    with pytest.raises(InputError, match=r"about \de\+\d\d steps.*Shorten the duration"):
        simulate(**{"drift": "-x", "epsilon": 1, "start": 0, "duration": 1} | change)


def test_a_stiff_start_is_not_taken_for_the_size_of_the_whole():
    """At the first step's length, this would take 6e11 steps."""
    assert states("-x**3", 0, 1e3, 1e4)[0, -1, 0] == pytest.approx(2e4**-0.5, 1e-3)


def test_a_square_root_process_has_its_transition_law_at_the_boundary():
    """Feller's condition fails, so paths reach zero. The law is a scaled non-central χ²."""
    x = states("0.25 - x", 1, 0.2, 2000, 4001, diffusion="x")[0, :, 0]
    scale = (1 - np.exp(-0.5)) / 4
    quantiles = ncx2.cdf(x[1:] / scale, 4 * 0.25, x[:-1] * np.exp(-0.5) / scale)
    assert x.min() >= 0
    assert kstest(quantiles, "uniform").pvalue > 0.01


def test_geometric_noise_is_itos():
    """log X drifts by a - ε²/2, where Stratonovich's would by a. Samples may be far apart."""
    steps = np.diff(np.log(states("2*x", 2, 1, 1000, 2001, diffusion="x^2")[0, :, 0]))
    assert kstest(steps, "norm", (0, 2 * np.sqrt(0.5))).pvalue > 0.01


def test_a_step_with_state_dependent_noise_has_weak_order_two():
    """Moments of one step by Gauss-Hermite quadrature err as step³, against SciPy's expm."""
    equation = read_equation("1 - 2*x", 1, None, "0.5 + 0.3*x + 0.4*x**2")
    generator = np.zeros((5, 5))  # on 1, x, ..., x⁴
    for k in range(1, 5):
        pairs = k * (k - 1) / 2
        generator[k, k], generator[k, k - 1] = 0.4 * pairs - 2 * k, 0.3 * pairs + k
        generator[k, k - 2] += 0.5 * pairs
    (normals, weights), random = hermegauss(12), np.random.default_rng(0)

    def error(step):
        drawn = [
            integrate_ito(equation.drift, equation.diffusion, np.ones(1), z, step, random).item()
            for z in normals[:, None, None]
        ]
        moments = weights / weights.sum() @ np.vander(drawn, 5, increasing=True)
        return abs(moments - expm(step * generator).sum(axis=1))[1:]

    assert error(0.004) / error(0.002) == pytest.approx(8, rel=0.1)


def test_wright_fisher_paths_are_absorbed_with_the_odds_of_their_start():
    ends = states("0", 1, 0.3, 15, 2, paths=400, diffusion="x*(1 - x)")[:, -1, 0]
    assert np.all((ends >= 0) & (ends <= 1) & (ends * (1 - ends) < 1e-12))
    assert ends.mean() == pytest.approx(0.3, abs=3 * np.sqrt(0.21 / 400))


def test_one_components_noise_may_depend_on_another():
    """E y² = E x²/2 = 1/4, for an Ornstein-Uhlenbeck x."""
    x = states("-x; -y", 1, [0, 0], 3000, 6001, diffusion="1; x^2")[0]
    assert np.mean(x**2, axis=0) == pytest.approx([0.5, 0.25], rel=0.1)


def test_a_fitted_noise_is_simulated_and_epsilon_rescales_it():
    noise = ((Estimate("1", 0.09), Estimate("x**2", 0.36)),)
    model = Model(((Estimate("x", -1.0),),), (Estimate("x", 0.6),), diffusion_terms=noise)
    for epsilon, text in (None, "0.09 + 0.36*x^2"), (1.2, "0.36 + 1.44*x^2"):
        given = states("-x", start=0, duration=1, diffusion=text)
        assert states(model, epsilon, 0, 1) == pytest.approx(given)


def test_a_models_angle_stays_one():
    terms = ((Estimate("1", 3.0), Estimate("sin(x)", -1.0)),)
    model = Model(terms, (Estimate("x", 0.1),), extent=((-3.1, 3.1),), period=(2 * np.pi,))
    data = simulate(model, start=0, duration=10)
    assert data.series[0].x[-1, 0] == pytest.approx(10 * np.sqrt(8), abs=1.5)
    assert (data.period, data.notes) == ((2 * np.pi,), ())


def test_a_drift_that_leaves_the_noises_domain_raises():
    with pytest.raises(SolveError, match="diffusion not negative"):
        simulate("-1", 0.01, 1, 2, diffusion="x")


@pytest.mark.parametrize(
    ("diffusion", "message"),
    [
        ("x - 1", "negative"),
        ("1, x, x^2", "list of terms"),
        ("x; x", "diffusion has 2"),
        ("a*x", "unknown symbol 'a' in a diffusion"),
    ],
)
def test_bad_diffusions_are_refused(diffusion, message):
    with pytest.raises(InputError, match=message):
        simulate("-x", 1, 0, 1, diffusion=diffusion)
