# A bottle in IN718, with the default models: a base, pillars with holes, thin walls,
# a dome, and a lid over powder from layer 488. It has 562 layers.
# in718.yaml and 316l.yaml schedule the same part by the published method.
version: 3
input:
  path: bottle.stl
material: IN718
machine:
  turnaround_ms: 1.8 # your scanner's shortest pause between vectors
exporters:
  - plugin: xml
output: out/bottle
