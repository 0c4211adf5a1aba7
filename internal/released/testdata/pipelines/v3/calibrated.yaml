# The melt pool's constants, the heat factor and the target all come from the file.
version: 3
input: {path: bridge.stl, layers: 40-41}
material: IN718
calibration: calibration.yaml
exporters: []
