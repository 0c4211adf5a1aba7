"""A thermal model and an exporter for the SDK's tests. Each saves its requests as protobuf's JSON."""

import base64
import dataclasses
import json
import sys
from dataclasses import dataclass

from meltplan_sdk.exporter import Exporter, ExportResult, serve_exporter
from meltplan_sdk.thermal import Field, Samples, ThermalModel, serve_thermal

import numpy as np


@dataclass(frozen=True)
class Config:
    mode: str = "able"


def save(name, message):
    with open(f"{sys.argv[2]}/{name}.json", "w", encoding="utf-8") as file:
        json.dump(message, file, default=lambda array: array.tolist())


def build_message(build):
    fields = dataclasses.asdict(build)
    for corner in "min", "max":
        fields[f"{corner}_x_mm"], fields[f"{corner}_y_mm"] = fields.pop(f"{corner}_mm")
    return fields


def arrays_message(fields):
    for end in "from", "to":
        fields[f"{end}_x_mm"], fields[f"{end}_y_mm"] = fields.pop(f"{end}_mm").T
    return fields


def layer_message(layer):
    fields = dataclasses.asdict(layer)
    marks = {name: fields.pop(name) for name, value in list(fields.items()) if isinstance(value, np.ndarray)}
    marks["thickness_mm"] = marks.pop("vector_thickness_mm")
    return {**fields, "marks": arrays_message(marks)}


def pieces_message(pieces):
    return arrays_message({name: value for name, value in dataclasses.asdict(pieces).items() if name != "vector"})


class Model(ThermalModel):
    def __init__(self, material, config):
        self.mode = config.mode
        self.layerwise = self.one_clock = self.surface = config.mode == "able"

    def begin(self, request):
        save("begin", {**dataclasses.asdict(request), "build": build_message(request.build)})

    def begin_layer(self, layer, prebuilt):
        self.layer = layer
        save("layer", {"layer": layer_message(layer), "prebuilt": prebuilt})

    def subsurface(self, vector):
        save("subsurface", {"mark": vector, "lag_s": self.lag_s})
        x_mm = self.layer.middles_mm(vector, 4)[:, 0]
        if self.mode == "bare array":
            return x_mm
        return Samples(300 + x_mm, over_powder=[0, 0, 1] if self.mode == "ragged" else [False, False, False, True])

    def advance(self, vector, pieces):
        if self.mode == "raise" and vector == 1:
            raise ValueError("too hot")
        save("advance", {"mark": int(pieces.vector[-1]), "pieces": pieces_message(pieces), "depth_um": self.depth_um})

    def dwell(self, dwell_s):
        save("dwell", {"dwell_s": dwell_s})

    def field(self, max_cells):
        temperature_k = np.arange(max_cells, dtype=float).reshape(2, 3, -1)
        return Field((1, 2, 3), (4, 5, 6), temperature_k, solid=temperature_k % 3 == 0)


class Writer(Exporter):
    def __init__(self, material, config):
        self.waits = self.pauses = config.mode == "able"

    def begin(self, request):
        folder = base64.b64encode(bytes(request.folder)).decode()
        save("begin", {"build": build_message(request.build), "dir": folder, "threads": request.threads})

    def write_layer(self, request):
        save("layer", {
            "layer": layer_message(request.layer), "pieces": pieces_message(request.pieces),
            "piece_counts": np.bincount(request.pieces.vector), "wait_s": request.wait_s, "dwell_s": request.dwell_s,
            "added_pause_s": request.added_pause_s,
            "source_format": request.source_format, "source_data": base64.b64encode(request.source_data).decode(),
        })

    def finish(self):
        return ExportResult(["één", "two"], notes=["three"]) if self.waits else None


if sys.argv[1] == "thermal":
    serve_thermal(Model, Config, name="mirror", version="1")
serve_exporter(Writer, Config, name="mirror", version="1")
