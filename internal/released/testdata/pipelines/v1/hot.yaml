# So much power that the automatic target scales the heat down, and a dwell that leaves heat for the next layer.
# It has no corners: there the release damped power upward over molten metal, a fault that has been corrected.
version: 1
input: {path: bridge.stl, layers: 5-6}
material: IN718
slicing: {power_w: 285, speed_mm_s: 960, hatch_mm: 0.11, first_angle_deg: 90, rotation_deg: 0}
machine: {dwell_s: 0.5, plate_temperature_k: 353}
exporters: []
