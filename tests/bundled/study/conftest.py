import pytest


@pytest.fixture
def loopback(tmp_path):
    """Flags that keep a Dask scheduler or worker on this machine. They meet through s.json."""
    dashboard = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    return ["--host", "127.0.0.1", *dashboard, "--scheduler-file", tmp_path / "s.json"]
