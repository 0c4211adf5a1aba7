# The deck of a small bridge, which cools slowly, with a short dwell and waits.
version: 3
input: {path: bridge.stl, layers: 25-28}
material: 316L
slicing: {scale: 0.6}
machine: {dwell_s: 0.05, plate_temperature_k: 353}
part_heat: {max_start_k: 370}
exporters: [cli]
