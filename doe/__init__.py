"""Choose points, run any function on them in parallel, and keep each result."""

from .designs import latin_hypercube, sobol
from .files import atomic_path
from .jobs import Failure, Job, JobFailed, Outcome, WorkersError
from .resources import worker_count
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
    "atomic_path",
    "latin_hypercube",
    "sobol",
    "worker_count",
]
