# So much power that the automatic target scales the heat down, and a dwell that leaves heat for the next layer.
version: 1
input: {path: bridge.stl, layers: 5-6}
material: IN718
slicing: {power_w: 285, speed_mm_s: 960, hatch_mm: 0.11}
machine: {dwell_s: 0.5, plate_temperature_k: 353}
exporters: []
