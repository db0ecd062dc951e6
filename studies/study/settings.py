"""The [calibration] table of a study file."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

# Unless it breaks, a solve goes this many times as far as the longest test.
CAP = 1.5
# A solve keeps this many sets of fields. On a larger mesh it keeps only the last, to save space.
FRAMES, MOST_NODES_WITH_FRAMES = 24, 10_000


Order = Literal["E-P-D", "E-P-DP", "E-D-PD"]


class CalibrationTable(BaseModel):
    """How a calibration is run. Every key is optional."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    max_solves: int = Field(default=150, ge=40)
    """For each geometry, with verification and any chains on the FE model."""
    seed: int = Field(default=1, ge=0)
    scheme: Literal["joint"] | Order = "joint"
    sampler: Literal["dram", "mh", "enkf"] = "dram"
    regressor: Literal["gp", "chaos"] = "gp"
    """Of the surrogates: Gaussian processes, or polynomial chaos."""
    jumps: bool = True
    """Mix independent proposals into the sampler's own."""
    chains: int = Field(default=8, ge=2, le=128)
    chains_on: Literal["surrogate", "fe", "delayed_acceptance"] = "surrogate"
    likelihood: Literal["discrepancy", "independent"] = "discrepancy"
    noise_sd: float | None = Field(default=None, gt=0)
    """Of each row's force, in N, for the independent likelihood."""
    also_fit: tuple[str, ...] = ()
    """Measurements to fit beside the curves and the fields, such as "reduction_of_area"."""

    @model_validator(mode="after")
    def _noise_goes_with_its_likelihood(self) -> Self:
        if (self.likelihood == "independent") != (self.noise_sd is not None):
            raise ValueError('give likelihood = "independent" and noise_sd (in N) both, or neither')
        return self
