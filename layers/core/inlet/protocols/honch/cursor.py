"""The wire format's primitives."""

from inlet.model.errors import Malformed
from inlet.protocols.bodies.varints import write_uvarint as write_uvarint  # released here


def truncated() -> Malformed:
    return Malformed("truncated", "the data ends in the middle of a value")


class Cursor:
    __slots__ = ("data", "offset")

    def __init__(self, data: bytes, offset: int = 0) -> None:
        self.data = data
        self.offset = offset

    def byte(self) -> int:
        try:
            value = self.data[self.offset]
        except IndexError:
            raise truncated() from None
        self.offset += 1
        return value

    def uvarint(self) -> int:
        value = self.byte()
        if value < 0x80:
            return value
        start = self.offset - 1
        value &= 0x7F
        for shift in range(7, 70, 7):
            byte = self.byte()
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                if byte and value < 1 << 64:
                    return value
                break
        raise Malformed(
            "invalid_varint", f"the varint at byte {start} is over 64 bits or not its shortest form"
        )

    def svarint(self) -> int:
        value = self.uvarint()
        return (value >> 1) ^ -(value & 1)

    def count(self) -> int:
        """A number of things that take a byte or more each, so the data must be able to hold it."""
        value = self.uvarint()
        if value > len(self.data) - self.offset:
            raise truncated()
        return value

    def take(self, length: int) -> bytes:
        start, self.offset = self.offset, self.offset + length
        if self.offset > len(self.data):
            raise truncated()
        return self.data[start : self.offset]
