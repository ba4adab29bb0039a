import pytest
from typer.testing import CliRunner

from atcs.cli.app import app


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs it in this process, in an empty folder, and gives what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("locale.getencoding", lambda: "utf-8")

    def invoke(*arguments, charset="utf-8", **env):
        result = CliRunner(charset, {"COLUMNS": "80", **env}).invoke(
            app, list(map(str, arguments)), prog_name="atcs", catch_exceptions=False
        )
        assert result.exit_code == 0, result.output
        return result.stdout

    return invoke
