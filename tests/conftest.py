import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data. A clone without it skips these tests; CI may not."""
    folder = os.environ.get("CHEBGRID_REFERENCE_DATA")
    if folder:
        return Path(folder).resolve()
    if os.environ.get("CHEBGRID_REQUIRE_ALL_TESTS"):
        pytest.fail("CHEBGRID_REFERENCE_DATA is not set")
    pytest.skip("set CHEBGRID_REFERENCE_DATA to the folder that holds cases/ and data/")
