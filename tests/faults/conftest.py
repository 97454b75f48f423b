from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def inputs():
    """Small made-up files that release 1 got wrong."""
    return Path(__file__).parent / "inputs"
