"""A plugin's settings, declared as the fields of a dataclass."""

import dataclasses
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar, cast, get_type_hints

from . import _codec as codec
from ._types import Material

Value = float | int | bool | str
_T = TypeVar("_T", float, int, bool, str)
_TYPE_NAMES: dict[type, str] = {float: "number", int: "integer", bool: "boolean", str: "text"}


@dataclass(frozen=True)
class NoSettings:
    """The config of a plugin that has no settings."""


@dataclass(frozen=True)
class _Declared:
    default: Value | Callable[[Material], Value]
    # The fields of the message Setting other than name, type and default.
    details: bytes = b""


def setting(
    default: _T | Callable[[Material], _T],
    *,
    unit: str = "",
    help: str = "",
    words: Sequence[str] = (),
    min: float | None = None,
    max: float | None = None,
    above: float | None = None,
    below: float | None = None,
    fits: Literal["", "width", "length", "depth", "scale"] = "",
) -> _T:
    """Declares a field of a config, as dataclasses.field does. The default may be a function of the material.

    meltplan checks the user's value: a text must be among words, if there are any, and a number may
    equal min and max but not above and below. Calibration may fit a float to the size that fits names.
    """
    if fits not in ("", "width", "length", "depth", "scale"):
        raise ValueError(f"a setting can fit width, length, depth or scale, not {fits!r}")
    details = codec.text(3, unit) + codec.text(4, help) + b"".join(codec.text(6, word) for word in words)
    details += _bound(7, min, above) + _bound(8, max, below) + codec.text(9, fits)
    plain = None if callable(default) else default
    return cast(_T, dataclasses.field(default=plain, metadata={"meltplan": _Declared(default, details)}))


def _bound(field: int, inclusive: float | None, exclusive: float | None) -> bytes:
    if inclusive is not None and exclusive is not None:
        raise ValueError("a setting cannot have both min and above, or both max and below")
    value = exclusive if inclusive is None else inclusive
    if value is None:
        return b""
    return codec.message(field, codec.double(1, value) + codec.integer(2, inclusive is None))


class Setting:
    """One field of a config."""

    def __init__(self, name: str, kind: type, declared: _Declared) -> None:
        self.name, self._kind, self._declared = name, kind, declared

    def describe(self) -> bytes:
        """Returns the message Setting."""
        default = self._declared.default
        described = codec.text(1, self.name) + codec.text(2, _TYPE_NAMES[self._kind]) + self._declared.details
        return described if callable(default) else described + codec.message(5, self.encode(default))

    def default(self, material: Material) -> Value:
        default = self._declared.default
        return default(material) if callable(default) else default

    def encode(self, value: Value) -> bytes:
        """Returns the message Value."""
        if self._kind is float:
            return codec.double(1, float(value))
        if self._kind is int:
            return codec.integer(2, operator.index(cast(int, value)))
        return codec.integer(3, bool(value)) if self._kind is bool else codec.text(4, str(value))

    def decode(self, value: codec.Message) -> Value:
        if self._kind is float:
            return value.double(1)
        if self._kind is int:
            return value.integer(2)
        return bool(value.integer(3)) if self._kind is bool else value.text(4)


def settings_of(config: type) -> list[Setting]:
    if not dataclasses.is_dataclass(config):
        raise TypeError(f"{config.__name__} must be a dataclass; put @dataclass above it")
    kinds = get_type_hints(config)
    settings = []
    for field in dataclasses.fields(config):
        if not field.init:
            continue
        if kinds[field.name] not in _TYPE_NAMES:
            raise TypeError(f"the setting {field.name} must be a float, int, bool or str, not {kinds[field.name]}")
        if field.default is dataclasses.MISSING:
            raise TypeError(f"the setting {field.name} needs a default")
        declared = field.metadata.get("meltplan", _Declared(field.default))
        settings.append(Setting(field.name, kinds[field.name], declared))
    return settings
