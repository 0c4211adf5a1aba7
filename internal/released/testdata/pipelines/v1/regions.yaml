# The other two models, with stripes, contours, regions and limits.
version: 1
input: {path: bridge.stl, layers: 2}
material: {base: IN718, absorptivity: 0.35, heat_factor: 2.5}
slicing: {hatch_mm: 0.12, first_angle_deg: 30, stripe_mm: 4, contours: 1, contour_power_w: 150}
machine: {spot_um: 90, turnaround_ms: 1}
control:
  reference_length_mm: 5
  min_power_w: 40%
  max_power_w: 240
  power_step_w: 2
  max_piece_mm: 2
  damping: 0.3
  apply_to: [hatch, contour]
  regions:
    - {box_mm: [-10, -10, 10, 1], target_scale: 0.8}
    - {name: left alone, box_mm: [-10, 2.5, 10, 3], enabled: false}
thermal: green
meltpool: eagar-tsai
exporters: []
