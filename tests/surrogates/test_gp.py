"""The Gaussian process is trained with gpytorch's kernel, and predicts with one in NumPy."""

import numpy as np
import torch

from fractune.surrogates import GaussianProcess
from fractune.surrogates.regression.scales import Scale
from fractune.surrogates.regression.training import _Batch


def test_the_kernel_that_predicts_is_the_one_that_was_trained():
    rng = np.random.default_rng(0)
    x, batch = Scale.of(raw := rng.random((12, 3)))(raw), _Batch(outputs=2, inputs=3)
    for parameter in batch.parameters():
        parameter.data += torch.tensor(rng.normal(0, 1, parameter.shape))
    lengths, amplitudes = batch.matern.lengthscale[:, 0], batch.log_amplitude.exp()
    found = lengths.detach().numpy(), amplitudes.detach().numpy(), np.zeros((2, 12))
    ours = GaussianProcess(raw, rng.random((12, 2)), *found)._kernel(x)
    np.testing.assert_allclose(ours, batch.kernel(torch.tensor(x)).detach().numpy(), atol=1e-9)
