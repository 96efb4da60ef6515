"""The GARCH log-likelihood with its exact gradient and Hessian.

The squared residual and the variance before the first day are both the mean squared residual, as in the benchmark of
Fiorentini, Calzolari and Panattoni. In names, `e` is the residual, `h` its variance and `l` a day's log-likelihood.
"""

import math

import numpy as np

from marginproof.core.arrays import Floats, Ints
from marginproof.volatility.compiled import compiled
from marginproof.volatility.specification import ALPHA, BETA, GAMMA, INVERSE_NU, MU, OMEGA, PHI, SIZE

# Rows of the scratch array, which starts as zeros and has at least two more columns than there are days.
# Rows 0 to 5 hold dh by parameter. In those, H and FALL, column t + 1 is about day t, and column 0 about the start-up.
DE = 6  # And 7: de by mu and by phi.
E, H, FALL, L_E, L_H, L_EE, L_EH, L_HH, L_NE, L_NH, SPARE, ADJOINT = range(8, 20)
SCRATCH_ROWS = 20


@compiled
def run_filter(theta: Floats, returns: Floats, lagged: Floats, work: Floats) -> None:
    """Fills E, H and dh. The last column of H is the forecast for the day after the sample."""
    days, total, by_mu, by_phi = returns.size, 0.0, 0.0, 0.0
    mu, phi, omega, alpha, gamma, beta = theta[MU], theta[PHI], theta[OMEGA], theta[ALPHA], theta[GAMMA], theta[BETA]
    for t in range(days):
        e = returns[t] - mu - phi * lagged[t]
        work[E, t], work[DE, t], work[DE + 1, t] = e, -1.0, -lagged[t]
        total, by_mu, by_phi = total + e * e, by_mu - 2 * e, by_phi - 2 * e * lagged[t]
    square, fall, by_mu, by_phi = total / days, 0.5, by_mu / days, by_phi / days
    h, h_mu, h_phi, h_omega, h_alpha, h_gamma, h_beta = square, by_mu, by_phi, 0.0, 0.0, 0.0, 0.0
    for t in range(days + 1):
        work[H, t], work[FALL, t] = h, fall
        work[MU, t], work[PHI, t], work[OMEGA, t] = h_mu, h_phi, h_omega
        work[ALPHA, t], work[GAMMA, t], work[BETA, t] = h_alpha, h_gamma, h_beta
        weight = alpha + gamma * fall
        h_mu, h_phi, h_omega = weight * by_mu + beta * h_mu, weight * by_phi + beta * h_phi, 1 + beta * h_omega
        h_alpha, h_gamma, h_beta = square + beta * h_alpha, fall * square + beta * h_gamma, h + beta * h_beta
        h = omega + weight * square + beta * h
        if t < days:
            e = work[E, t]
            square, fall, by_mu, by_phi = e * e, 1.0 * (e < 0), -2 * e, -2 * e * lagged[t]
    work[H, days + 1] = h


@compiled
def _sum_of_logs(values: Floats, days: int) -> float:
    """Logarithms are slow, so take one for the product of every sixteen days."""
    total, whole = 0.0, days // 16
    for block in range(whole):
        product = 1.0
        for t in range(16):
            product *= values[np.uint64(16 * block + t)]  # Unsigned, to spare the check for a negative index.
        total += math.log(product)
    product = 1.0
    for t in range(16 * whole, days):
        product *= values[t]
    return total + math.log(product)


@compiled
def _normal_terms(work: Floats, days: int) -> float:
    total = 0.0
    for t in range(days):
        e, precision = work[E, t], 1 / work[H, t + 1]
        ratio = e * e * precision
        work[L_E, t], work[L_H, t] = -e * precision, 0.5 * precision * (ratio - 1)
        work[L_EE, t], work[L_EH, t], work[L_HH, t] = -precision, e * precision**2, precision**2 * (0.5 - ratio)
        total += ratio
    return -0.5 * (days * math.log(2 * math.pi) + total + _sum_of_logs(work[H, 1:], days))


@compiled
def _student_constant(inverse_nu: float) -> float:
    nu = 1 / inverse_nu
    return math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2))


@compiled
def _student_terms(inverse_nu: float, work: Floats, days: int, gradient: Floats, hessian: Floats) -> float:
    nu = 1 / inverse_nu
    k, up, chain, by_nu, by_nu_twice = nu - 2, nu + 1, -nu * nu, 0.0, 0.0
    for t in range(days):
        e, h = work[E, t], work[H, t + 1]
        p, d = 1 / h, 1 / (h * k + e * e)
        work[L_E, t], work[L_H, t] = -up * e * d, 0.5 * (nu * p - up * k * d)
        work[L_EE, t], work[L_EH, t] = -up * d * (1 - 2 * e * e * d), up * k * e * d * d
        work[L_HH, t], work[SPARE, t] = 0.5 * (up * (k * d) ** 2 - nu * p * p), 1 + e * e * p / k
        work[L_NE, t] = chain * e * d * (up * h * d - 1)
        work[L_NH, t] = chain * 0.5 * (p - (k + up) * d + up * k * h * d * d)
        gap = 1 / k - h * d
        by_nu, by_nu_twice = by_nu + 0.5 * up * gap, by_nu_twice + gap - 0.5 * up * gap * (1 / k + h * d)
    logs = _sum_of_logs(work[SPARE], days)
    by_nu -= 0.5 * logs
    # Numba has no digamma, and the constant is smooth enough for central differences.
    step, constant = 1e-5, _student_constant(inverse_nu)
    above, below = _student_constant(inverse_nu + step), _student_constant(inverse_nu - step)
    gradient[INVERSE_NU] = chain * by_nu + days * (above - below) / (2 * step)
    hessian[INVERSE_NU, INVERSE_NU] = (
        chain**2 * by_nu_twice + 2 * nu**3 * by_nu + days * (above - 2 * constant + below) / step**2
    )
    return days * constant - 0.5 * (_sum_of_logs(work[H, 1:], days) + up * logs)


