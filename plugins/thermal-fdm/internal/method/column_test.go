package method

import (
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
)

var in718 = Setup{
	Material:       core.Material{DensityKgM3: 8260, HeatCapacityJKgK: 543, ConductivityWMK: 14.9, ConvectionWM2K: 2000, AmbientK: 293},
	ThermalRequest: core.ThermalRequest{PlateTemperatureK: 473},
}

// stepped takes forward Euler steps of a fiftieth of the stability limit.
func stepped(s *Setup, run Run, riseK []float64, dwellS float64) {
	dz, alpha := run.ThicknessMM, s.Material.DiffusivityMM2S()
	steps := math.Ceil(dwellS / (0.01 * 0.03 * 0.03 / alpha))
	flux := make([]float64, len(dz)+1)
	for range int(steps) {
		if run.OnTop {
			flux[0] = s.ConvectionMMS() * (s.AmbientRiseK() - riseK[0])
		}
		for k := 1; k < len(dz); k++ {
			flux[k] = alpha * (riseK[k-1] - riseK[k]) / ((dz[k-1] + dz[k]) / 2)
		}
		if last := len(dz) - 1; run.OnPlate {
			flux[last+1] = alpha * riseK[last] / (dz[last] / 2)
		}
		for k := range riseK {
			riseK[k] += dwellS / steps * (flux[k] - flux[k+1]) / dz[k]
		}
	}
}

func TestDwellsFourCasesAgreeWithFineSteps(t *testing.T) {
	for _, cells := range []int{1, 2, 25} {
		for _, dwellS := range []float64{0.002, 0.05, 0.5} {
			for ends := range 4 {
				run := Run{OnTop: ends&1 != 0, OnPlate: ends&2 != 0}
				var want []float64
				for k := range cells {
					run.ThicknessMM, want = append(run.ThicknessMM, 0.03+0.01*float64(k%3)), append(want, 1000/float64(1+k))
				}
				got := append([]float64{}, want...)
				stepped(&in718, run, want, dwellS)
				in718.NewSettler(dwellS, 8).Settle(run, got)
				for k := range got {
					// The steps' own error is up to about a third of a kelvin in 1000.
					if math.Abs(got[k]-want[k]) > 0.4 {
						t.Errorf("%d cells, %g s, %+v: cell %d has %g K, want %g", cells, dwellS, ends, k, got[k], want[k])
					}
				}
			}
		}
	}
}

// The series is the rise in the middle of a slab that is heated at one face and insulated at the other.
func TestThroughPowderAgreesWithImages(t *testing.T) {
	for _, fourier := range []float64{0.01, 0.1, 0.5, 2, 10} {
		want := 0.0
		for n := range 50 {
			want += math.Pow(-1, float64(n)) * (math.Erfc(float64(4*n+1)/(2*math.Sqrt(fourier))) + math.Erfc(float64(4*n+3)/(2*math.Sqrt(fourier))))
		}
		if got := ThroughPowder(fourier); math.Abs(got-want) > 1e-9 {
			t.Errorf("Fo = %g: %g, want %g", fourier, got, want)
		}
	}
}
