"""`sam build`, `sam deploy` and `sam delete`, as the manual has people type them."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from inlet_cli.local.template import ROOT
from scripts import sam
from scripts.sam_local import write_local_template
from tests.support.checkout import copy_checkout
from tests.support.stack import template


def run_sam(folder, command, endpoint=sam.NOWHERE, **environment):
    return subprocess.run(
        [sam.SAM, *command.split()],
        cwd=folder,
        env=sam.environment(endpoint) | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


@pytest.mark.parametrize("command", ["deploy", "package --resolve-s3"])
def test_nothing_is_shipped_without_a_build(emulator, tmp_path, command):
    result = run_sam(copy_checkout(tmp_path), command, emulator)
    assert (result.returncode != 0, ".aws-sam/build/template.yaml" in result.stdout) == (True, True)
    assert "Uploading" not in result.stdout


def test_deleting_one_stack_leaves_the_others_code(deployed, tmp_path):
    def archives(stack):
        resources = deployed.resources_of(stack)
        (layer,) = [name for name in resources if name.startswith("CoreLayer")]  # SAM adds a hash
        places = [resources[layer]["Properties"]["Content"]]
        places += [resources[name]["Properties"]["Code"] for name in template().functions()]
        return [(place["S3Bucket"], place["S3Key"]) for place in places]

    def present(bucket, key):
        return "Contents" in deployed.client("s3").list_objects_v2(Bucket=bucket, Prefix=key)

    folder = copy_checkout(tmp_path)
    assert run_sam(folder, "build").returncode == 0
    # The guide deploys `staging` more than once, and must name it alike each time.
    guide = (ROOT / "docs/guides/deployment.md").read_text()
    (second,) = set(
        re.findall(r"sam (deploy --stack-name .*?)(?: --parameter-overrides .*)?$", guide, re.M)
    )
    result = run_sam(
        folder, f"{second} --parameter-overrides Architecture=x86_64", deployed.endpoint
    )
    assert result.returncode == 0, result.stdout
    ours, theirs = archives("inlet"), archives("staging")
    # It removes the code first, and then stops at the emulator's URL for the nested template.
    run_sam(folder, "delete --stack-name staging --no-prompts", deployed.endpoint)
    assert [present(*each) for each in (*ours, *theirs)] == [True] * 4 + [False] * 4


def test_the_template_for_sam_local_cannot_be_deployed(emulator, built):
    local = write_local_template(built / "template.yaml")
    options = f"--config-file {ROOT}/samconfig.toml --stack-name local --s3-prefix local"
    result = run_sam(ROOT, f"deploy -t {local} {options}", emulator)
    assert (result.returncode, "only for `sam local`" in result.stdout) == (1, True), result.stdout


def old_python():
    installed = [*Path.home().glob(".pyenv/versions/3.9.*/bin/python3"), shutil.which("python3.9")]
    for python in filter(None, installed):
        if subprocess.run([python, "-m", "pip", "--version"], capture_output=True).returncode == 0:
            return Path(python)
    return pytest.skip("there is no Python 3.9 with pip here")


def test_macos_own_python_builds_the_layer_and_the_warning_shows(tmp_path):
    folder, path = copy_checkout(tmp_path / "checkout"), tmp_path / "bin"
    path.mkdir()
    (path / "python3").symlink_to(old_python())
    (path / "make").symlink_to(shutil.which("make"))
    hidden = {"PATH": str(path), "PYENV_ROOT": str(tmp_path), "HOME": str(tmp_path)}
    result = run_sam(folder, "build CoreLayer", **hidden)
    assert result.returncode == 0, result.stdout
    assert "WARNING: Python 3.13 was not found" in result.stdout
    layer = folder / ".aws-sam" / "build" / "CoreLayer" / "python"
    assert len(list(layer.glob("msgspec/*.cpython-313-*.so"))) == 2

    for name in ("cp", "rm"):
        (path / name).symlink_to(shutil.which(name))
    result = run_sam(folder, "build CleanTables/TickFunction", **hidden)
    assert result.returncode == 0, result.stdout
    assert len(list(folder.glob(".aws-sam/build/**/pydantic_core/*.cpython-313-*.so"))) == 2
