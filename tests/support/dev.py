"""The `inlet` command, and its servers, each of which is a process of its own."""

import io
import json
import os
import subprocess
import sys
from contextlib import contextmanager
from unittest.mock import patch

import httpx
import pytest

from inlet_cli.features.projects.registry import Registry, new_secret
from inlet_cli.main import run
from inlet_cli.targets.folder.target import LocalTarget
from tests.support.forked import Forked
from tests.support.stack import read_lines

INLET = [sys.executable, "-m", "inlet_cli"]


def inlet(*arguments, stdin=b"", check=True, command=None, cwd=None, **environment):
    """In this process, unless `command` or `cwd` asks for another, which costs about a second."""
    arguments = [*map(str, arguments)]
    environment = os.environ | {name: str(value) for name, value in environment.items()}
    if command or cwd:
        options = {"input": stdin, "env": environment, "cwd": cwd, "timeout": 300}
        result = subprocess.run([*(command or INLET), *arguments], capture_output=True, **options)
    else:
        result = _run_here(arguments, stdin, environment)
    result.stdout, result.stderr = result.stdout.decode(), result.stderr.decode()
    assert "Traceback" not in result.stderr
    assert result.returncode == 0 or not check, result.stdout + result.stderr
    return result


def _run_here(arguments, stdin, environment):
    streams = {
        name: io.TextIOWrapper(io.BytesIO(data), "utf-8", "backslashreplace", write_through=True)
        for name, data in {"stdin": stdin, "stdout": b"", "stderr": b""}.items()
    }
    with (
        patch.dict(os.environ, environment),
        patch.multiple(sys, argv=["inlet", *arguments], **streams),
        pytest.raises(SystemExit) as ended,
    ):
        run()
    printed = (streams[name].buffer.getvalue() for name in ("stdout", "stderr"))
    return subprocess.CompletedProcess(arguments, ended.value.code, *printed)


def records(*arguments, **options):
    return [json.loads(line) for line in inlet(*arguments, "--json", **options).stdout.splitlines()]


class DevServer:
    def __init__(self, path, *arguments, command=None, cwd=None, **environment):
        self.path = path
        arguments = ["dev", "--port", "0", "--data-dir", str(path), *map(str, arguments)]
        environment = os.environ | environment
        if command or cwd:
            options = {"stdout": subprocess.PIPE, "text": True, "cwd": cwd, "env": environment}
            self.process = subprocess.Popen([*(command or INLET), *arguments], **options)
        else:
            self.process = Forked(arguments, environment)
        self.greeting = ""
        while "Then see it" not in self.greeting:
            line = self.process.stdout.readline()
            assert line, "inlet dev ended before it served"
            self.greeting += line
        self.info = json.loads((path / "dev.json").read_text())
        self.url, self.key = self.info["url"], self.info["keys"]["honch"]
        self.client = httpx.Client(trust_env=False, timeout=60)

    def send(self, request):
        url = self.url + request.path
        return self.client.request(
            request.method, url, headers=request.headers, content=request.body
        )

    def inlet(self, *arguments, **options):
        return inlet(*arguments, "--data-dir", self.path, **options)

    def records(self, *arguments, **options):
        return records(*arguments, "--data-dir", self.path, **options)

    def new_project(self, name, *settings, shape="honch"):
        self.inlet("projects", "create", name, *settings)
        Registry(LocalTarget(self.path).keys_table).add_key(name, key := new_secret(shape))
        return key

    def rows(self, project="dev"):
        return [row for row in read_lines(self.path, "events") if row["project_id"] == project]

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self.client.close()


@contextmanager
def inspecting(*arguments, **environment):
    """Runs `inlet inspect`, and gives the URL that it prints."""
    process = Forked(["inspect", *map(str, arguments)], os.environ | environment)
    with process.stdout:
        try:
            yield process.stdout.readline().split()[1]
        finally:
            process.terminate()
            code = process.wait()
    assert code == 0
