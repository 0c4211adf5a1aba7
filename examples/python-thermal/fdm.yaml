# The same build as python.yaml, with the built-in thermal model.
version: 3
input: ../bridge/bridge.stl
material: IN718
machine:
  turnaround_ms: 1.8
thermal: fdm
exporters: []
