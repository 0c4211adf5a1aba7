"""Reads builds, layers and pieces. The numbers are those of the fields in meltplan.proto."""

import numpy as np

from ._codec import Message
from .build import Build, Floats, Follower, Integers, Layer, Pieces, Scanner, Style, Wobble


def floats(m: Message, field: int) -> Floats:
    return np.frombuffer(m.packed(field), dtype="<f8")


def integers(m: Message, field: int) -> Integers:
    """Each byte holds seven bits of a value, the lowest first, and has its top bit set unless it is the last."""
    data = np.frombuffer(m.packed(field), dtype=np.uint8).astype(np.int64)
    ends = np.flatnonzero(data < 0x80) + 1
    if len(ends) == len(data):
        return data
    starts = np.insert(ends[:-1], 0, 0)
    places = np.arange(len(data)) - np.repeat(starts, ends - starts)
    values: Integers = np.add.reduceat((data & 0x7F) << 7 * places, starts)
    return values


def _points(m: Message, x_field: int) -> Floats:
    return np.column_stack((floats(m, x_field), floats(m, x_field + 1)))


def build(m: Message) -> Build:
    return Build(
        layers=m.integer(1), first_layer=m.integer(2), last_layer=m.integer(3),
        min_mm=(m.double(4), m.double(5)), max_mm=(m.double(6), m.double(7)),
        height_mm=m.double(8), thickness_mm=m.double(9), hatch_mm=m.double(10), footprint_mm2=m.double(11),
    )


def layer(m: Message) -> Layer:
    marks = m.message(5)
    power_w = floats(marks, 5)
    return Layer(
        number=m.integer(1), thickness_mm=m.double(2), height_mm=m.double(3), one_clock=bool(m.integer(6)),
        styles=tuple(_style(style) for style in m.messages(4)),
        from_mm=_points(marks, 1), to_mm=_points(marks, 3), power_w=power_w, style=integers(marks, 6),
        starts_path=integers(marks, 7) != 0, joined=integers(marks, 8) != 0,
        wait_s=floats(marks, 9), pause_s=floats(marks, 10), start_s=floats(marks, 11),
        group=integers(marks, 12) if marks.has(12) else np.zeros(len(power_w), dtype=np.int64),
        vector_thickness_mm=floats(marks, 13) if marks.has(13) else np.zeros(len(power_w)),
    )


def pieces(m: Message, vector: Integers | int) -> Pieces:
    power_w = floats(m, 5)
    return Pieces(np.full(len(power_w), vector, dtype=np.int64), _points(m, 1), _points(m, 3), power_w)


def _style(m: Message) -> Style:
    s = m.message(8)
    return Style(
        kind=m.text(1), tag=m.text(2), laser=m.text(3), speed_mm_s=m.double(4), spot_um=m.double(5),
        focus_shift_mm=m.double(6), hatch_mm=m.double(7),
        scanner=Scanner(s.double(1), s.integer(2), s.double(3), s.double(4), s.double(5), s.double(6), s.double(7)),
        wobble=_wobble(m.message(9)),
        followers=tuple(
            Follower(f.text(1), f.double(2), f.double(3), f.double(4), _wobble(f.message(5))) for f in m.messages(10)
        ),
    )


def _wobble(m: Message) -> Wobble:
    return Wobble(m.double(1), m.zigzag(2), m.double(3), m.double(4))
