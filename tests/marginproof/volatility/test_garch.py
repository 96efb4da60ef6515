import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import optimize

from benchmarks.price_paths import garch_returns, log_likelihood
from marginproof import InputError, fit_garch
from marginproof.volatility.compiled.likelihood import SCRATCH_ROWS, evaluate
from marginproof.volatility.garch import Fits, rolling_fits
from marginproof.volatility.specification import Specification
from tests.support import shared

RETURNS = 100 * garch_returns(800, 1, nu=6)[0]


def evaluated(theta, returns, lagged, free):
    gradient, hessian, work = np.zeros(7), np.zeros((7, 7)), np.zeros((SCRATCH_ROWS, returns.size + 2))
    return evaluate(np.array(theta), returns, lagged, free, work, gradient, hessian), gradient, hessian


def plain(returns, fit):
    return log_likelihood(returns, fit.mu, fit.phi, fit.omega, fit.alpha, fit.beta, fit.nu, fit.gamma)


def test_the_dem_gbp_benchmark_and_its_standard_errors():
    """Fiorentini, Calzolari and Panattoni (1996)."""
    returns = np.array(pd.read_csv(shared("data/dem_gbp.csv"))["return_pct"])
    fit = fit_garch(returns)
    assert (fit.mu, fit.omega, fit.alpha, fit.beta) == pytest.approx((-0.00619041, 0.0107613, 0.153134, 0.805974), 2e-5)
    assert fit.log_likelihood == pytest.approx(-1106.6079, abs=1e-4)
    free = Specification(mean="constant").free
    hessian = evaluated([fit.mu, 0, fit.omega, fit.alpha, 0, fit.beta, 0], returns, returns, free)[2][
        np.ix_(free, free)
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(-hessian)))
    assert errors == pytest.approx([0.00846212, 0.00285271, 0.0265228, 0.0335527], 1e-4)


@pytest.mark.parametrize("student", [False, True])
def test_the_compiled_likelihood_and_its_derivatives(student):
    theta = np.array([0.03, 0.05, 0.04, 0.06, 0.07, 0.85, student / 7])
    free = Specification(variance="gjr", student=student).free
    value, gradient, hessian = evaluated(theta, RETURNS[1:], RETURNS[:-1], free)
    assert value == pytest.approx(log_likelihood(RETURNS, *theta[:4], theta[5], 7 * student, theta[4]), 1e-12)
    for index in free:
        above, below = (evaluated(theta + s * np.eye(7)[index], RETURNS[1:], RETURNS[:-1], free) for s in (1e-6, -1e-6))
        assert gradient[index] == pytest.approx((above[0] - below[0]) / 2e-6, rel=1e-5, abs=1e-4)
        assert hessian[index, free] == pytest.approx((above[1] - below[1])[free] / 2e-6, rel=1e-3)


@pytest.mark.parametrize("shocks", ["normal", "t"])
@pytest.mark.parametrize("name", ["ftse100", "brent", "usdjpy"])
def test_rolling_fits_are_no_worse_than_those_of_arch(name, shocks):
    returns = 100 * np.diff(np.log(pd.read_csv(shared(f"data/{name}.csv"))["close"].to_numpy()[2000:4000]))
    fits = Fits.joined([batch for batch, _ in rolling_fits(returns, 500, Specification(student=shocks == "t"))])
    assert fits.converged.all()
    for start in range(0, 1500, 150):
        window = returns[start : start + 500]
        peer = arch_model(window, mean="AR", lags=1, dist=shocks, rescale=False).fit(disp="off", show_warning=False)
        assert plain(window, fits.at(start)) == pytest.approx(fits.log_likelihood[start], abs=1e-6)
        assert fits.log_likelihood[start] > log_likelihood(window, *peer.params) - 0.01


@pytest.mark.parametrize("seed", range(4))
def test_a_targeted_asymmetric_fit_is_no_worse_than_a_general_optimiser(seed):
    returns = garch_returns(400, seed, omega=0.1, alpha=0.04, beta=0.86)[0]
    fit = fit_garch(returns, mean="zero", asymmetric=True, variance_targeting=True)
    variance, padded = np.mean(returns**2), np.append(0, returns)
    assert fit.omega == pytest.approx(variance * (1 - fit.alpha - fit.gamma / 2 - fit.beta))
    assert plain(padded, fit) == pytest.approx(fit.log_likelihood)

    def misfit(point):
        rise, fall, beta = point
        omega = variance * (1 - (rise + fall) / 2 - beta)
        return -log_likelihood(padded, 0, 0, omega, rise, beta, gamma=fall - rise) if omega > 0 else 1e9

    peer = optimize.minimize(misfit, [0.05, 0.05, 0.8], method="Nelder-Mead", bounds=[(0, 1)] * 3)
    assert fit.log_likelihood > -peer.fun - 1e-6


@pytest.mark.parametrize("scale", [1e-8, 1e9])
def test_the_fit_does_not_depend_on_the_unit(scale):
    fit, scaled = (fit_garch(factor * RETURNS, mean="ar1", shocks="t") for factor in (1, scale))
    assert (scaled.mu / scale, scaled.omega / scale**2, scaled.alpha, scaled.beta, scaled.nu) == pytest.approx(
        (fit.mu, fit.omega, fit.alpha, fit.beta, fit.nu), 1e-6
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_level_likelihood_does_not_let_the_unit_choose_the_fit(seed):
    returns, model = np.random.default_rng(seed).standard_normal(600), Specification(mean="zero", targeted=True)
    one, other = (next(rolling_fits(scale * returns, 128, model))[0] for scale in (1, 3.7e-7))
    assert one.counts().boundaries["alpha = 0"] > 20
    assert other.next_volatility / 3.7e-7 == pytest.approx(one.next_volatility, 1e-5)


def test_fits_on_a_boundary_are_named_and_counted():
    bounded = np.random.default_rng(0).uniform(-1, 1, 400)
    fits = next(rolling_fits(bounded, 300, Specification(student=True)))[0]
    counts = fits.counts()
    assert counts.fits == counts.on_boundary == counts.boundaries["nu = 500"] == 101
    assert counts.boundaries["alpha = 0"] == np.count_nonzero(fits.columns()["alpha"] == 0) > 0
    assert "nu = 500" in counts.latest.boundaries


@pytest.mark.parametrize(
    ("returns", "arguments", "cause"),
    [(RETURNS[:50], {}, "only 50"), (np.ones(200), {}, "all the same"), (RETURNS, {"shocks": "evt"}, "evt")],
)
def test_bad_arguments_are_explained(returns, arguments, cause):
    with pytest.raises(InputError, match=cause):
        fit_garch(returns, **arguments)
