import pytest

from dstu.testing import assert_conforms


@pytest.mark.parametrize("key", ["warranty", "spot-checks"])
def test_the_installed_studies_conform(key):
    assert_conforms(key)
