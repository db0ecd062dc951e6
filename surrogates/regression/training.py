"""Fit the hyperparameters of a batch of Gaussian processes with gpytorch."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import gpytorch
import numpy as np
import torch
from gpytorch.constraints import GreaterThan

from .gp import TREND

ITERATIONS = 25
LEAST_NOISE = 1e-8


class _Batch(gpytorch.Module):
    """The marginal distribution of the samples. Every parameter is trained as a logarithm."""

    def __init__(self, outputs: int, inputs: int) -> None:
        super().__init__()
        shape = torch.Size([outputs])
        logarithm: dict[str, Any] = {"transform": torch.exp, "inv_transform": torch.log}
        self.matern: Any = gpytorch.kernels.MaternKernel(
            nu=2.5,
            ard_num_dims=inputs,
            batch_shape=shape,
            lengthscale_constraint=GreaterThan(0.1, **logarithm),
        )
        # gpytorch's ScaleKernel would load SymPy, which takes as long as ten fits.
        self.log_amplitude = torch.nn.Parameter(torch.zeros(outputs))
        self.log_noise = torch.nn.Parameter(torch.full((outputs, 2), -7.0))
        self.double()
        self.matern.raw_lengthscale.data.fill_(1.8)

    def noise(self, noise_weights: torch.Tensor) -> torch.Tensor:
        shared, weighted = self.log_noise.exp().T[..., None]
        # The floor follows the amplitude, which bounds the condition number.
        return (
            LEAST_NOISE * (0.1 + self.log_amplitude.exp()[:, None] / 100)
            + shared
            + weighted * noise_weights
        )

    def kernel(self, x: torch.Tensor) -> torch.Tensor:
        scale = self.log_amplitude.exp()[:, None, None]
        return scale * self.matern.forward(x, x) + TREND * (1 + x @ x.T)

    def loss(self, x: torch.Tensor, y: torch.Tensor, noise_weights: torch.Tensor) -> torch.Tensor:
        # Factorising here, and not in gpytorch's likelihood, keeps it exact at any size.
        factor = torch.linalg.cholesky(self.kernel(x) + torch.diag_embed(self.noise(noise_weights)))
        whitened = torch.linalg.solve_triangular(factor, y.T[..., None], upper=False)
        misfit = whitened.square().sum() / 2 + factor.diagonal(dim1=1, dim2=2).log().sum()
        # Weak priors: with few samples, plain maximum likelihood dismisses inputs too surely.
        lengths = (self.matern.raw_lengthscale - 2).square().sum() / (2 * 1.3**2)
        return misfit + lengths + self.log_amplitude.square().sum() / (2 * 3.0**2)


@contextmanager
def _one_thread() -> Iterator[None]:
    """The result must not depend on the number of cores."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def _rprop(loss: Callable[[], torch.Tensor], parameters: list[Any]) -> None:
    """It sizes each parameter's step alone, so the outputs of a batch do not slow one another.
    torch.optim has it too, but loads torch's compiler, which takes as long as ten fits."""
    steps = [torch.full_like(p, 0.3) for p in parameters]
    headings = [torch.zeros_like(p) for p in parameters]
    for _ in range(ITERATIONS):
        slopes = torch.autograd.grad(loss(), parameters)
        for p, slope, step, heading in zip(parameters, slopes, steps, headings, strict=True):
            onward = slope.sign() * heading
            step.mul_(1 + 0.2 * (onward > 0) - 0.5 * (onward < 0)).clamp_(1e-3, 1.5)
            heading.copy_(slope.sign() * (onward >= 0))
            p.data -= heading * step


def hyperparameters(
    inputs: np.ndarray, outputs: np.ndarray, noise_weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Lengths, amplitudes and noise variances for standardised samples."""
    x, y, weights = (
        torch.tensor(array, dtype=torch.float64) for array in (inputs, outputs, noise_weights)
    )
    model = _Batch(y.shape[1], x.shape[1])
    with _one_thread():
        _rprop(lambda: model.loss(x, y, weights), list(model.parameters()))
    found = model.matern.lengthscale[:, 0], model.log_amplitude.exp(), model.noise(weights)
    lengths, amplitudes, noise = (tensor.detach().numpy() for tensor in found)
    return lengths, amplitudes, noise
