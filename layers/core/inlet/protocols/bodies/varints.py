"""Base-128 integers, as protobuf and Honch's wire format both write them."""


def write_uvarint(value: int) -> bytes:
    output = bytearray()
    while value >= 0x80:
        output.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*output, value])


def proto_field(number: int, data: bytes) -> bytes:
    """One of protobuf's length-delimited fields, with a number under 16."""
    return bytes([number << 3 | 2]) + write_uvarint(len(data)) + data
