"""Protobuf's wire format, as far as plugins need it.

Generated code would tie every plugin to one release of the protobuf package.
"""

import struct
from collections.abc import Sequence

_VARINT, _FIXED64, _DELIMITED, _FIXED32 = 0, 1, 2, 5


def _varint(value: int) -> bytes:
    value &= (1 << 64) - 1
    out = bytearray()
    while value > 0x7F:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes(out) + bytes([value])


def integer(field: int, value: int) -> bytes:
    return _varint(field << 3 | _VARINT) + _varint(value)


def double(field: int, value: float) -> bytes:
    return _varint(field << 3 | _FIXED64) + struct.pack("<d", value)


def message(field: int, value: bytes) -> bytes:
    return _varint(field << 3 | _DELIMITED) + _varint(len(value)) + value


def text(field: int, value: str) -> bytes:
    return message(field, value.encode())


def doubles(field: int, values: Sequence[float]) -> bytes:
    return message(field, struct.pack(f"<{len(values)}d", *values))


def _read_varint(data: bytes, at: int) -> tuple[int, int]:
    """Returns the value, and where it ends."""
    value = 0
    for count, byte in enumerate(data[at:at + 10]):
        value |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return value, at + count + 1
    raise ValueError("a message is cut short")


class Message:
    """A message that was read. Fields that nobody asks for, such as a later release's, are passed over."""

    def __init__(self, data: bytes) -> None:
        self._fields: dict[int, list[bytes]] = {}
        at = 0
        while at < len(data):
            tag, at = _read_varint(data, at)
            if tag & 7 == _VARINT:
                size = _read_varint(data, at)[1] - at
            elif tag & 7 == _DELIMITED:
                size, at = _read_varint(data, at)
            else:
                size = {_FIXED64: 8, _FIXED32: 4}[tag & 7]
            if at + size > len(data):
                raise ValueError("a message is cut short")
            self._fields.setdefault(tag >> 3, []).append(data[at:at + size])
            at += size

    def has(self, field: int) -> bool:
        return field in self._fields

    def integer(self, field: int) -> int:
        value = _read_varint(self._fields.get(field, [b"\0"])[-1], 0)[0]
        return value - (1 << 64) if value >> 63 else value

    def zigzag(self, field: int) -> int:
        """Reads an sint32."""
        value = self.integer(field)
        return value >> 1 ^ -(value & 1)

    def double(self, field: int) -> float:
        return self.doubles(field)[-1] if self.has(field) else 0.0

    def doubles(self, field: int) -> tuple[float, ...]:
        data = self.packed(field)
        return struct.unpack(f"<{len(data) // 8}d", data)

    def packed(self, field: int) -> bytes:
        """Returns a field's bytes: for a repeated number, its values end to end."""
        return b"".join(self._fields.get(field, []))

    def text(self, field: int) -> str:
        return self._fields.get(field, [b""])[-1].decode()

    def message(self, field: int) -> "Message":
        return Message(self.packed(field))

    def messages(self, field: int) -> list["Message"]:
        return [Message(data) for data in self._fields.get(field, [])]
