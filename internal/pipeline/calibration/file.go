// Package calibration reads and writes the file that holds a machine's own constants.
//
// The file is YAML, and is built up one step at a time, so every part is optional:
//
//	version: 2
//	material: IN718
//	melt_pool:
//	  plugin: rosenthal
//	  settings: {c1: 267.7, c2: 499}
//	  ranges:
//	    power_w: {min: 100, max: 420}
//	    speed_mm_s: {min: 500, max: 1850}
//	    spot_um: {min: 78, max: 78}
//	    subsurface_k: {min: 323, max: 706}
//	  tracks: 720
//	  source: tracks.csv
//	  sha256: 5dd0629b3add839997fd54c3e4d89f90c1f2e4e5e717bede2c72e0c58cefd417
//	  alloy: {absorptivity: 0.33, conductivity_w_m_k: 14.9, density_kg_m3: 8260, heat_capacity_j_kg_k: 543, melting_point_k: 1610}
//	thermal:
//	  plugin: fdm
//	  heat_factor: 3.8
//	  interval: {min: 3.5, max: 4.1}
//	  method: one print
//	  melt_pool: rosenthal
//	target:
//	  area_mm2: 0.0164
//	  reference_length_mm: 26
//	  power_w: 220
//	  speed_mm_s: 1000
//	  tuned_with:
//	    plugin: rosenthal
//	    settings: {c1: 267.7, c2: 499}
//	    heat_factor: 3.8
//
// A step records its result with, for example,
//
//	err := (&File{Material: "IN718", Thermal: &thermal}).Save(path)
//
// which keeps the other parts.
package calibration

// Version is the version of the format that is written, and the newest that is read.
// A file of version 1 lacks each part's alloy, and the thermal part's melt_pool.
const Version = 2

// File is a calibration file. A part that has not been calibrated is nil.
type File struct {
	// Version is set by Load. Save ignores it.
	Version int `json:"version" yaml:"version"`
	// Material is the alloy's name, or empty.
	Material string    `json:"material,omitempty" yaml:"material,omitempty"`
	MeltPool *MeltPool `json:"melt_pool,omitempty" yaml:"melt_pool,omitempty"`
	Thermal  *Thermal  `json:"thermal,omitempty" yaml:"thermal,omitempty"`
	Target   *Target   `json:"target,omitempty" yaml:"target,omitempty"`
}

// MeltPoolPlugin returns the melt pool plugin that the file's values were found with, or "" if it does not say.
// The file may be nil.
func (f *File) MeltPoolPlugin() string {
	switch {
	case f == nil:
	case f.MeltPool != nil:
		return f.MeltPool.Plugin
	case f.Target != nil:
		return f.Target.TunedWith.Plugin
	case f.Thermal != nil:
		return f.Thermal.MeltPool
	}
	return ""
}

// MeltPool is a melt pool plugin fitted to single tracks. Plugin and Settings are required.
type MeltPool struct {
	Plugin   string             `json:"plugin" yaml:"plugin"`
	Settings map[string]float64 `json:"settings" yaml:"settings"`
	// Ranges are those of the tracks.
	Ranges Ranges `json:"ranges,omitzero" yaml:"ranges,omitempty"`
	Tracks int    `json:"tracks,omitempty" yaml:"tracks,omitempty"`
	// Source is the name of the file of measurements, and SHA256 its hash in hexadecimal.
	Source string     `json:"source,omitempty" yaml:"source,omitempty"`
	SHA256 string     `json:"sha256,omitempty" yaml:"sha256,omitempty"`
	Alloy  Properties `json:"alloy,omitempty" yaml:"alloy,omitempty,flow"`
}

// Thermal is a thermal plugin's fitted heat factor. Plugin and HeatFactor are required.
type Thermal struct {
	Plugin     string  `json:"plugin" yaml:"plugin"`
	HeatFactor float64 `json:"heat_factor" yaml:"heat_factor"`
	// Interval is zero where the method gives none.
	Interval Range `json:"interval,omitzero" yaml:"interval,omitempty,flow"`
	// Method says in a few words how the factor was found.
	Method string `json:"method,omitempty" yaml:"method,omitempty"`
	// MeltPool names the melt pool plugin with which it was found.
	MeltPool string     `json:"melt_pool,omitempty" yaml:"melt_pool,omitempty"`
	Alloy    Properties `json:"alloy,omitempty" yaml:"alloy,omitempty,flow"`
}

// Target is the area that a nominal power and speed give on vectors of a reference
// length. AreaMM2 and TunedWith are required.
type Target struct {
	AreaMM2           float64    `json:"area_mm2" yaml:"area_mm2"`
	ReferenceLengthMM float64    `json:"reference_length_mm,omitempty" yaml:"reference_length_mm,omitempty"`
	PowerW            float64    `json:"power_w,omitempty" yaml:"power_w,omitempty"`
	SpeedMMS          float64    `json:"speed_mm_s,omitempty" yaml:"speed_mm_s,omitempty"`
	TunedWith         Constants  `json:"tuned_with" yaml:"tuned_with"`
	Alloy             Properties `json:"alloy,omitempty" yaml:"alloy,omitempty,flow"`
}

// Constants are what an area target depends on.
type Constants struct {
	// Plugin names the melt pool plugin, and Settings holds its numbers, if it has any.
	Plugin     string             `json:"plugin" yaml:"plugin"`
	Settings   map[string]float64 `json:"settings,omitempty" yaml:"settings,omitempty"`
	HeatFactor float64            `json:"heat_factor" yaml:"heat_factor"`
}
