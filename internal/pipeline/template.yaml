# A meltplan pipeline. Check it with "meltplan validate", and run it with "meltplan run".
# Only input.path and material are needed. Paths are relative to this file.
version: 1

input:
  # A folder of OASIS XML, or a .scn, .cli, .ilt, .ovf or .stl file.
  path: INPUT
  layers: all               # or a range such as 1-20; the layers below it are solid and cold
  bare_plate: false         # true if layer 1 is a solid plate, not powder

# "meltplan materials" lists the alloys. To change a constant:
# {base: IN718, conductivity_w_m_k: 15.2}
material: MATERIAL
# calibration: calibration.yaml   # your machine's constants, from "meltplan calibrate"

slicing:                    # for meshes and outlines
  layer_mm: 0.04
  hatch_mm: 0.09
  rotation_deg: 67
  # power_w: 220            # by default the material's
  # speed_mm_s: 1000

machine:
  spot_um: 78               # where the input gives none
  plate_temperature_k: 293
  dwell_s: 10               # between layers
  turnaround_ms: auto       # 1.8 with skywriting or where the input has no timing, else 0

control:
  enabled: true             # false simulates the input's own powers
  # target_area_mm2: auto   # the area that nominal power gives on typical lines, or a number
  reference_length_mm: auto # the length of those lines
  min_power_w: 50%          # watts, or a share of each line's nominal power
  max_power_w: 110%
  power_step_w: 1
  min_piece_mm: 0.5         # lines are cut at an overhang's edge, but no shorter than this
  max_piece_mm: 0           # longer pieces are divided; 0 for no limit
  damping: auto             # against swings from line to line: 0.5 with an automatic target, else 0
  apply_to: [hatch]         # also: contour, support, track, wobble, follow_me
  # regions:
  #   - {box_mm: [0, 0, 10, 5], layers: 40-60, target_scale: 0.8}
  #   - {tag: bracket, max_power_w: 200}

# "meltplan plugins list" shows what is installed, and "plugins describe" its settings.
thermal:
  plugin: fdm
  # config: {solver: reference}
meltpool:
  plugin: rosenthal
exporters:
  - plugin: xml             # or cli, ovf; several may be listed

# fields: {layers: "10,40-42"}    # temperature fields for ParaView
output: out
