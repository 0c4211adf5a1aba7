# The bridge, with its thermal model in Python. It needs grpcio and numpy: pip install grpcio numpy, or
# Debian's python3-grpcio and python3-numpy. To compare it with the built-in model, run in this folder:
#
#     meltplan compare fdm.yaml python.yaml --output out
version: 3
input: ../bridge/bridge.stl
material: IN718
machine:
  turnaround_ms: 1.8
thermal:
  command: [python3, slab.py]
  env: {PYTHONPATH: ../../sdk/python}
exporters: []
