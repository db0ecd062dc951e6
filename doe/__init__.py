"""Choose points, run any function on them in parallel, and keep each result."""

from .designs import latin_hypercube, sobol
from .jobs import Failure, Job, JobFailed, Outcome, WorkersError
from .runner import Progress, Runner
from .store import Store, StoreError

__all__ = [
    "Failure",
    "Job",
    "JobFailed",
    "Outcome",
    "Progress",
    "Runner",
    "Store",
    "StoreError",
    "WorkersError",
    "latin_hypercube",
    "sobol",
]
