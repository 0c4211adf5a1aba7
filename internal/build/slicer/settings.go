// Package slicer turns meshes and outlines into scan paths.
package slicer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// Settings is the pipeline's "slicing" mapping. docs/slicing.md describes it.
type Settings struct {
	LayerMM       float64 `json:"layer_mm" min:"0.001" max:"5" help:"Layer thickness of a mesh"`
	HatchMM       float64 `json:"hatch_mm" min:"0.005" max:"10" help:"Distance between neighbouring hatch vectors"`
	RotationDeg   float64 `json:"rotation_deg" min:"-360" max:"360" help:"Turn of the hatch from each layer to the next, counter-clockwise"`
	FirstAngleDeg float64 `json:"first_angle_deg" min:"-360" max:"360" help:"Angle of layer 1's hatch to the x axis"`
	HatchOffsetMM float64 `json:"hatch_offset_mm" min:"0" max:"10" help:"How far inside the outline the hatch ends"`
	MinHatchMM    float64 `json:"min_hatch_mm" min:"0" max:"10" help:"Hatch vectors shorter than this are left out"`
	Pattern       string  `json:"pattern" words:"snake,one_way" help:"Whether hatch vectors run back and forth, or all one way"`
	Order         string  `json:"order" words:"rows,islands" help:"rows lets each hatch row cross all islands of a layer; islands finishes one island before the next"`
	StripeMM      float64 `json:"stripe_mm,omitempty" min:"0" max:"5000" help:"Width of stripes; 0 for none"`
	IslandMM      float64 `json:"island_mm,omitempty" min:"0" max:"5000" help:"Side of the squares of a chessboard; 0 for none"`
	PowerW        float64 `json:"power_w,omitempty" min:"0" max:"100000" help:"Nominal power; 0 for the material's"`
	SpeedMMS      float64 `json:"speed_mm_s,omitempty" min:"0" max:"100000" help:"Scan speed; 0 for the material's"`

	Contours         int     `json:"contours" min:"0" max:"20" help:"Number of contours along a mesh's outline"`
	ContourOffsetMM  float64 `json:"contour_offset_mm" min:"0" max:"10" help:"How far inside the outline the outermost contour runs"`
	ContourSpacingMM float64 `json:"contour_spacing_mm,omitempty" min:"0" max:"10" help:"Distance between contours; 0 for hatch_mm"`
	ContourPowerW    float64 `json:"contour_power_w,omitempty" min:"0" max:"100000" help:"Power of contours; 0 for that of the hatch"`
	ContourSpeedMMS  float64 `json:"contour_speed_mm_s,omitempty" min:"0" max:"100000" help:"Speed of contours; 0 for that of the hatch"`

	Scale    float64 `json:"scale" above:"0" max:"1000000" help:"Millimetres in a unit of the mesh; 25.4 for inches"`
	MaxGapMM float64 `json:"max_gap_mm" min:"0" max:"100" help:"Widest gap in an outline that is closed with a straight line"`
	Parts    []Part  `json:"parts,omitempty" help:"Meshes to place on the plate"`
}

// Part is a mesh on the plate.
type Part struct {
	Path       string    `json:"path" path:"true" help:"An STL or 3MF file"`
	PositionMM []float64 `json:"position_mm,omitempty" len:"2" help:"Where the middle of its bounding box goes, as [x, y]; by default it stays where the file has it"`
	Tag        string    `json:"tag,omitempty" help:"Its name in the scan path; by default the file's, or those of a 3MF file's objects"`
	Scale      float64   `json:"scale,omitempty" min:"0" max:"1000000" help:"Millimetres in a unit of this mesh; 0 for slicing.scale"`
	Laser      string    `json:"laser,omitempty" help:"The laser that scans it, 1 by default; parts with different lasers are scanned at the same time, unless machine.lasers is in_turn"`
}

// The values of Settings.Pattern.
const (
	snake  = "snake"
	oneWay = "one_way"
)

// The values of Settings.Order.
const (
	ByRows    = "rows"
	ByIslands = "islands"
)

