# The bridge, with its melt pool model in Python. It needs grpcio: pip install grpcio, or Debian's python3-grpcio.
version: 1
input:
  path: ../bridge/bridge.stl
material: IN718
meltpool:
  command: [python3, pool.py]
  env: {PYTHONPATH: ../../sdk/python}
control:
  min_power_w: 60
output: out
