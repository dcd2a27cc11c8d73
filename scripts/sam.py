"""The pinned SAM CLI, kept off the network and away from the user's account.

`python -m scripts.sam validate --lint`
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from inlet_cli.local.loopback import NOWHERE, sealed_environment

ROOT = Path(__file__).parents[1]
TOOLS = ROOT / ".tools"
SAM = TOOLS / "sam" / "bin" / "sam"


def sealed(endpoint: str) -> dict[str, str]:
    own = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")}
    return own | sealed_environment(endpoint)


def environment(endpoint: str = NOWHERE) -> dict[str, str]:
    folder = TOOLS / "sam" / "app"
    folder.mkdir(exist_ok=True)
    # Whatever the telemetry setting, it looks for a newer version unless it did so this week.
    (folder / "metadata.json").write_text(json.dumps({"lastVersionCheck": time.time()}))
    quiet = {"SAM_CLI_TELEMETRY": "0", "SAM_CLI_POLL_DELAY": "1", "__SAM_CLI_APP_DIR": str(folder)}
    return sealed(endpoint) | quiet


def sam(*arguments: str | Path, endpoint: str = NOWHERE) -> None:
    subprocess.run([SAM, *arguments], cwd=ROOT, env=environment(endpoint), check=True)


def build(folder: Path) -> None:
    sam("build", "--build-dir", folder)


if __name__ == "__main__":
    try:
        sam(*sys.argv[1:])
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)