// DefaultSettings returns the paper's: a back-and-forth hatch across the whole part, without contours.
func DefaultSettings() Settings {
	return Settings{
		LayerMM: 0.04, HatchMM: 0.09, RotationDeg: 67, HatchOffsetMM: 0.09, MinHatchMM: 0.05, Pattern: snake, Order: ByRows,
		ContourOffsetMM: 0.04, Scale: 1, MaxGapMM: 0.2,
	}
}

// Check returns the mistakes that the bounds of single keys do not catch, by key.
func (s Settings) Check() map[string]string {
	mistakes := map[string]string{}
	for key, width := range map[string]float64{"stripe_mm": s.StripeMM, "island_mm": s.IslandMM} {
		if least := max(s.HatchMM, 2*s.MinHatchMM); width != 0 && width < least {
			mistakes[key] = fmt.Sprintf("%g is less than hatch_mm or twice min_hatch_mm; raise it to at least %g, or set it to 0 for none",
				width, least)
		}
	}
	if s.StripeMM != 0 && s.IslandMM != 0 {
		mistakes["island_mm"] = "stripe_mm is given too; choose stripes or a chessboard"
	}
	if innermost := s.contourOffsetMM(s.Contours - 1); s.Contours > 0 && innermost > s.HatchOffsetMM+1e-9 {
		mistakes["contours"] = fmt.Sprintf("the innermost contour lies %.4g mm inside the outline, so the hatch would run over it; "+
			"raise hatch_offset_mm (%g) to at least that", innermost, s.HatchOffsetMM)
	}
	for i, part := range s.Parts {
		if part.Path == "" {
			mistakes["parts"] = fmt.Sprintf("part %d has no path; name its STL or 3MF file", i+1)
		} else if n := len(part.PositionMM); n != 0 && n != 2 {
			mistakes["parts"] = fmt.Sprintf("position_mm of part %d has %d numbers; give [x, y]", i+1, n)
		}
	}
	return mistakes
}

// contourOffsetMM counts contours from 0 at the outside.
func (s Settings) contourOffsetMM(contour int) float64 {
	return s.ContourOffsetMM + float64(contour)*cmp.Or(s.ContourSpacingMM, s.HatchMM)
}

// outermostOffsetMM is how far inside the outline the outermost vectors lie.
func (s Settings) outermostOffsetMM() float64 {
	if s.Contours > 0 {
		return s.ContourOffsetMM
	}
	return s.HatchOffsetMM
}

// complete fills in what is left to the material, and refuses settings that
// cannot be worked with, for callers that have no pipeline.
func (s Settings) complete(material core.Material) (Settings, error) {
	s.PowerW, s.SpeedMMS = cmp.Or(s.PowerW, material.NominalPowerW), cmp.Or(s.SpeedMMS, material.NominalSpeedMMS)
	s.ContourPowerW, s.ContourSpeedMMS = cmp.Or(s.ContourPowerW, s.PowerW), cmp.Or(s.ContourSpeedMMS, s.SpeedMMS)
	if mistakes := s.Check(); len(mistakes) > 0 {
		key := slices.Min(slices.Collect(maps.Keys(mistakes)))
		return s, fmt.Errorf("slicing.%s: %s", key, mistakes[key])
	}
	switch {
	case s.PowerW == 0 || s.SpeedMMS == 0:
		return s, errors.New("no power and speed are given; " +
			"name a built-in alloy with --material, or set slicing.power_w and slicing.speed_mm_s")
	case !(s.HatchMM > 0 && s.Scale > 0):
		return s, errors.New("slicing.hatch_mm and slicing.scale must be above 0")
	case s.Pattern != snake && s.Pattern != oneWay:
		return s, fmt.Errorf("slicing.pattern is %q; write %s or %s", s.Pattern, snake, oneWay)
	case s.Order != ByRows && s.Order != ByIslands:
		return s, fmt.Errorf("slicing.order is %q; write %s or %s", s.Order, ByRows, ByIslands)
	}
	if err := cmp.Or(scanpath.CheckThickness(s.LayerMM), scanpath.CheckPower(s.PowerW), scanpath.CheckPower(s.ContourPowerW),
		scanpath.CheckSpeed(s.SpeedMMS), scanpath.CheckSpeed(s.ContourSpeedMMS)); err != nil {
		return s, fmt.Errorf("slicing: %w", err)
	}
	return s, nil
}
