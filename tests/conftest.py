import mpmath
import pytest
from hypothesis import HealthCheck, settings

# Every run draws the same examples, and none depends on the speed of the machine.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def oracle_precision():
    """The oracles work in mpmath's global precision, on which the package must not depend."""
    with mpmath.workdps(30):
        yield
