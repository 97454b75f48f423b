from dstu.testing import assert_conforms


def test_the_installed_law_conforms():
    assert_conforms("loglogistic")
