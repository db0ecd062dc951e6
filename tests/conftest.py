import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's measurements, which the project does not ship."""
    folder = os.environ.get("FRACTUNE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set FRACTUNE_DATA to the folder of real test records")
    return Path(folder).resolve()
