# A hot process with a short turnaround, and pauses before its short vectors.
version: 3
input: {path: bridge.stl, layers: 21-22}
material: IN718
slicing: {power_w: 285, speed_mm_s: 960, hatch_mm: 0.11}
machine: {turnaround_ms: 0.5}
control: {max_pause_ms: 5}
exporters: []
