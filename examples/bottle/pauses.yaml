# The bottle's pillars on a hot process, where power alone leaves short vectors too shallow.
# To see what the pauses do: meltplan compare pauses.yaml --vary control.max_pause_ms=0,10
version: 3
input:
  path: bottle.stl
  layers: 200-203 # a trial; remove this line for the whole part
material: IN718
slicing: {power_w: 285, speed_mm_s: 960, hatch_mm: 0.11}
machine:
  turnaround_ms: 0.5
  laser_max_w: 400
control:
  max_pause_ms: 10 # the longest wait before one vector
output: out/pauses
