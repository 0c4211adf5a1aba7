// Package keyhole is the beam of the keyhole model: how much of the laser's power the metal
// absorbs, and how deep it is laid down. It also holds each alloy's constants, and gives the
// pool of a steady track. docs/models.md has the equations, whose forms follow Gan et al.,
// doi:10.1038/s41467-021-22704-0.
package keyhole

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
)

// RoomK is the temperature from which the enthalpy at melting is counted.
const RoomK = 293

// Constants describe an alloy under the beam. The tags make them the settings of the plugin "keyhole".
type Constants struct {
	Kind             Kind    `setting:"beam" words:"warm,cold" help:"whose built-in constants to take: the warm beam digs deeper on warm metal, and the cold one does not"`
	MachineScale     float64 `setting:"machine_scale" min:"0.25" max:"4" fits:"scale" help:"how hard this machine's beam digs, against the machines behind the constants"`
	MinAbsorptivity  float64 `setting:"min_absorptivity" above:"0" max:"1" fits:"width" help:"share of the power that a flat pool absorbs"`
	MaxAbsorptivity  float64 `setting:"max_absorptivity" above:"0" max:"1" fits:"width" help:"share of the power that a deep keyhole absorbs"`
	AbsorptivityGain float64 `setting:"absorptivity_gain" above:"0" max:"4" fits:"depth" help:"how fast the absorbed share rises with the beam's intensity"`
	DepthGain        float64 `setting:"depth_gain" above:"0" max:"0.5" fits:"depth" help:"how fast the heat source deepens with the keyhole number, in beam radii"`
	Onset            float64 `setting:"onset" min:"-20" max:"20" fits:"depth" help:"keyhole number at which the heat source starts to deepen"`
	Warmth           float64 `setting:"warmth" min:"0" max:"0.95" help:"share of the heat needed to deepen the keyhole that metal at its melting point already holds"`
	CapacityJM3K     float64 `setting:"capacity_j_m3_k" unit:"J/(m³·K)" above:"0" help:"heat capacity by volume, as a mean from room temperature to melting"`
	ConductivityWMK  float64 `setting:"conductivity_w_m_k" unit:"W/(m·K)" above:"0" help:"thermal conductivity, as a mean from room temperature to melting"`
}

// Preset returns the defaults that go with the kind of beam that was chosen.
func (c Constants) Preset(m core.Material) Constants {
	alloy, _ := c.Kind.For(m)
	return alloy.Constants
}

// Alloy is all that the model needs to know of a material.
type Alloy struct {
	Constants
	MeltingPointK float64
}

// Beam is the heat source that the laser makes in the metal.
type Beam struct {
	// Absorptivity is η, the share of the power that is absorbed.
	Absorptivity float64
	// DepthMM is h, the standard deviation of the source below the surface.
	DepthMM float64
}

// DiffusivityMM2S returns α = k/C.
func (a Alloy) DiffusivityMM2S() float64 { return a.ConductivityWMK / a.CapacityJM3K * 1e6 }

// Beam returns the source for a speed and a spot (D4σ) above zero. tipK is the temperature Tt of the metal that
// the keyhole's tip meets, on which only the depth depends. With r half the spot, m the machine's scale and β the warmth,
//
//	H  = C·(Tm − 293 K) / m                 θ = min((Tt − 293 K) / (Tm − 293 K), 1)
//	X  = ηmin·P / (π·H·v·r²)                η = max(ηmin, ηmax·(1 − exp(−g·X)))
//	Ke = η·P / (π·H·(1 − βθ)·√(α·v·r³))     h = b·r·max(Ke − K0, 0)
func (a Alloy) Beam(powerW, speedMMS, spotUM, tipK float64) Beam {
	radiusMM := spotUM / 2000
	enthalpyJMM3 := a.CapacityJM3K / 1e9 * (a.MeltingPointK - RoomK)
	flowMM3S := a.MachineScale * powerW / (math.Pi * enthalpyJMM3)
	x := a.MinAbsorptivity * flowMM3S / (speedMMS * radiusMM * radiusMM)
	share := max(a.MinAbsorptivity, a.MaxAbsorptivity*(1-math.Exp(-a.AbsorptivityGain*x)))
	lacking := 1 - a.Warmth*min((tipK-RoomK)/(a.MeltingPointK-RoomK), 1)
	number := share * flowMM3S / (lacking * radiusMM * math.Sqrt(a.DiffusivityMM2S()*speedMMS*radiusMM))
	return Beam{Absorptivity: share, DepthMM: a.DepthGain * radiusMM * max(number-a.Onset, 0)}
}

// Beams implements [core.BeamModel]. The tip of a steady pool meets Tb.
func (a Alloy) Beams(_ context.Context, req core.PredictRequest) ([]core.Beam, error) {
	beams := make([]core.Beam, len(req.Exposures))
	for i, e := range req.Exposures {
		beam := a.Beam(e.PowerW, e.SpeedMMS, e.SpotUM, e.SubsurfaceK)
		beams[i] = core.Beam{AbsorbedW: beam.Absorptivity * e.PowerW, DepthUM: 1000 * beam.DepthMM}
	}
	return beams, nil
}

// SpreadKMM3J returns 2/(C·(2π)^1.5). Times an energy and over s²·sz, it is the peak rise of heat
// that has spread to the standard deviations s in the plane and sz in depth.
func (a Alloy) SpreadKMM3J() float64 {
	return 2 / (a.CapacityJM3K / 1e9 * 2 * math.Pi * math.Sqrt(2*math.Pi))
}
