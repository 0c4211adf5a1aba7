package keyhole

import "testing"

// The expected values come from a separate program of the equations in [Alloy.Beam].
func TestTheWarmBeamDeepensUpToMelting(t *testing.T) {
	a := alloyOf("IN718")
	a.MachineScale = 0.8
	for tipK, depthMM := range map[float64]float64{293: 0.0635935, 900: 0.0982493, 1610: 0.257842, 2500: 0.257842} {
		beam := a.Beam(285, 960, 72, tipK)
		near(t, "the absorptivity", beam.Absorptivity, 0.746635, 1e-5)
		near(t, "the depth", beam.DepthMM, depthMM, 1e-5)
	}
}

// Stored pipelines keep their powers only while these hold.
func TestTheColdBeamKeepsItsConstantsAndIgnoresWarmth(t *testing.T) {
	a, _ := Cold.For(builtIn("IN718"))
	for _, tipK := range []float64{293, 1500} {
		beam := a.Beam(285, 960, 72, tipK)
		near(t, "the absorptivity", beam.Absorptivity, 0.738268, 1e-5)
		near(t, "the depth", beam.DepthMM, 0.0749136, 1e-5)
	}
}
