# A stand-in for the paper's part, in IN718: a base, pillars with holes, thin walls,
# a dome, and a lid over powder from layer 488. It has 562 layers.
version: 1
input:
  path: bottle.stl
material: IN718
slicing: # the defaults; power and speed are the material's
  layer_mm: 0.04
  hatch_mm: 0.09
  rotation_deg: 67
  hatch_offset_mm: 0.09
exporters:
  - plugin: xml
output: out/in718
