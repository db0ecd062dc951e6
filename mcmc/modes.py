"""Tell separate modes apart in a sample."""

import numpy as np

from .mixture import Mixture, gaussian_components

# Two halves of one flat ridge are 1.73 apart by this measure; two Gaussians 5 sd apart are 2.5.
SEPARATE = 2.5
LEAST_SHARE = 0.02


def find_modes(points: np.ndarray) -> np.ndarray:
    """The mode of each point (n, dimension), numbered from 0 by falling weight.

    Gaussians that cover the sample are joined wherever they touch, so a curved ridge is one mode.
    """
    from scipy.sparse.csgraph import connected_components  # Slow to import, and not always needed.

    weights, means, factors = gaussian_components(points, most=8)
    covariances = factors @ factors.mT
    pairs = range(len(weights))
    touch = [[_gap(means[[i, j]], covariances[[i, j]]) < SEPARATE for j in pairs] for i in pairs]
    count, island = connected_components(np.array(touch), directed=False)
    shares = np.bincount(island, weights, count)
    kept = [k for k in np.argsort(-shares) if shares[k] >= LEAST_SHARE]
    parts = (Mixture(weights[island == k], means[island == k], factors[island == k]) for k in kept)
    return np.argmax([part.log_density(points) for part in parts], axis=0)


def _gap(means: np.ndarray, covariances: np.ndarray) -> float:
    """The distance of two Gaussians over the sum of their sds, along the line that parts them."""
    offset = means[1] - means[0]
    if not offset.any():
        return 0.0
    direction = np.linalg.solve(covariances.sum(axis=0), offset)
    return float(direction @ offset / np.sqrt(covariances @ direction @ direction).sum())