@compiled
def _dot(first: Floats, second: Floats, days: int) -> float:
    total = 0.0
    for t in range(days):
        total += first[t] * second[t]
    return total


@compiled
def _add_curvature_of_variance(theta: Floats, free: Ints, work: Floats, days: int, hessian: Floats) -> None:
    """The sum of dl/dh × d²h. Discounting dl/dh backwards once spares a recursion for each pair of parameters."""
    carried, alpha, gamma, beta = 0.0, theta[ALPHA], theta[GAMMA], theta[BETA]
    adjoint, slope = work[ADJOINT], work[L_H]
    adjoint[days] = 0.0
    for back in range(days):
        day = np.uint64(days - 1 - back)
        carried = slope[day] + beta * carried
        adjoint[day] = carried
    for i in free:
        if i <= BETA:
            hessian[BETA, i] += (2 if i == BETA else 1) * _dot(adjoint, work[i], days)
    if free[0] > PHI:
        return
    opening = adjoint[0] * (alpha + 0.5 * gamma + beta) / days
    tomorrow, fall, e, de = work[ADJOINT, 1:], work[FALL, 1:], work[E], work[DE + PHI]
    mu_mu = phi_mu = phi_phi = alpha_mu = alpha_phi = gamma_mu = gamma_phi = 0.0
    for t in range(days):
        weight, pull = 2 * (opening + tomorrow[t] * (alpha + gamma * fall[t])), 2 * tomorrow[t] * e[t]
        mu_mu, phi_mu, phi_phi = mu_mu + weight, phi_mu - weight * de[t], phi_phi + weight * de[t] * de[t]
        alpha_mu, alpha_phi = alpha_mu - pull, alpha_phi + pull * de[t]
        gamma_mu, gamma_phi = gamma_mu - pull * fall[t], gamma_phi + pull * fall[t] * de[t]
    hessian[MU, MU] += mu_mu
    hessian[PHI, MU] += phi_mu
    hessian[PHI, PHI] += phi_phi
    hessian[ALPHA, MU] += alpha_mu + adjoint[0] * work[MU, 0]
    hessian[ALPHA, PHI] += alpha_phi + adjoint[0] * work[PHI, 0]
    hessian[GAMMA, MU] += gamma_mu + 0.5 * adjoint[0] * work[MU, 0]
    hessian[GAMMA, PHI] += gamma_phi + 0.5 * adjoint[0] * work[PHI, 0]


@compiled
def _add_column(i: int, work: Floats, days: int, gradient: Floats, hessian: Floats) -> None:
    """The terms in first derivatives of e and h, for parameter i against all. One pass reads each row once."""
    in_mean, de = 1.0 * (i <= PHI), DE + min(i, PHI)
    slope = mu = phi = omega = alpha = gamma = beta = nu = 0.0
    for t in range(days):
        h_i, e_i = work[i, t + 1], in_mean * work[de, t]
        by_h, by_e = work[L_HH, t] * h_i + work[L_EH, t] * e_i, work[L_EH, t] * h_i + work[L_EE, t] * e_i
        slope += work[L_H, t] * h_i + work[L_E, t] * e_i
        mu += by_h * work[MU, t + 1] - by_e
        phi += by_h * work[PHI, t + 1] + by_e * work[DE + PHI, t]
        omega += by_h * work[OMEGA, t + 1]
        alpha += by_h * work[ALPHA, t + 1]
        gamma += by_h * work[GAMMA, t + 1]
        beta += by_h * work[BETA, t + 1]
        nu += work[L_NH, t] * h_i + work[L_NE, t] * e_i
    gradient[i] = slope
    hessian[MU, i], hessian[PHI, i], hessian[OMEGA, i], hessian[ALPHA, i] = mu, phi, omega, alpha
    hessian[GAMMA, i], hessian[BETA, i], hessian[INVERSE_NU, i] = gamma, beta, nu


@compiled
def evaluate(
    theta: Floats, returns: Floats, lagged: Floats, free: Ints, work: Floats, gradient: Floats, hessian: Floats
) -> float:
    """The log-likelihood. `gradient` and `hessian` are filled for the `free` parameters, given in rising order."""
    days, student = returns.size, theta[INVERSE_NU] > 0
    for i in range(SIZE):
        gradient[i] = 0.0
        for j in range(SIZE):
            hessian[i, j] = 0.0
    run_filter(theta, returns, lagged, work)
    value = _student_terms(theta[INVERSE_NU], work, days, gradient, hessian) if student else _normal_terms(work, days)
    for i in free:
        if i != INVERSE_NU:
            _add_column(i, work, days, gradient, hessian)
    _add_curvature_of_variance(theta, free, work, days, hessian)
    for i in range(SIZE):
        for j in range(i):
            hessian[j, i] = hessian[i, j]
    return value
