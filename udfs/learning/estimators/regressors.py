"""Small regressors of one target: a back-propagation net, a radial-basis net and a least-squares SVM.

Each is fitted on standardised rows and returned as plain arrays, which `predict` reads.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import scipy.linalg
from scipy.optimize import minimize

from ...core.arrays import FloatArray
from .sampling import centre_and_spread

Regressor = dict[str, np.ndarray]
# Weight decay keeps a net from bending sharply outside the range that it has seen.
_NET_DECAY = 0.1
_RADIAL_RIDGE = 1e-3


def fit_net(x: FloatArray, y: FloatArray, hidden: int, iterations: int, seed: int) -> Regressor:
    """Fit one hidden layer of tanh units, by L-BFGS on back-propagated gradients.

    On standardised rows, the estimate is v · tanh(W x + b) + c, and the loss is (Σ error² + 0.1 Σ
    weight²) / (2 · rows). The weight decay is our choice. A turbine needs about a hundred such nets, and at
    this size scikit-learn's spends most of its time on checks.
    """
    z, target, scales = _standardise(x, y)
    inputs, target = np.vstack([z.T, np.ones(len(z))]).astype(np.float32), target.astype(np.float32)

    def layers(flat: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the hidden layer with its biases last, the output weights and the output bias."""
        flat = flat.astype(np.float32)
        return flat[: -hidden - 1].reshape(hidden, -1), flat[-hidden - 1 : -1], flat[-1:]

    def loss_and_gradient(flat: FloatArray) -> tuple[float, FloatArray]:
        first, weights, bias = layers(flat)
        active = np.tanh(first @ inputs)
        error = weights @ active + bias - target
        of_first = weights[:, None] * ((1 - active * active) @ (inputs * error).T)
        gradient = np.concatenate([of_first.ravel(), active @ error, [error.sum()]])
        return (error @ error + (decay * flat) @ flat) / (2 * len(z)), (gradient + decay * flat) / len(z)

    decay = _NET_DECAY * np.r_[np.tile(np.r_[np.ones(z.shape[1]), 0], hidden), np.ones(hidden), 0]
    start = np.random.default_rng(seed).uniform(-1, 1, len(decay)) * np.sqrt(3 / (len(inputs) + hidden))
    fitted = minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", options={"maxiter": iterations})
    first, weights, bias = layers(fitted.x)
    hidden_layer = {"hidden_weights": first[:, :-1].T.copy(), "hidden_bias": first[:, -1].copy()}
    return scales | hidden_layer | {"weights": weights, "bias": bias}


def fit_rbf_network(x: FloatArray, y: FloatArray, units: int, width: float, seed: int) -> Regressor:
    """Fit Gaussian units on centres spread over the rows, with a least-squares output layer.

    On standardised rows, the estimate is Σ w[i] · exp(-‖x - centre[i]‖² / (2 · width² · inputs)) + b, so
    `width` is in standard deviations. It is our choice to draw the centres as k-means++ does.
    """
    z, target, scales = _standardise(x, y)
    centres = _kmeans_plus_plus(z, min(units, len(z)), seed)
    gamma = _gamma(width, z.shape[1])
    basis = gaussian_kernel(z, centres, gamma)
    mean = basis.mean(axis=0)
    basis -= mean
    weights = np.linalg.solve(basis.T @ basis + _RADIAL_RIDGE * np.eye(len(centres)), basis.T @ target)
    return scales | _kernel_layer(centres, gamma, weights, -mean @ weights)


def fit_lssvm(x: FloatArray, y: FloatArray, penalty: float, width: float) -> Regressor:
    """Fit a least-squares support vector machine, by solving (K + I / penalty) a + b = y with Σ a = 0.

    K is the Gaussian kernel of the standardised rows, and `width` is in standard deviations. The time grows
    with the cube of the rows, so cap them first.
    """
    z, target, scales = _standardise(x, y)
    gamma = _gamma(width, z.shape[1])
    system = gaussian_kernel(z, z, gamma)
    system[np.diag_indices(len(z))] += 1 / penalty
    factor = scipy.linalg.cho_factor(system, overwrite_a=True, check_finite=False)
    of_ones, of_target = scipy.linalg.cho_solve(factor, np.c_[np.ones(len(z)), target]).T
    bias = of_target.sum() / of_ones.sum()
    return scales | _kernel_layer(z, gamma, of_target - bias * of_ones, bias)


