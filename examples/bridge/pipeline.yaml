# Two piers and a deck, 10 x 6 x 2 mm. The deck's first layer, 41, spans 4 mm of powder.
version: 1 # the published method; the tutorial schedules the same part with version 3
input:
  path: bridge.stl
material: IN718
machine:
  turnaround_ms: 1.8
control:
  target_area_mm2: 0.0164 # the paper's, which goes with its constants
  min_power_w: 50
output: out
