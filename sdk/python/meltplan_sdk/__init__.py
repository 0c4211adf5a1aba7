"""Write a plugin for meltplan in Python.

A melt pool model is a function for serve_melt_pool, and needs only grpcio. Thermal models are in
meltplan_sdk.thermal and exporters in meltplan_sdk.exporter, which need numpy too.
"""

from ._meltpool import serve_melt_pool
from ._settings import NoSettings, setting
from ._types import Beam, Exposure, Material, Pool

__all__ = ["Beam", "Exposure", "Material", "NoSettings", "Pool", "serve_melt_pool", "setting"]
