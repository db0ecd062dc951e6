"""Polynomial chaos as a regressor, predicting from plain arrays."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial.legendre import legvander

from .scales import Scale

MOST_TERMS, HIGHEST_DEGREE = 330, 12
_LEAST_NOISE = 1e-8


@dataclass(frozen=True, eq=False)
class PolynomialChaos:
    """One expansion an output, in orthonormal Legendre polynomials of `degrees` (terms, inputs) on
    the `box` (2, inputs).

    There may be more terms than samples, so each coefficient has a Gaussian prior whose variance
    falls with its degree in each input, at rates learned from the samples. That also gives every
    prediction an sd. `variances` (outputs, terms) and `noise` (outputs, samples) refer to
    standardised outputs.
    """

    inputs: np.ndarray
    outputs: np.ndarray
    box: np.ndarray
    degrees: np.ndarray
    variances: np.ndarray
    noise: np.ndarray

    @classmethod
    def fit(
        cls,
        inputs: np.ndarray,
        outputs: np.ndarray,
        doubt: np.ndarray | None = None,
        box: np.ndarray | None = None,
    ) -> Self:
        """`doubt` is each sample's noise weight, as for `GaussianProcess.fit`. The `box`
        is by default the smallest that holds the inputs."""
        box = np.array([inputs.min(axis=0), inputs.max(axis=0)]) if box is None else box
        doubt = np.zeros(len(inputs)) if doubt is None else doubt
        degrees = _degrees(*inputs.shape)
        basis = _basis(inputs, box, degrees)
        standard = Scale.of(outputs)(outputs)
        found = [_most_probable(basis, degrees, y, doubt) for y in standard.T]
        variances, noise = map(np.array, zip(*found, strict=True))
        return cls(inputs, outputs, box, degrees, variances, noise)

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and sd (points, outputs) of a new sample at each point."""
        basis = _basis(points, self.box, self.degrees)
        explained = (basis @ self._gains).reshape(len(points), *self.noise.shape)
        variance = basis**2 @ self.variances.T - np.einsum("ikj,ikj->ik", explained, explained)
        sd = np.sqrt(np.maximum(variance, 0) + self.noise.min(axis=1))
        return basis @ self.coefficients, self._sd * sd

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and sd at each sample given all the others, with these priors."""
        precision = np.sum(self._inverse_root**2, axis=2).T
        return self.outputs - self._weights.T / precision, self._sd / np.sqrt(precision)

    @cached_property
    def coefficients(self) -> np.ndarray:
        """(terms, outputs). The first term is the constant."""
        found = (self.variances * (self._weights @ self._samples)).T
        found[0] += self.outputs.mean(axis=0)
        return found

    def sobol_indices(self) -> tuple[np.ndarray, np.ndarray]:
        """First-order and total indices (inputs, outputs), for inputs uniform on the box."""
        import chaospy
        import numpoly

        # chaospy reads only each term's leading power, so monomials can stand for the basis.
        terms = numpoly.polynomial_from_attributes(self.degrees, list(np.eye(len(self.degrees))))
        with np.errstate(invalid="ignore"):
            first = chaospy.FirstOrderSobol(terms, self.coefficients)
            return first, chaospy.TotalOrderSobol(terms, self.coefficients)

    @cached_property
    def _sd(self) -> np.ndarray:
        return Scale.of(self.outputs).sd

    @cached_property
    def _samples(self) -> np.ndarray:
        return _basis(self.inputs, self.box, self.degrees)

    @cached_property
    def _inverse_root(self) -> np.ndarray:
        """L⁻ᵀ of the samples' covariance, for each output."""
        covariance = (self._samples * self.variances[:, None]) @ self._samples.T
        covariance += self.noise[:, None] * np.eye(len(self.inputs))
        return np.linalg.inv(np.linalg.cholesky(covariance)).mT

    @cached_property
    def _weights(self) -> np.ndarray:
        y = (self.outputs - self.outputs.mean(axis=0)).T[..., None]
        return (self._inverse_root @ (self._inverse_root.mT @ y))[..., 0]

    @cached_property
    def _gains(self) -> np.ndarray:
        return np.hstack(list(self.variances[..., None] * (self._samples.T @ self._inverse_root)))


def _degrees(samples: int, inputs: int) -> np.ndarray:
    """All terms up to the highest total degree that keeps their number in bounds."""
    import chaospy  # Slow to import, and predicting does not need it.

    most = min(MOST_TERMS, 6 * samples)
    allowed = [p for p in range(2, HIGHEST_DEGREE + 1) if math.comb(inputs + p, p) <= most]
    highest = min(max(allowed, default=2), max(samples // 3, 2))
    return chaospy.glexindex(0, highest + 1, dimensions=inputs, graded=True)


def _basis(points: np.ndarray, box: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """(points, terms). chaospy takes milliseconds for this, which the chains cannot spare."""
    x = (2 * points - box[0] - box[1]) / np.maximum(box[1] - box[0], 1e-300)
    highest = int(degrees.max())
    values = legvander(x.T, highest) * np.sqrt(2 * np.arange(highest + 1) + 1)
    return math.prod(column[:, powers] for column, powers in zip(values, degrees.T, strict=True))  # pyright: ignore[reportReturnType]


def _most_probable(
    basis: np.ndarray, degrees: np.ndarray, y: np.ndarray, noise_weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The variances of the coefficients and of the samples that best explain y."""
    from scipy.linalg import cho_factor, cho_solve
    from scipy.optimize import minimize

    # A log variance is linear in: 1, the total degree, the number of inputs in the term, and
    # then each input's presence and degree. The last two unknowns are logarithms of noise.
    present, inputs = degrees > 0, degrees.shape[1]
    design = np.column_stack(
        [np.ones(len(degrees)), degrees.sum(1), present.sum(1), present, degrees]
    )
    centre = np.array([0.0, -2.0, -0.5, *np.zeros(2 * inputs), -7.0, -7.0])
    width = np.array([2.0, 1.5, 1.5, *np.repeat([2.0, 0.8], inputs), 4.0, 4.0])
    kinds = np.array([np.ones(len(y)), noise_weights])

    def spread(theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        variances = np.exp(np.minimum(design @ theta[:-2], 8))
        return variances, _LEAST_NOISE + np.exp(theta[-2:]) @ kinds

    def loss(theta: np.ndarray) -> tuple[float, np.ndarray]:
        variances, noise = spread(theta)
        factor = cho_factor((basis * variances) @ basis.T + np.diag(noise), check_finite=False)
        inverse = cho_solve(factor, np.eye(len(y)), check_finite=False)
        weights, offset = inverse @ y, (theta - centre) / width
        slope = (inverse - np.outer(weights, weights)) / 2
        by_term = variances * np.sum(basis * (slope @ basis), axis=0)
        gradient = np.append(by_term @ design, np.exp(theta[-2:]) * (kinds @ np.diag(slope)))
        value = (y @ weights + offset @ offset) / 2 + np.log(np.diag(factor[0])).sum()
        return value, gradient + offset / width

    bounds = [(c - 4 * w, c + 2.5 * w) for c, w in zip(centre, width, strict=True)]
    best = minimize(loss, centre, jac=True, bounds=bounds, options={"maxiter": 40, "ftol": 1e-5})
    return spread(best.x)
