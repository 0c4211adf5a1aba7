# The published method, as version 2 asks for it.
version: 2
method: paper
input: {path: bridge.stl, layers: 40-41}
material: IN718
machine: {turnaround_ms: 1.8}
control: {target_area_mm2: 0.0164, min_power_w: 50}
exporters: []
