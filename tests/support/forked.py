"""`inlet` in a process of its own, forked from one that has already spent a second on imports."""

import multiprocessing
import os
import sys
from multiprocessing.connection import Connection

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(
    [
        __name__,
        "inlet_cli.main",
        "inlet_cli.local.server",
        "inlet_cli.inspector.app",
        "moto.dynamodb.urls",
        "tests.support.preloaded",
        "pytest",  # each child imports its parent's script
    ]
)


class Forked:
    """As much of `Popen` as a server needs. Its stdout is a pipe, and its stderr is ours."""

    def __init__(self, arguments, environment):
        reading, writing = os.pipe()
        with Connection(writing) as stdout, Connection(os.dup(2)) as stderr:
            given = arguments, dict(environment), stdout, stderr
            self._process = _context.Process(target=_run, args=given, daemon=True)
            self._process.start()
        self.pid, self.stdout = self._process.pid, os.fdopen(reading)
        self.kill, self.terminate = self._process.kill, self._process.terminate

    def wait(self, timeout=None):
        self._process.join(timeout)
        return self._process.exitcode


def _run(arguments, environment, stdout, stderr):
    from inlet_cli.main import run

    os.dup2(stdout.fileno(), 1), os.dup2(stderr.fileno(), 2)
    sys.stdout = os.fdopen(1, "w", closefd=False)  # the old one may take itself for a file
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["inlet", *arguments]
    run()
