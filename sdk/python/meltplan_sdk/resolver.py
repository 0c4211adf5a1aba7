"""The resolved pool: the melt pool itself, read from the heat of a whole scan. resolver.proto has the details."""

from collections.abc import Sequence
from dataclasses import dataclass

from . import _codec as codec

__all__ = ["Point", "Probe", "ResolveRequest", "ResolvedPool", "Slab", "Track"]

Point = tuple[float, float]


@dataclass(frozen=True)
class Track:
    """A vector with the powers at which it is scanned."""

    points_mm: Sequence[Point]  # the ends of its pieces, along one straight line
    power_w: Sequence[float]  # one for each piece
    start_s: float  # when the laser turns on, counted from the start of the scan
    speed_mm_s: float
    spot_um: float  # D4σ


@dataclass(frozen=True)
class Probe:
    track: int  # an index into the request's tracks
    share: float  # how far along that track the place lies, from 0 to 1


@dataclass(frozen=True)
class Slab:
    """The metal from the slab before down to a depth. All around it is powder, which takes no heat."""

    bottom_mm: float
    outlines_mm: Sequence[Sequence[Point]]  # closed paths that have the metal on their left


@dataclass(frozen=True)
class ResolveRequest:
    tracks: Sequence[Track]  # in the order of their start_s
    base_k: float  # the temperature of all the metal as the scan starts
    probes: Sequence[Probe]
    sections: bool  # asks for each pool's section too
    threads: int  # how many cores the model may use; its answers must not depend on it
    metal: Sequence[Slab]  # the body's shape from the top down, on a plate without edges; a model may ignore it


@dataclass(frozen=True)
class ResolvedPool:
    """The metal that melts at a probe. It is empty where none does."""

    # The pool's edge from above, in the machine's x and y, as the beam passes the probe.
    outline_mm: Sequence[Point] = ()
    # The lower edge of the track, as the distance to the left of its centre line, which rises, and the depth.
    section_um: Sequence[Point] = ()
    # Set this if the pool allows for the request's metal. Without it, meltplan judges no pool near an edge.
    in_metal: bool = False


# The numbers from here on are those of the fields in resolver.proto.


def _points(m: codec.Message) -> list[Point]:
    return list(zip(m.doubles(1), m.doubles(2), strict=True))


def decode_request(m: codec.Message) -> ResolveRequest:
    return ResolveRequest(
        tracks=[Track(_points(t), t.doubles(3), t.double(4), t.double(5), t.double(6)) for t in m.messages(1)],
        base_k=m.double(2), probes=[Probe(p.integer(1), p.double(2)) for p in m.messages(3)],
        sections=bool(m.integer(4)), threads=m.integer(5),
        metal=[Slab(s.double(1), [_points(outline) for outline in s.messages(2)]) for s in m.messages(6)],
    )


def encode_pool(pool: ResolvedPool) -> bytes:
    if not isinstance(pool, ResolvedPool):
        raise TypeError(f"the model must return a ResolvedPool for each probe, not {pool!r}")
    columns = [[point[axis] for point in points] for points in (pool.outline_mm, pool.section_um) for axis in (0, 1)]
    fields = b"".join(codec.doubles(field, column) for field, column in enumerate(columns, start=1))
    return codec.message(1, fields + codec.integer(5, bool(pool.in_metal)))
