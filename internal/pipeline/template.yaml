# A meltplan pipeline. Check it with "meltplan validate", and run it with "meltplan run".
# Only input.path and material are needed. Paths are relative to this file.
version: 3
# method: paper             # the published method's models and constants, in place of the standard ones

input:
  # A mesh (.stl, .3mf), a file of scan paths (.scn, .cli, .ilt, .ovf, .3mf), or a folder of OASIS XML.
  path: INPUT
  layers: all               # or a range such as 1-20; the heat of the layers below it is estimated
  bare_plate: false         # true if layer 1 is a solid plate, not powder

# "meltplan materials" lists the alloys. To change a constant:
# {base: IN718, conductivity_w_m_k: 15.2}
# The heat factor is found for each parameter set, unless you state or calibrate one.
material: MATERIAL
# calibration: calibration.yaml   # your machine's constants, from "meltplan calibrate"

slicing:                    # for meshes and outlines
  layer_mm: 0.04
  hatch_mm: 0.09
  rotation_deg: 67
  # power_w: 220            # by default the material's
  # speed_mm_s: 1000

machine:
  spot_um: 78               # beam diameter (D4 sigma), where the input gives none
  # laser_max_w: 400        # the laser's greatest power, which no scheduled vector will pass
  plate_temperature_k: 293
  dwell_s: 10               # between layers
  turnaround_ms: auto       # shortest pause between vectors; give your scanner's

control:
  enabled: true             # false simulates the input's own powers
  hold: area                # or depth, or width
  # target_area_mm2: auto   # what nominal power gives on typical vectors, or a number
  reference_length_mm: auto # the length of those vectors
  min_power_w: 50%          # watts, or a share of each vector's nominal power
  max_power_w: 110%
  max_pause_ms: 0           # such as 10: a hot vector may wait this long, which keeps thin walls deep enough
  # fusion_guard: true      # never risk more lack of fusion than the nominal vector does on a cold plate
  power_step_w: 1
  min_piece_mm: 0.5         # vectors are cut at an overhang's edge, but no shorter than this
  max_piece_mm: 0           # longer pieces are divided; 0 for no limit
  apply_to: [hatch]         # also: contour, support, track, wobble, follow_me
  # regions:
  #   - {box_mm: [0, 0, 10, 5], layers: 40-60, target_scale: 0.8}
  #   - {tag: bracket, max_power_w: 200}

# part_heat: {max_start_k: 600}   # wait before a layer until its surface has cooled to this

# "meltplan plugins list" shows what is installed, and "plugins describe" its settings.
thermal:
  plugin: fdm
  # config: {solver: reference}
# meltpool: keyhole         # by default keyhole, or the one that the calibration file was fitted for
exporters:
  - plugin: xml             # or cli, ilt, ovf, 3mf, ornl; several may be listed

# fields: {layers: "10,40-42"}    # temperature fields for ParaView
output: out
