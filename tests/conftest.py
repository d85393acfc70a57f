import hypothesis
import pytest

import manyfront as mf

hypothesis.settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60)
hypothesis.settings.load_profile("quick")


@pytest.fixture
def set_threads():
    """`mf.set_num_threads`, undone after the test."""
    before = mf.get_num_threads()
    yield mf.set_num_threads
    mf.set_num_threads(before)
