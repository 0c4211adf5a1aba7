// Package calibration reads and writes the file that holds a machine's own constants.
//
// The file is YAML, and is built up one step at a time, so every part is optional. docs/calibration.md
// has an example. A step records its result with, for example,
//
//	err := (&File{Material: "IN718", Thermal: &thermal}).Save(path)
//
// which keeps the other parts.
package calibration

import (
	"fmt"
	"strings"

	"github.com/meltplan/meltplan/core"
)

// Version is the version of the format that is written, and the newest that is read.
// A file of version 1 lacks each part's alloy, and the thermal part's melt_pool. One of version 2
// lacks beam and reading, which Load fills in.
const Version = 3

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

// Beam returns the melt pool plugin's setting "beam" with which the file's values were found, or "" if
// it does not say. They mean nothing with another. The file may be nil.
func (f *File) Beam() string {
	switch {
	case f == nil:
	case f.MeltPool != nil:
		return f.MeltPool.Beam
	case f.Target != nil:
		return f.Target.TunedWith.Beam
	case f.Thermal != nil:
		return f.Thermal.Beam
	}
	return ""
}

// Reading returns the control.reading with which the file's heat factor, or else its target, was found.
// They mean nothing with another. It is "" if the file has neither, or does not say. The file may be nil.
func (f *File) Reading() string {
	switch {
	case f == nil:
	case f.Thermal != nil:
		return f.Thermal.Reading
	case f.Target != nil:
		return f.Target.TunedWith.Reading
	}
	return ""
}

// MeltPool is a melt pool plugin fitted to single tracks. Plugin and Settings are required.
type MeltPool struct {
	Plugin string `json:"plugin" yaml:"plugin"`
	// Beam is the plugin's setting of that name, if it has one.
	Beam     string             `json:"beam,omitempty" yaml:"beam,omitempty"`
	Settings map[string]float64 `json:"settings" yaml:"settings"`
	// Ranges are those of the tracks. They are zero if only the machine's scale was fitted.
	Ranges Ranges `json:"ranges,omitzero" yaml:"ranges,omitempty"`
	Tracks int    `json:"tracks,omitempty" yaml:"tracks,omitempty"`
	// Source is the name of the file of measurements, and SHA256 its hash in hexadecimal.
	Source string     `json:"source,omitempty" yaml:"source,omitempty"`
	SHA256 string     `json:"sha256,omitempty" yaml:"sha256,omitempty"`
	Alloy  Properties `json:"alloy,omitempty" yaml:"alloy,omitempty,flow"`
}

// IsFor reports whether these are constants of a plugin with a beam. m may be nil.
func (m *MeltPool) IsFor(plugin, beam string) bool {
	return m != nil && strings.EqualFold(m.Plugin, plugin) && (m.Beam == "" || strings.EqualFold(m.Beam, beam))
}

// Thermal is a thermal plugin's fitted heat factor. Plugin and HeatFactor are required.
type Thermal struct {
	Plugin     string  `json:"plugin" yaml:"plugin"`
	HeatFactor float64 `json:"heat_factor" yaml:"heat_factor"`
	// Interval is zero where the method gives none.
	Interval Range `json:"interval,omitzero" yaml:"interval,omitempty,flow"`
	// Method says in a few words how the factor was found.
	Method string `json:"method,omitempty" yaml:"method,omitempty"`
	// MeltPool, Beam and Reading are the melt pool plugin, its beam and the control.reading with which it was found.
	MeltPool string     `json:"melt_pool,omitempty" yaml:"melt_pool,omitempty"`
	Beam     string     `json:"beam,omitempty" yaml:"beam,omitempty"`
	Reading  string     `json:"reading,omitempty" yaml:"reading,omitempty"`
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
	// Beam is the plugin's setting of that name, if it has one, and Reading is control.reading.
	Beam    string `json:"beam,omitempty" yaml:"beam,omitempty"`
	Reading string `json:"reading,omitempty" yaml:"reading,omitempty"`
}

// Range is a closed interval. The zero Range is empty, or not known.
type Range struct {
	Min float64 `json:"min" yaml:"min"`
	Max float64 `json:"max" yaml:"max"`
}

// Include widens the range to hold x, which is above zero.
func (r *Range) Include(x float64) {
	if *r == (Range{}) {
		r.Min = x
	}
	r.Min, r.Max = min(r.Min, x), max(r.Max, x)
}

// String gives "100 to 420", or one number where the ends are the same.
func (r Range) String() string {
	if r.Min == r.Max {
		return fmt.Sprintf("%.5g", r.Min)
	}
	return fmt.Sprintf("%.5g to %.5g", r.Min, r.Max)
}

// Ranges are the conditions that a fit saw, or that a run uses.
type Ranges struct {
	PowerW      Range `json:"power_w,omitzero" yaml:"power_w,omitempty,flow"`
	SpeedMMS    Range `json:"speed_mm_s,omitzero" yaml:"speed_mm_s,omitempty,flow"`
	SpotUM      Range `json:"spot_um,omitzero" yaml:"spot_um,omitempty,flow"`
	SubsurfaceK Range `json:"subsurface_k,omitzero" yaml:"subsurface_k,omitempty,flow"`
}

// Properties are those of the alloy with which a part of the file was found, under their pipeline keys.
// Each part has its own, as the steps may lie far apart. They are nil in a file of version 1.
type Properties map[string]float64

// PropertiesOf returns what a calibration rests on. It leaves out the constants that calibration replaces.
func PropertiesOf(m core.Material) Properties {
	return Properties{
		"density_kg_m3": m.DensityKgM3, "heat_capacity_j_kg_k": m.HeatCapacityJKgK, "conductivity_w_m_k": m.ConductivityWMK,
		"melting_point_k": m.MeltingPointK, "absorptivity": m.Absorptivity,
	}
}
