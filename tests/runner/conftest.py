import pytest

import wnsw


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    """So that no sweep spends its first half minute on it."""
    wnsw.warm_up()
