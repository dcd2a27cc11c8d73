"""`inlet smoke`."""

from typing import Annotated

from typer import Option

from inlet_cli.commands.options import AsJson, Profile, Region, StackName, open_target
from inlet_cli.errors import Failure
from inlet_cli.features.projects.pasted_keys import key_from_environment
from inlet_cli.terminal.output import json_line, note, printable


def smoke(
    url: Annotated[str, Option(help="The endpoint to check.")],
    write: Annotated[
        bool,
        Option(
            "--write",
            help="Also store one event, and find it in S3 and through Athena. "
            "With CompressRecords, count 1,300 more.",
        ),
    ] = False,
    stack: StackName = None,
    profile: Profile = None,
    region: Region = None,
    as_json: AsJson = False,
    clean: Annotated[
        bool,
        Option(
            "--clean",
            help="With --write, wait for it in the Iceberg tables too, "
            "and try what an erasure needs of Athena on a scratch table.",
        ),
    ] = False,
) -> None:
    """Check what the gateway does to requests, with dry runs and the key in INLET_KEY."""
    from inlet_cli.features.smoke.checks import run_checks
    from inlet_cli.features.smoke.failures import ADVICE, CLEAN_ADVICE, COMPRESSION_ADVICE
    from inlet_cli.sending.client import connect

    key = key_from_environment()
    if not key:
        raise Failure("Set INLET_KEY to a key that can send events.")
    if write and not stack:
        raise Failure("--write needs --stack NAME, to find the bucket.")
    if clean and not write:
        raise Failure("--clean needs --write, since it follows the event that --write stores.")
    if not write and (stack or profile or region):
        note("Without --write only the URL is checked; --stack, --profile and --region are unused.")
    target = open_target(stack=stack, profile=profile, region=region) if write else None
    if clean and target and not target.keeps_clean_tables:
        raise Failure(f"--clean needs a stack with Iceberg=true, and {target.label} is not one.")
    failed = 0
    with connect(url) as client:
        for name, fault in run_checks(client, key, target, clean):
            failed += fault is not None
            advice = fault and (ADVICE | CLEAN_ADVICE | COMPRESSION_ADVICE)[name]
            line = (
                printable(f"FAIL  {name}: {fault}") + f"\n      {advice}"
                if fault
                else f"PASS  {name}"
            )
            result = {"check": name, "ok": fault is None, "detail": fault, "advice": advice}
            print(json_line(result) if as_json else line, flush=True)
    if failed:
        raise Failure(f"{failed} check(s) failed.")
