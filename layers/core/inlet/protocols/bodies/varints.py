"""Base-128 integers, as protobuf and Honch's wire format both write them."""


def write_uvarint(value: int) -> bytes:
    output = bytearray()
    while value >= 0x80:
        output.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*output, value])
