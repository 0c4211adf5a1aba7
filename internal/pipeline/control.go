package pipeline

import (
	"fmt"
	"slices"
)

// Control says how power is chosen.
type Control struct {
	Enabled           bool     `json:"enabled" help:"false simulates the input's own powers"`
	Hold              string   `json:"hold" words:"area,depth,width" help:"The size of the melt pool that is held constant"`
	Reading           string   `json:"reading" words:"surface,subsurface" help:"Where the temperature under a vector is read: at the surface, as the pool meets it, or one layer down before the laser turns on, as the paper does"`
	TargetAreaMM2     Auto     `json:"target_area_mm2" above:"0" max:"100" help:"The melt pool area to hold; auto is what nominal power gives on typical vectors"`
	TargetDepthUM     Auto     `json:"target_depth_um" min:"1" max:"10000" help:"The melt pool depth to hold, with hold: depth; auto is what nominal power gives on typical vectors"`
	TargetWidthUM     Auto     `json:"target_width_um" min:"1" max:"10000" help:"The melt pool width to hold, with hold: width; auto is what nominal power gives on typical vectors"`
	ReferenceLengthMM Auto     `json:"reference_length_mm" min:"0.5" max:"1000" help:"Length of the typical vectors that set an automatic target; auto is the build's median, but at least 10"`
	MinPowerW         Power    `json:"min_power_w" above:"0" max:"100000" help:"Lower limit, in watts or as a share of each vector's nominal power, such as 50%"`
	MaxPowerW         Power    `json:"max_power_w" above:"0" max:"100000" help:"Upper limit, in watts or as a share of each vector's nominal power, such as 110%"`
	MaxPauseMS        float64  `json:"max_pause_ms" min:"0" max:"1000" help:"The longest pause that may be added before a vector, to let the metal beneath it cool; 0 for none"`
	FusionGuard       bool     `json:"fusion_guard" help:"Raise the lower limit on solid metal wherever less power would risk lack of fusion"`
	MaxFusionRatio    float64  `json:"max_fusion_ratio" min:"0.1" max:"10" help:"The fusion guard's bound on the lack-of-fusion index, as a multiple of that of the nominal vector on a cold plate"`
	PowerStepW        float64  `json:"power_step_w" min:"0" max:"1000" help:"Controlled powers are multiples of this; 0 for no rounding"`
	MinPieceMM        float64  `json:"min_piece_mm" min:"0" max:"5000" help:"Shortest piece into which a vector is cut at the edge of an overhang"`
	MaxPieceMM        float64  `json:"max_piece_mm" min:"0" max:"5000" help:"Longer pieces are divided into equal parts, each with its own power; 0 for no limit"`
	Damping           Auto     `json:"damping" min:"0" max:"0.9" help:"Where power goes up and down from one vector to the next, each reversal is reduced by this share; auto is 0 with reading: surface, and otherwise mostly 0.5"`
	SwingTolerance    float64  `json:"swing_tolerance" min:"0" max:"1" help:"Reversals up to this share of nominal power are not damped; of a larger one, only the excess is"`
	HeatScaling       *bool    `json:"heat_scaling,omitempty" help:"Give the thermal model less of the power wherever typical vectors would get over 80% of the way to melting; by default false, but true in version 1 with an automatic target and no calibrated heat factor"`
	ApplyTo           []string `json:"apply_to" words:"hatch,contour,support,track,wobble,follow_me" help:"The kinds of vector to control; wobbled vectors and those with a following laser are skipped unless you list wobble or follow_me too"`
	Regions           []Region `json:"regions" help:"Places with their own target or limits; where they overlap, the later one wins"`
}

// The values of Control.Hold.
const (
	HoldArea  = "area"
	HoldDepth = "depth"
	HoldWidth = "width"
)

// The values of Control.Reading.
const (
	Surface    = "surface"
	Subsurface = "subsurface"
)

// targetKeys has the key of each hold's target.
var targetKeys = map[string]string{HoldArea: "target_area_mm2", HoldDepth: "target_depth_um", HoldWidth: "target_width_um"}

// The words of ApplyTo that are not kinds of mark.
const (
	Wobble   = "wobble"
	FollowMe = "follow_me"
)

