# No version, and all else by default: an automatic target, with its damping.
input: {path: bridge.stl, layers: 39-41}
material: 316L
exporters: []
