"""Where things are in the bucket."""

RAW = "events/dt="
IMPORTED_NAME = "import-"  # how the name of an imported file starts
REQUESTS = "erasures/"

ROOT = "clean/"
STATE = f"{ROOT}state.json"
TABLES = f"{ROOT}tables/"
STAGING = f"{ROOT}staging/"
ORDERS = f"{ROOT}orders/"
REPLACED = f"{ROOT}replaced/"
ANNOUNCED = f"{ROOT}announced/"  # then the key of a raw file that is to be loaded, whatever its day
UNDONE = f"{ROOT}undone/"  # then an import's id, and lists of its rows
UNDO_ORDER = "undo-"  # how the name of an order to undo an import starts


def folder_name(stamp: int) -> str:
    """Padded with zeros, so that a later job's folder sorts later."""
    return f"{stamp:015}"
