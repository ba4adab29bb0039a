import pytest


@pytest.fixture(autouse=True)
def keys(tmp_path, monkeypatch):
    """Away from the user's own."""
    monkeypatch.delenv("ATCS_BROKER", raising=False)
    monkeypatch.setenv("ATCS_KEYS", str(tmp_path / "keys"))
    return tmp_path / "keys"
