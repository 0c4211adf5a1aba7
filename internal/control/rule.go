package control

import (
	"math"
	"sort"
)

// Rule gives the power that meets one target area, for one speed and spot.
type Rule struct {
	// SubsurfaceK rises and ends at the melting point. PowerW holds the power at
	// each temperature, already within the limits; it is linear in between.
	SubsurfaceK []float64
	PowerW      []float64
	MinW, MaxW  float64
	// StepW is the machine's power step, or zero for none.
	StepW float64
	// FusionFloor is the least power on solid metal. It is empty without a fusion guard.
	FusionFloor Curve
	// Damping moves no power below DampingFloor or above DampingCeiling, where they are not empty.
	DampingFloor, DampingCeiling Curve
}

// Curve is a power at each of some rising temperatures. It is linear in between, and level beyond.
type Curve struct {
	SubsurfaceK, PowerW []float64
}

// choose returns the power for a piece. The cap over powder outranks the lower
// limit: powder reads cold, yet cannot carry away even the nominal heat.
func (r *Rule) choose(subsurfaceK, overPowder, nominalW float64) (float64, Limit) {
	wantW := r.lookUp(subsurfaceK)
	lowW, highW := r.limitsW(overPowder, nominalW)
	limit := Free
	switch {
	case highW < r.MaxW && wantW > highW:
		limit = AtPowder
	case wantW <= r.MinW:
		limit = AtMin
	case wantW >= r.MaxW:
		limit = AtMax
	}
	return roundWithin(wantW, r.StepW, lowW, highW), limit
}

// damp adds to the power of a piece over solid metal.
func (r *Rule) damp(d *Decision, pullW float64) {
	if mostly(d.OverPowder) || d.SubsurfaceK >= r.SubsurfaceK[len(r.SubsurfaceK)-1] {
		return
	}
	const slight = 0.005
	if math.Abs(pullW) > max(r.StepW, slight*d.PowerW) {
		d.PowerW, d.Limit = roundWithin(d.PowerW+pullW, r.StepW, r.MinW, r.MaxW), Damped
	}
}

func (r *Rule) limitsW(overPowder, nominalW float64) (lowW, highW float64) {
	if mostly(overPowder) {
		return min(r.MinW, nominalW), min(r.MaxW, nominalW)
	}
	return r.MinW, r.MaxW
}

func (r *Rule) lookUp(subsurfaceK float64) float64 {
	last := len(r.SubsurfaceK) - 1
	if subsurfaceK >= r.SubsurfaceK[last] {
		return r.MinW
	}
	i := sort.SearchFloat64s(r.SubsurfaceK, subsurfaceK)
	if i == 0 {
		return r.PowerW[0]
	}
	share := (subsurfaceK - r.SubsurfaceK[i-1]) / (r.SubsurfaceK[i] - r.SubsurfaceK[i-1])
	return r.PowerW[i-1] + share*(r.PowerW[i]-r.PowerW[i-1])
}

// roundWithin returns the multiple of stepW within the limits that is nearest to
// powerW. Where the limits hold no multiple, they win over the step.
func roundWithin(powerW, stepW, lowW, highW float64) float64 {
	if stepW > 0 {
		if lowest, highest := multiplesWithin(stepW, lowW, highW); lowest <= highest {
			powerW = min(max(math.Round(powerW/stepW), lowest), highest) * stepW
		}
	}
	// Whole microwatts print without the noise of binary fractions.
	return min(max(math.Round(powerW*1e6)/1e6, lowW), highW)
}

// HoldsStep reports whether a power between two limits can be a multiple of the step.
func HoldsStep(stepW, lowW, highW float64) bool {
	if stepW == 0 {
		return true
	}
	lowest, highest := multiplesWithin(stepW, lowW, highW)
	return lowest <= highest
}

func multiplesWithin(stepW, lowW, highW float64) (lowest, highest float64) {
	const slack = 1e-9 // 242/0.1 falls just short of 2420
	return math.Ceil(lowW/stepW - slack), math.Floor(highW/stepW + slack)
}

func mostly(share float64) bool { return share > 0.5 }