def predict(regressor: Mapping[str, np.ndarray], x: FloatArray) -> FloatArray:
    """Return the estimate for each row, in the target's unit; NaN where an input is missing.

    With z the standardised inputs, the back-propagation net gives tanh(z H + h) · w + bias. The radial-basis
    net and the SVM give Σ wᵢ exp(-gamma |z - centreᵢ|²) + bias. That output is then scaled back by the
    target's spread and centre.
    """
    z = (x - regressor["x_centre"]) / regressor["x_spread"]
    if "centres" in regressor:
        output = kernel_sum(z, regressor["centres"], regressor["gamma"][0], regressor["weights"])
    else:
        output = np.tanh(z @ regressor["hidden_weights"] + regressor["hidden_bias"]) @ regressor["weights"]
    return (output + regressor["bias"]) * regressor["y_spread"] + regressor["y_centre"]


def gaussian_kernel(a: FloatArray, b: FloatArray, gamma: float) -> FloatArray:
    """Return `exp(-gamma |a - b|²)` for every pair of rows."""
    a, b = np.asarray(a, float), np.asarray(b, float)
    left = np.column_stack([2 * gamma * a, -gamma * (a * a).sum(axis=1), np.ones(len(a))])
    right = np.column_stack([b, np.ones(len(b)), -gamma * (b * b).sum(axis=1)])
    exponent = left @ right.T
    return np.exp(exponent, out=exponent)


def kernel_sum(x: FloatArray, centres: FloatArray, gamma: float, weights: FloatArray) -> FloatArray:
    """Return `gaussian_kernel(x, centres) @ weights`, in blocks small enough to stay in the cache."""
    out, block = np.empty(len(x)), max(100_000 // len(centres), 1)
    for start in range(0, len(x), block):
        out[start : start + block] = gaussian_kernel(x[start : start + block], centres, gamma) @ weights
    return out


def best_by_cross_validation(
    fits: Sequence[Callable[[FloatArray, FloatArray], Regressor]], x: FloatArray, y: FloatArray, folds: int
) -> int:
    """Return the position of the way of fitting with the least squared error over the folds.

    A fold is a run of consecutive rows, because rows close in time are near copies of each other.
    """
    if len(fits) == 1:
        return 0
    fold = np.arange(len(y)) * folds // len(y)
    errors = np.zeros(len(fits))
    for held_out in (fold == number for number in np.unique(fold)):
        for position, fit in enumerate(fits):
            estimate = predict(fit(x[~held_out], y[~held_out]), x[held_out])
            errors[position] += np.square(estimate - y[held_out]).sum()
    return int(errors.argmin())


def _standardise(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray, Regressor]:
    (x_centre, x_spread), (y_centre, y_spread) = centre_and_spread(x), centre_and_spread(y[:, None])
    scales = {"x_centre": x_centre, "x_spread": x_spread, "y_centre": y_centre, "y_spread": y_spread}
    return (x - x_centre) / x_spread, (y - y_centre) / y_spread, scales


def _kmeans_plus_plus(z: FloatArray, count: int, seed: int) -> FloatArray:
    """Draw rows as k-means++ does: each with a chance that is its squared distance to the nearest so far."""
    columns, chance, chosen = np.ascontiguousarray(z.T), np.ones(len(z)), list[int]()
    for draw in np.random.default_rng(seed).random(count):
        total = np.cumsum(chance)
        row = int(np.searchsorted(total, draw * total[-1]))
        distance = np.square(columns - z[row, :, None]).sum(axis=0)
        chance = np.minimum(chance, distance) if chosen else distance
        chosen.append(row)
    return z[chosen]


def _gamma(width: float, inputs: int) -> float:
    """A width is in standard deviations of each input, so one value suits any number of inputs."""
    return 1 / (2 * width**2 * inputs)


def _kernel_layer(centres: FloatArray, gamma: float, weights: FloatArray, bias: float) -> Regressor:
    """Every night reads these, and they are most of a turbine's weights, so they are kept in float32."""
    large = {"centres": centres.astype(np.float32), "weights": weights.astype(np.float32)}
    return large | {"gamma": np.array([gamma]), "bias": np.array([bias])}
