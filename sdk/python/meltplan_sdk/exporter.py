"""Serve a class as an exporter of meltplan. It needs numpy."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

from .build import Build, Floats, Layer, Pieces  # first, as it sees to it that numpy is there

import numpy as np

from . import _codec as codec
from . import _decode as decode
from ._plugin import Config, Plugin, abilities, method
from ._types import Material

__all__ = ["Build", "Exporter", "ExportRequest", "ExportResult", "Layer", "Pieces", "WriteRequest", "serve_exporter"]


@dataclass(frozen=True)
class ExportRequest:
    build: Build
    # It is empty. Its files reach the user's output folder only if the whole run succeeds.
    folder: Path
    threads: int  # how many cores the exporter may use; its files must not depend on it


@dataclass(frozen=True, eq=False)
class WriteRequest:
    layer: Layer
    # Those of all vectors, in scan order, with the powers to write. Each vector has at least one.
    pieces: Pieces
    # A wait that the machine must add before this layer, on top of the vectors' own. See Exporter.waits.
    wait_s: float
    # The layer as its file held it. With the format "oasis", the data is the layer's XML in UTF-8.
    source_format: str
    source_data: bytes
    # The simulated time after this layer, in which the machine spreads powder by itself.
    dwell_s: float = 0.0
    # Empty, or for each vector the pause that meltplan added before it. The layer's wait_s, pause_s
    # and start_s include it already, and source_data does not. See Exporter.pauses.
    added_pause_s: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class ExportResult:
    # That the files may print badly, and what the user can do about it.
    warnings: Sequence[str] = ()
    # What the format can never hold, and effects too small to matter.
    notes: Sequence[str] = ()


class Exporter(ABC):
    """Writes a machine's files. It gets one begin, a write_layer for each
    scheduled layer from the bottom up, empty ones too, and one finish."""

    # Set this if the files can make the machine wait before a layer. Otherwise WriteRequest.wait_s is zero.
    waits: bool = False
    # Set this if they can make it pause before a single vector. Otherwise WriteRequest.added_pause_s is empty.
    pauses: bool = False

    @abstractmethod
    def begin(self, request: ExportRequest) -> None:
        """Starts the files."""

    @abstractmethod
    def write_layer(self, request: WriteRequest) -> None:
        """Writes a layer, with the power of each piece. A vector's own power is the nominal one."""

    @abstractmethod
    def finish(self) -> ExportResult | Sequence[str] | None:
        """Completes and closes every file. It may return warnings, or a result with warnings and notes."""


def serve_exporter(
    exporter: Callable[[Material, Config], Exporter],
    config: type[Config],
    *,
    name: str,
    version: str,
    summary: str = "",
) -> NoReturn:
    """Answers the meltplan that started the script, and exits when that one is done or gone.

    exporter is the class, which is called with the material and the settings, perhaps many times in
    one process. The other arguments, and --debug, are as for serve_melt_pool.
    """
    plugin = Plugin(exporter, config, lambda model: abilities(model, Exporter, ["waits", "pauses"]))
    plugin.serve("exporter", name, version, summary, {
        "Exporter/Begin": method(lambda m: _begin(plugin.model, m)),
        "Exporter/WriteLayer": method(lambda m: _write_layer(plugin.model, m)),
        "Exporter/Finish": method(lambda m: _finish(plugin.model)),
    })


# The numbers from here on are those of the fields in meltplan.proto.


def _begin(exporter: Exporter, m: codec.Message) -> None:
    exporter.begin(ExportRequest(decode.build(m.message(1)), Path(os.fsdecode(m.packed(2))), threads=m.integer(3)))


def _write_layer(exporter: Exporter, m: codec.Message) -> None:
    layer = decode.layer(m.message(1))
    pieces = decode.pieces(m.message(3), np.repeat(np.arange(len(layer)), decode.integers(m, 2)))
    exporter.write_layer(WriteRequest(
        layer, pieces, m.double(6), source_format=m.text(4), source_data=m.packed(5), dwell_s=m.double(7),
        added_pause_s=decode.floats(m, 9)))


def _finish(exporter: Exporter) -> bytes:
    said = exporter.finish() or []
    result = said if isinstance(said, ExportResult) else ExportResult(said)
    return _messages(1, result.warnings) + _messages(2, result.notes)


def _messages(number: int, messages: Sequence[str]) -> bytes:
    return b"".join(codec.text(number, message) for message in ([messages] if isinstance(messages, str) else messages))
