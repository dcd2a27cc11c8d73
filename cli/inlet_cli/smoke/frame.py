"""The binary body that is checked."""

from inlet.protocols.honch.frame import crc_of
from inlet_cli.samples import CONTEXT


def single_frame(name: str) -> bytes:
    """One binary event. Its message id and time are bytes that no text encoding would survive."""
    values = [*CONTEXT.values(), "production"]
    strings = list(dict.fromkeys([*values, name]))
    message = b"\x02\x01\x01\x80\xd0\x95\xff\xbc\x31" + bytes([len(strings)])
    message += b"".join(bytes([len(each.encode())]) + each.encode() for each in strings)
    message += bytes([len(values)])
    message += b"".join(bytes([n, 7, strings.index(each)]) for n, each in enumerate(values, 1))
    message += bytes([1, strings.index(name), 0, 0])
    return b"\x02\xff\xfe\x01" + message + crc_of(message)
