import os
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("HEXLIFT_SHARED", Path(__file__).parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "reference").is_dir():
        pytest.skip(f"the reference data is absent: no {SHARED} (set HEXLIFT_SHARED)")
    return SHARED
