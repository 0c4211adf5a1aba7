# Two piers and a deck, 10 x 6 x 2 mm. The deck's first layer, 41, spans 4 mm of powder.
version: 1
input:
  path: bridge.stl
material: IN718
control:
  min_power_w: 60
output: out
