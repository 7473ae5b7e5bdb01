import pytest
from typer.testing import CliRunner

from ratiolab.cli import app


@pytest.fixture
def ratiolab(tmp_path, monkeypatch):
    """Runs a command line in an empty folder; paths may follow as further arguments."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, status=0):
        result = CliRunner().invoke(app, [*line.split(), *map(str, more)], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
