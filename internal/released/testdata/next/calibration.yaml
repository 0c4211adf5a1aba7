version: 3
material: IN718
melt_pool:
  plugin: rosenthal
  settings:
    c1: 275.409
    c2: 546.283
  ranges:
    power_w: {min: 100, max: 420}
    speed_mm_s: {min: 500, max: 1850}
    spot_um: {min: 78, max: 78}
    subsurface_k: {min: 323.15, max: 706.15}
  tracks: 80
  source: tracks.csv
  sha256: 2c5b11bb1f967cd04d7ef7d1c0f50d473946001e2a551ae83933b0638ef34dc2
  alloy: {absorptivity: 0.33, conductivity_w_m_k: 14.9, density_kg_m3: 8260, heat_capacity_j_kg_k: 543, melting_point_k: 1610}
thermal:
  plugin: fdm
  heat_factor: 2.682
  interval: {min: 2.643, max: 2.721}
  method: one print, vector by vector
  melt_pool: rosenthal
  reading: subsurface
  alloy: {absorptivity: 0.33, conductivity_w_m_k: 14.9, density_kg_m3: 8260, heat_capacity_j_kg_k: 543, melting_point_k: 1610}
target:
  area_mm2: 0.0242703
  reference_length_mm: 10
  power_w: 220
  speed_mm_s: 1000
  tuned_with:
    plugin: rosenthal
    settings:
      c1: 275.409
      c2: 546.283
    heat_factor: 2.682
    reading: subsurface
  alloy: {absorptivity: 0.33, conductivity_w_m_k: 14.9, density_kg_m3: 8260, heat_capacity_j_kg_k: 543, melting_point_k: 1610}