// Region is the marks that meet all of its box, layers and tag, with their own settings.
type Region struct {
	Name   string    `json:"name,omitempty" help:"What messages call the region"`
	BoxMM  []float64 `json:"box_mm,omitempty" len:"4" help:"Two opposite corners, as [x0, y0, x1, y1]; vectors are cut at its edges"`
	Layers Layers    `json:"layers,omitempty" help:"The region's layers, such as 10-20"`
	Tag    string    `json:"tag,omitempty" help:"The input's name for a part, in any letter case"`

	Enabled        *bool    `json:"enabled,omitempty" help:"false keeps the nominal power here"`
	Hold           string   `json:"hold,omitempty" words:"area,depth,width" help:"The size of the melt pool that is held here"`
	TargetAreaMM2  *Auto    `json:"target_area_mm2,omitempty" above:"0" max:"100" help:"The area to hold here"`
	TargetDepthUM  *Auto    `json:"target_depth_um,omitempty" min:"1" max:"10000" help:"The depth to hold here, with hold: depth"`
	TargetWidthUM  *Auto    `json:"target_width_um,omitempty" min:"1" max:"10000" help:"The width to hold here, with hold: width"`
	TargetScale    *float64 `json:"target_scale,omitempty" above:"0" max:"100" help:"Multiplies the target here"`
	MinPowerW      *Power   `json:"min_power_w,omitempty" above:"0" max:"100000" help:"The lower limit here"`
	MaxPowerW      *Power   `json:"max_power_w,omitempty" above:"0" max:"100000" help:"The upper limit here"`
	MaxPauseMS     *float64 `json:"max_pause_ms,omitempty" min:"0" max:"1000" help:"The longest pause before a vector that begins here"`
	FusionGuard    *bool    `json:"fusion_guard,omitempty" help:"Switches the fusion guard on or off here"`
	MaxFusionRatio *float64 `json:"max_fusion_ratio,omitempty" min:"0.1" max:"10" help:"The fusion guard's bound here"`
}

// Target returns the target of a hold.
func (c *Control) Target(hold string) Auto {
	return *pick(hold, &c.TargetAreaMM2, &c.TargetDepthUM, &c.TargetWidthUM)
}

// Target returns the region's own target for a hold, or nil.
func (r *Region) Target(hold string) *Auto {
	return pick(hold, r.TargetAreaMM2, r.TargetDepthUM, r.TargetWidthUM)
}

func pick(hold string, area, depth, width *Auto) *Auto {
	switch hold {
	case HoldDepth:
		return depth
	case HoldWidth:
		return width
	}
	return area
}

// Holds reports whether a size is held anywhere.
func (c *Control) Holds(hold string) bool {
	return c.Hold == hold || slices.ContainsFunc(c.Regions, func(r Region) bool { return r.Hold == hold })
}

// HasAutoTarget reports whether an automatic target may be in force anywhere.
func (c *Control) HasAutoTarget() bool {
	for hold := range targetKeys {
		auto := func(r Region) bool { return r.Target(hold) != nil && !r.Target(hold).Given }
		if c.Holds(hold) && (!c.Target(hold).Given || slices.ContainsFunc(c.Regions, auto)) {
			return true
		}
	}
	return false
}

// GuardsFusion reports whether the fusion guard is on anywhere.
func (c *Control) GuardsFusion() bool {
	return c.FusionGuard || slices.ContainsFunc(c.Regions, func(r Region) bool { return r.FusionGuard != nil && *r.FusionGuard })
}

// Pauses reports whether a pause may be added anywhere.
func (c *Control) Pauses() bool {
	pauses := func(r Region) bool { return r.MaxPauseMS != nil && *r.MaxPauseMS > 0 }
	return c.Enabled && (c.MaxPauseMS > 0 || slices.ContainsFunc(c.Regions, pauses))
}

// RegionName returns what messages call a region.
func (c *Control) RegionName(index int) string {
	if name := c.Regions[index].Name; name != "" {
		return "region " + name
	}
	return regionKey(index)
}

func regionKey(index int) string { return fmt.Sprintf("control.regions[%d]", index) }
