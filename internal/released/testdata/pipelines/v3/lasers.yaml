# Two lasers at once, with the pool's depth held, into a compressed schedule.
version: 3
input: {path: bridge.stl, layers: 2-3}
material: IN718
slicing:
  scale: 0.5
  parts:
    - {path: bridge.stl, position_mm: [0, 0], laser: "1"}
    - {path: bridge.stl, position_mm: [0, 3.5], laser: "2"}
control: {hold: depth}
compress_schedule: true
exporters: []
