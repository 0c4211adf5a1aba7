# A funnel on a 3 mm stem, in 300 layers. As it widens, more heat goes in than the stem can carry away.
# Layers start hotter and hotter until they reach the limit, and from there on the machine waits.
# To see it without waits, add --set part_heat.max_start_k=0
version: 3
input:
  path: funnel.stl
material: IN718
machine:
  dwell_s: 10
  turnaround_ms: 1.8
part_heat:
  max_start_k: 420
exporters:
  - plugin: xml
output: out
