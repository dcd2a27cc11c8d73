import io
import json
import sys

import pytest

from inlet_cli.main import run


@pytest.fixture
def cli(stack, capsys, monkeypatch, request):
    """Runs a command in this process, on the `stack` fixture's folder, expecting that exit code.

    A test that has the `cloud` fixture names its own target.
    """

    def command(*arguments, stdin=b"", code=0):
        where = (
            []
            if "--data-dir" in arguments or "cloud" in request.fixturenames
            else ["--data-dir", stack.path]
        )
        monkeypatch.setattr(sys, "argv", ["inlet", *map(str, [*arguments, *where])])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as ended:
            run()
        output = capsys.readouterr()
        assert ended.value.code == code, output.err
        return output

    command.json = lambda *arguments, **options: [
        json.loads(line) for line in command(*arguments, "--json", **options).out.splitlines()
    ]
    return command
