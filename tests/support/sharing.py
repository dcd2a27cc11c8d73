"""What a real process does once or rarely, the tests would do thousands of times."""

import os
import sqlite3
from functools import cache

import boto3
import botocore.session
import httpx._transports.default
import moto.core.responses
import typer.main

from inlet_cli.local import moto_stores


def share_between_tests():
    """None of these holds a test's data."""
    for module, name in [
        (botocore.session, "create_loader"),  # which keeps AWS's service models, parsed
        (typer.main, "get_command"),  # the commands, worked out from their signatures
        (httpx._transports.default, "create_ssl_context"),  # the root certificates
        (moto_stores, "create_backend_app"),  # moto's routes
        (moto.core.responses, "method_names_from_class"),
    ]:
        setattr(module, name, cache(getattr(module, name)))


def one_session():
    """In place of `boto3.Session`, so that a test's commands share their clients."""

    @cache
    def session(real=boto3.Session, **options):
        made = real(**options)
        made.client = cache(made.client)
        return made

    return session


def never_wait_for_the_disk():
    """No test cuts the power. Other processes, such as `inlet dev`, still wait."""

    def connect(*arguments, real=sqlite3.connect, **options):
        connection = real(*arguments, **options)
        connection.execute("PRAGMA synchronous = OFF")
        return connection

    os.fsync, sqlite3.connect = lambda descriptor: None, connect
