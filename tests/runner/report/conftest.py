import pytest
from matplotlib.figure import Figure


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing is most of a report's time. With this, its figures are empty files."""
    monkeypatch.setattr(Figure, "savefig", lambda self, path, **_: path.write_bytes(b""))
