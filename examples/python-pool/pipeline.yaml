# The bridge, with its melt pool model in Python. It needs grpcio: pip install grpcio, or Debian's python3-grpcio.
version: 1
input:
  path: ../bridge/bridge.stl
material: IN718
meltpool:
  command: [python3, pool.py]
  env: {PYTHONPATH: ../../sdk/python}
machine:
  turnaround_ms: 1.8
control:
  target_area_mm2: 0.0164 # the paper's; the run warns, as it cannot know that pool.py is the paper's model
  min_power_w: 50
output: out
