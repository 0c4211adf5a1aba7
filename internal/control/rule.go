package control

import (
	"math"
	"slices"
)

// Rule gives the power that meets one target, for one speed and spot.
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

func (c Curve) at(subsurfaceK float64) float64 {
	return interpolate(c.SubsurfaceK, c.PowerW, subsurfaceK)
}

// interpolate returns the value at x of a table that is linear between its entries, and level beyond. xs rises, and is not empty.
func interpolate(xs, values []float64, x float64) float64 {
	i, _ := slices.BinarySearch(xs, x)
	if i == 0 || i == len(xs) {
		return values[max(i-1, 0)]
	}
	share := (x - xs[i-1]) / (xs[i] - xs[i-1])
	return values[i-1] + share*(values[i]-values[i-1])
}

// PowerAt returns the power that meets the target at a temperature, within MinW and MaxW.
func (r *Rule) PowerAt(subsurfaceK float64) float64 {
	if subsurfaceK >= r.meltingK() {
		return r.MinW
	}
	return interpolate(r.SubsurfaceK, r.PowerW, subsurfaceK)
}

func (r *Rule) meltingK() float64 { return r.SubsurfaceK[len(r.SubsurfaceK)-1] }

// choose returns the power for a piece. The cap over powder outranks the lower
// limit: powder reads cold, yet cannot carry away even the nominal heat.
func (r *Rule) choose(subsurfaceK, overPowder, nominalW float64) (float64, Limit) {
	wantW := r.PowerAt(subsurfaceK)
	lowW, highW := r.limitsW(subsurfaceK, overPowder, nominalW)
	limit := Free
	switch {
	case highW < r.MaxW && wantW > highW:
		limit = AtPowder
	case lowW > r.MinW && wantW < lowW:
		limit = AtFusion
	case wantW <= r.MinW:
		limit = AtMin
	case wantW >= r.MaxW:
		limit = AtMax
	}
	return roundWithin(wantW, r.StepW, lowW, highW), limit
}

// damp moves the power of a piece on solid metal by up to pullW. It keeps the pool near its target,
// and raises no power over metal that is nearly molten.
func (r *Rule) damp(d *Decision, pullW float64) {
	const slight, nearlyMolten = 0.005, 0.05
	if mostly(d.OverPowder) || math.Abs(pullW) <= max(r.StepW, slight*d.PowerW) {
		return
	}
	lowW, highW := r.limitsW(d.SubsurfaceK, d.OverPowder, 0)
	if len(r.DampingCeiling.PowerW) > 0 {
		lowW, highW = max(lowW, r.DampingFloor.at(d.SubsurfaceK)), min(highW, r.DampingCeiling.at(d.SubsurfaceK))
	}
	if r.meltingK()-d.SubsurfaceK < nearlyMolten*(r.meltingK()-r.SubsurfaceK[0]) {
		highW = d.PowerW
	}
	if powerW := roundWithin(d.PowerW+pullW, r.StepW, min(lowW, d.PowerW), max(highW, d.PowerW)); powerW != d.PowerW {
		d.PowerW, d.Limit = powerW, Damped
	}
}

// limitsW returns a piece's limits. The fusion guard raises the lower one, but never past the upper.
func (r *Rule) limitsW(subsurfaceK, overPowder, nominalW float64) (lowW, highW float64) {
	switch {
	case mostly(overPowder):
		return min(r.MinW, nominalW), min(r.MaxW, nominalW)
	case len(r.FusionFloor.PowerW) == 0:
		return r.MinW, r.MaxW
	}
	lowW, highW = math.Ceil(r.FusionFloor.at(subsurfaceK)*1e6-1e-3)/1e6, r.MaxW
	if r.StepW > 0 {
		// A floor between the highest multiple of the step and the upper limit would leave no multiple to choose.
		if _, highest := multiplesWithin(r.StepW, r.MinW, r.MaxW); lowW > highest*r.StepW {
			lowW = math.Round(highest*r.StepW*1e6) / 1e6
		}
	}
	return min(max(lowW, r.MinW), highW), highW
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
