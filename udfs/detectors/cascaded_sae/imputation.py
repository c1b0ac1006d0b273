"""Filling a missing value with its expectation, given the rest of its row, under one Gaussian."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import BoolArray, FloatArray, IntArray

# Phase currents are all but copies of each other, which leaves their covariance nearly singular.
_RIDGE = 1e-4


def fit_gaussian(z: FloatArray, iterations: int = 12) -> tuple[FloatArray, FloatArray]:
    """Return the mean and precision matrix of standardised rows with gaps, by expectation-maximisation.

    Each iteration fills the gaps with their expectation, and takes the mean of the n filled rows. With F
    those rows less their mean, and U the summed covariance of what was filled in, precision = ((FᵀF + U) / n
    + ridge × I)⁻¹.
    """
    mean: FloatArray = np.zeros(z.shape[1])
    precision: FloatArray = np.eye(z.shape[1])
    patterns = list(_missing_patterns(z))
    for _ in range(iterations if patterns else 1):
        filled, uncertainty = _fill(z, mean, precision, patterns)
        mean = filled.mean(axis=0)
        filled -= mean
        precision = np.linalg.inv((filled.T @ filled + uncertainty) / len(z) + _RIDGE * np.eye(len(mean)))
    return mean, precision


def impute_conditional_mean(z: FloatArray, mean: FloatArray, precision: FloatArray) -> FloatArray:
    """Return the rows with each NaN replaced by its expectation, given the rest of its row.

    With the precision matrix P, the missing columns m and the known columns k, the expectation is
    mean[m] - P[m, m]⁻¹ P[m, k] (z[k] - mean[k]). All values are standardised. Filling gaps is our addition.
    """
    return _fill(z, mean, precision, list(_missing_patterns(z)))[0]


def _fill(
    z: FloatArray, mean: FloatArray, precision: FloatArray, patterns: list[tuple[IntArray, BoolArray]]
) -> tuple[FloatArray, FloatArray]:
    """Return the filled rows, and the summed covariance of what was filled."""
    filled, uncertainty = np.array(z, float), np.zeros(precision.shape)
    for rows, missing in patterns:
        covariance = np.linalg.inv(precision[np.ix_(missing, missing)])
        slope = precision[np.ix_(~missing, missing)] @ covariance
        filled[np.ix_(rows, missing)] = mean[missing] - (filled[rows][:, ~missing] - mean[~missing]) @ slope
        uncertainty[np.ix_(missing, missing)] += len(rows) * covariance
    return filled, uncertainty


def _missing_patterns(z: FloatArray) -> Iterator[tuple[IntArray, BoolArray]]:
    """Yield the rows that share each set of missing columns, with that set."""
    missing = np.isnan(z)
    rows = np.flatnonzero(missing.any(axis=1))
    if len(rows):
        rows = rows[np.lexsort(np.packbits(missing[rows], axis=1).T)]
        changes = np.flatnonzero((missing[rows[1:]] != missing[rows[:-1]]).any(axis=1)) + 1
        for group in np.split(rows, changes):
            yield group, missing[group[0]]
