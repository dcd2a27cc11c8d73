"""`make sam-local`: the built functions in containers behind `sam local start-api`, storing in
local mode. Arguments are passed on to SAM."""

import platform
import signal
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import docker
import yaml

from inlet_cli.commands.dev import running
from inlet_cli.errors import Failure
from inlet_cli.features.projects.registry import Registry
from inlet_cli.local.template import read_yaml
from inlet_cli.sending.samples import curl_command
from inlet_cli.targets.folder.target import LocalTarget
from scripts import sam

SAMPLE_KEY = "honch_SampleKeySampleKeySampleKey00000"  # the one in events/
ARCHITECTURE = "arm64" if platform.machine() in ("arm64", "aarch64") else "x86_64"
_BUILT = sam.ROOT / ".aws-sam" / "build" / "template.yaml"


def bridge_address() -> str | None:
    """Where containers reach this machine. None where host.docker.internal reaches its loopback."""
    if sys.platform != "linux":
        return None
    try:
        with closing(docker.from_env(version="auto")) as engine:
            if "Docker Desktop" in engine.info().get("OperatingSystem", ""):
                return None
            return str(engine.networks.get("bridge").attrs["IPAM"]["Config"][0]["Gateway"])
    except docker.errors.DockerException as error:
        raise Failure(
            f"`sam local` needs Docker, or another engine named by DOCKER_HOST ({error}). "
            "`make dev` needs neither."
        ) from None


def write_local_template(built: Path) -> Path:
    """With the line that makes `start-api` pass on bodies that are not UTF-8."""
    template = read_yaml(built)
    template["Resources"]["Api"]["Properties"]["DefinitionBody"] = {
        "openapi": "3.0.1",
        "paths": {},
        "x-amazon-apigateway-binary-media-types": ["*/*"],
    }
    # What the real gateway makes of that line is unknown, so CloudFormation must refuse this.
    never = {"Fn::Equals": [{"Ref": "Architecture"}, "none"]}
    template["Rules"]["OnlyForSamLocal"] = {
        "Assertions": [{"Assert": never, "AssertDescription": "This is only for `sam local`."}]
    }
    path = built.with_name("local-only.yaml")
    path.write_text(yaml.safe_dump(template, sort_keys=False))
    return path


def add_samples_project(registry: Registry) -> None:
    if registry.find_project("samples") is None:
        # The Adopture sample's date is fixed.
        registry.create_project("samples", max_event_age=1_000_000)
    if registry.find_key(SAMPLE_KEY) is None:
        registry.add_key("samples", SAMPLE_KEY)


def start_api(arguments: list[str]) -> int:
    """Until it ends, or we are told to. It must be let end by itself, to remove its containers."""
    with subprocess.Popen(
        [sam.SAM, "local", "start-api", *arguments],
        cwd=sam.ROOT,
        env=sam.environment(),
        start_new_session=True,
    ) as process:
        with suppress(KeyboardInterrupt):
            return process.wait()
        process.send_signal(signal.SIGINT)
        process.wait()
        return 0


def main(port: str, *more: str) -> int:
    for stop in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    target = LocalTarget(sam.ROOT / ".inlet")
    with running(target, port=0, aws_bind=bridge_address()) as server:
        add_samples_project(Registry(target.keys_table))
        key = target.folder.dev_info()["keys"]["honch"]
        url = f"http://127.0.0.1:{port}"
        print(
            f"\nSAM is starting at {url}, and the inspector is at {server.url}/_inlet/\n\n"
            f"{curl_command(url, key)}\n\n"
            "sam local invoke CaptureFunction -e events/honch-json.json\n",
            flush=True,
        )
        options = ["--template", str(write_local_template(_BUILT)), "--port", port]
        options += ["--config-file", str(sam.ROOT / "samconfig.toml"), "--warm-containers", "LAZY"]
        return start_api([*options, "--parameter-overrides", f"Architecture={ARCHITECTURE}", *more])


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except Failure as failure:
        sys.exit(f"Error: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)
