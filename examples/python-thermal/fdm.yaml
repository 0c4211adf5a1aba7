# The same build as python.yaml, with the built-in thermal model.
version: 3
input: ../bridge/bridge.stl
material: IN718
machine:
  turnaround_ms: 1.8
control:
  reading: subsurface # as slab.py reads Tb, so that only the models differ
thermal: fdm
exporters: []
