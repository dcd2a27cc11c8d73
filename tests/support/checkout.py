import shutil
import subprocess

from inlet_cli.local.template import ROOT


def copy_checkout(folder):
    """What a clone would hold, uncommitted work included."""
    listing = subprocess.check_output(["git", "ls-files", "-zco", "--exclude-standard"], cwd=ROOT)
    for name in listing.decode().split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, folder / name)
    return folder
