import pytest

import _sda_command


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run a line in an empty folder, and give its exit code, its output and its errors."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            code = _sda_command.main(line.split())
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run
