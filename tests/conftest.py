import mpmath
import pytest


@pytest.fixture(autouse=True)
def oracle_precision():
    """The oracles work in mpmath's global precision, on which the package must not depend."""
    with mpmath.workdps(30):
        yield
