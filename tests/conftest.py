import hypothesis
import pytest
from hypothesis.internal.conjecture import providers

import manyfront as mf

hypothesis.settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60)
hypothesis.settings.load_profile("quick")
# Hypothesis mines constants from the loaded modules, so examples would depend on the test order.
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture
def set_threads():
    """`mf.set_num_threads`, undone after the test."""
    before = mf.get_num_threads()
    yield mf.set_num_threads
    mf.set_num_threads(before)
