import os
from pathlib import Path

import pytest
from hypothesis import settings

# Before NumPy loads. With a test process on each core, BLAS threads only wait for one another.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's measurements, which the project does not ship."""
    folder = os.environ.get("FRACTUNE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set FRACTUNE_DATA to the folder of real test records")
    return Path(folder).resolve()
