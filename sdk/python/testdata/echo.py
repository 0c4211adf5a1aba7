"""A plugin for the SDK's tests, which shows what it was given."""

import dataclasses
import json
import os
import signal
import sys
import time
from dataclasses import dataclass

from meltplan_sdk import Beam, Exposure, Material, Pool, serve_melt_pool, setting
from meltplan_sdk.resolver import ResolvedPool, ResolveRequest


@dataclass(frozen=True)
class Config:
    scale: float = setting(lambda m: m.c1, unit="µm", help="a number", above=0, max=1000, fits="depth")
    count: int = setting(-3, min=-1e12, below=10)
    mode: str = setting("echo", words=["echo", "show", "raise", "interrupt", "refuse", "slow"])
    flag: bool = True

    def __post_init__(self) -> None:
        if self.mode == "refuse":
            raise ValueError("not with this mode")


def pool(exposure: Exposure, material: Material, config: Config) -> Pool:
    if config.mode == "show":
        raise ValueError(json.dumps(dataclasses.asdict(material)) + "|" + json.dumps(dataclasses.asdict(exposure)))
    if config.mode == "raise":
        print("about to divide")
        return Pool(1 / 0, 0, 0)
    if config.mode == "interrupt":
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.1)
    if config.mode == "slow":
        time.sleep(0.5)
    return Pool(width_um=exposure.power_w, length_um=exposure.speed_mm_s, area_mm2=exposure.spot_um,
                depth_um=exposure.subsurface_k)


def beam(exposure: Exposure, material: Material, config: Config) -> Beam:
    return Beam(absorbed_w=exposure.power_w / 2, depth_um=exposure.subsurface_k)


def resolve(request: ResolveRequest, material: Material, config: Config) -> list[ResolvedPool]:
    probe, slab = request.probes[0], request.metal[0]
    track = request.tracks[probe.track]
    section_um = [
        (probe.share, request.base_k), (track.power_w[0], track.power_w[1]), (track.start_s, track.speed_mm_s),
        (track.spot_um, request.threads), (slab.bottom_mm, request.sections),
    ]
    return [ResolvedPool([*track.points_mm, *slab.outlines_mm[0]], section_um, in_metal=True), ResolvedPool()]


assert "numpy" not in sys.modules, "a melt pool plugin must work without numpy"
print("a print before the handshake", end="")
serve_melt_pool(pool, Config, name="echo", version="2", summary="Échos", beam=beam, resolve=resolve)
