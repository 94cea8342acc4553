import pytest

from wnsw.compilation.interpreter import never_interpreting


@pytest.fixture(autouse=True, scope="session")
def _compiled_kernels():
    """Tests run the compiled kernels, whatever is in the cache."""
    with never_interpreting():
        yield
