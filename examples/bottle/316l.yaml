# A stand-in for the paper's part, in 316L: a base, pillars with holes, thin walls,
# a dome, and a lid over powder from layer 488. It has 562 layers.
version: 2
method: paper # the published method, whose power swings on the thin walls; pipeline.yaml has the standard one
input:
  path: bottle.stl
material: 316L
slicing: # the defaults; power and speed are the material's
  layer_mm: 0.04
  hatch_mm: 0.09
  rotation_deg: 67
  hatch_offset_mm: 0.09
machine:
  turnaround_ms: 1.8
control:
  target_area_mm2: 0.0164 # the paper's, which goes with its constants; auto suits other builds
  min_power_w: 50
exporters:
  - plugin: xml
output: out/316l
