import json
import sys
from types import SimpleNamespace

import pytest

from dashboard import cli


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.fixture
def netcase(monkeypatch, capsys):
    """Runs the command in this process, and returns its exit status and both outputs."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["netcase", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        printed = capsys.readouterr()
        return SimpleNamespace(status=ended.value.code, out=printed.out, err=printed.err)

    return run
