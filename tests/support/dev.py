"""`inlet` as users run it: a process of its own."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager

import httpx

from inlet_cli.registry import Registry, new_secret
from inlet_cli.targets.local import LocalTarget
from tests.support.stack import read_lines

INLET = [sys.executable, "-m", "inlet_cli"]


def inlet(*arguments, stdin=b"", check=True, command=INLET, cwd=None, **environment):
    result = subprocess.run(
        [*command, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        env=os.environ | environment,
        cwd=cwd,
        timeout=300,
    )
    result.stdout, result.stderr = result.stdout.decode(), result.stderr.decode()
    assert "Traceback" not in result.stderr
    assert result.returncode == 0 or not check, result.stdout + result.stderr
    return result


def records(*arguments, **options):
    return [json.loads(line) for line in inlet(*arguments, "--json", **options).stdout.splitlines()]


class DevServer:
    def __init__(self, path, *arguments, command=INLET, cwd=None, **environment):
        self.path = path
        self.process = subprocess.Popen(
            [*command, "dev", "--port", "0", "--data-dir", str(path), *map(str, arguments)],
            stdout=subprocess.PIPE,
            text=True,
            cwd=cwd,
            env=os.environ | environment,
        )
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
        registry, key = Registry(LocalTarget(self.path).keys_table), new_secret(shape)
        if settings:
            self.inlet("projects", "create", name, *settings)
        else:  # most tests are spared a process
            registry.create_project(name)
        registry.add_key(name, key)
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
    with subprocess.Popen(
        [*INLET, "inspect", *map(str, arguments)],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | environment,
    ) as process:
        try:
            yield process.stdout.readline().split()[1]
        finally:
            process.terminate()
    assert process.returncode == 0
