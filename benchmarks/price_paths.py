"""Simulated prices whose volatility is known, and a plain GARCH likelihood to check the compiled one against."""

import numpy as np
from scipy import stats
from scipy.signal import lfilter

from app.kinds.simulated import wandering


def garch_returns(days, seed, omega=2e-6, alpha=0.1, beta=0.88, nu=None):
    """Returns, and the volatility of each one and of the next."""
    random = np.random.default_rng(seed)
    shocks = random.standard_t(nu, days) * np.sqrt((nu - 2) / nu) if nu else random.standard_normal(days)
    variances = [omega / (1 - alpha - beta)]
    for shock in shocks.tolist():
        variances.append(omega + (alpha * shock**2 + beta) * variances[-1])
    volatility = np.sqrt(variances)
    return shocks * volatility[:-1], volatility


def wandering_returns(days, seed, wander=0.3):
    """Normal returns, and their volatility, whose logarithm wanders by `wander` over about two years."""
    random = np.random.default_rng(seed)
    volatility = 0.01 * np.exp(wandering(days + 1, wander, 0.998, random))
    return volatility[:-1] * random.standard_normal(days), volatility


def prices_of(returns):
    return 100 * np.exp(np.append(0, np.cumsum(returns)))


def log_likelihood(returns, mu, phi, omega, alpha, beta, nu=None, gamma=0.0):
    """AR(1)-GARCH(1,1), with the squared residual and the variance before the sample at the mean squared residual."""
    residuals = returns[1:] - mu - phi * returns[:-1]
    start = np.mean(residuals**2)
    news = np.append((alpha + gamma / 2) * start, (alpha + gamma * (residuals[:-1] < 0)) * residuals[:-1] ** 2)
    spread = np.sqrt(lfilter([1], [1, -beta], omega + news, zi=[beta * start])[0])
    if nu:
        return stats.t.logpdf(residuals, nu, scale=spread * np.sqrt((nu - 2) / nu)).sum()
    return stats.norm.logpdf(residuals, scale=spread).sum()
