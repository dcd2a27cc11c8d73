"""Where things are in the bucket."""

RAW = "events/dt="
REQUESTS = "erasures/"

ROOT = "clean/"
STATE = f"{ROOT}state.json"
TABLES = f"{ROOT}tables/"
STAGING = f"{ROOT}staging/"
ORDERS = f"{ROOT}orders/"
REPLACED = f"{ROOT}replaced/"


def folder_name(stamp: int) -> str:
    """Padded with zeros, so that a later job's folder sorts later."""
    return f"{stamp:015}"
