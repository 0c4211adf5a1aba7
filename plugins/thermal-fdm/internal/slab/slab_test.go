package slab

import (
	"math"
	"testing"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

func evenScheme(mm float64) *Scheme {
	var thicknessMM solid.Profile
	for depth := range thicknessMM {
		thicknessMM[depth] = mm
	}
	return NewScheme(&thicknessMM, false)
}

// Without linkGains the slabs are off by up to 4.8%.
func TestSlabsConductAsTheLayersDo(t *testing.T) {
	const layers = solid.HeldDepth
	for age := 1.0; age < 600; age *= math.Sqrt2 {
		// The modes of a row of cells that is insulated at one end and held at the other.
		want := 0.0
		for mode := range layers {
			angle := math.Pi * (float64(mode) + 0.5) / (layers + 0.5)
			want += math.Cos(angle/2) * math.Cos(angle*1.5) * 2 / (layers + 0.5) * math.Exp(-age*(2-2*math.Cos(angle)))
		}
		if got := float64(evenScheme(1).Bulk.Conduct(Values{1}, float32(age), 2000)[1]); math.Abs(got/want-1) > 0.01 {
			t.Errorf("at an age of %.1f the second layer has %g, want %g", age, got, want)
		}
	}
}

func TestSteadyFlowCrossesTheTrueDistance(t *testing.T) {
	var thicknessMM solid.Profile
	wantMM := 0.0
	for depth := range thicknessMM {
		if thicknessMM[depth] = 0.03 + 0.01*float64(depth%4); depth > 0 {
			wantMM += (thicknessMM[depth-1] + thicknessMM[depth]) / 2
		}
	}
	gotMM := 0.0
	for _, linkPerMM := range NewScheme(&thicknessMM, false).Bulk.LinkPerMM {
		gotMM += 1 / float64(linkPerMM)
	}
	if math.Abs(gotMM-wantMM) > 1e-5 {
		t.Errorf("the gaps add up to %g mm, want %g", gotMM, wantMM)
	}
}

func TestOverhangKeepsItsHeatAndEvensOut(t *testing.T) {
	riseK := evenScheme(0.04).Metal(0b11111).Conduct(Values{500}, 10, 20)
	for k, want := range (Values{100, 100, 100, 100, 0, 0}) {
		if math.Abs(float64(riseK[k]-want)) > 0.1 {
			t.Fatalf("five layers end at %v", riseK)
		}
	}
}

func TestBrokenFacesWeakenALink(t *testing.T) {
	s := evenScheme(0.04)
	for _, c := range []struct {
		missing solid.Column
		want    Values
	}{
		{0, Values{1, 1, 1, 1, 1, 1}},
		{1 << 1, Values{0, 0, 1, 1, 1, 1}},
		{1 << solid.HeldDepth, Values{1, 1, 1, 1, 1, 0}},
		// Layer 5 breaks two of the five faces in slabs 2 and 3, and two of the eleven in slabs 3 and 4.
		{1 << 5, Values{1, 1, 9.0 / 25, 81.0 / 121, 1, 1}},
	} {
		for k, link := range s.Metal(solid.AllLayers &^ c.missing).LinkPerMM {
			if got := link / s.Bulk.LinkPerMM[k]; math.Abs(float64(got-c.want[k])) > 1e-6 {
				t.Errorf("without %b, link %d is %g of a solid column's, want %g", c.missing, k, got, c.want[k])
			}
		}
	}
}

func TestOnlyMetalUnderACrackInItsOwnSlabIsHidden(t *testing.T) {
	const cracked = solid.AllLayers &^ (1 << 5)
	if got := UnderCracks(cracked, cracked); got != 0b1100_0000 {
		t.Errorf("a crack hides %b", got)
	}
	if got := UnderCracks(cracked, solid.AllLayers); got != 0 {
		t.Errorf("a ragged side hides %b", got)
	}
	if atTop := solid.AllLayers &^ (1 << 4); UnderCracks(atTop, atTop) != 0 {
		t.Error("a gap at a slab's top hides metal")
	}
}

func TestHeatingKeepsAllOfTheBeam(t *testing.T) {
	s := evenScheme(0.04)
	for spotUM, want := range map[float64]int{78: 1, 150: 2, 600: 4, 1e4: Count} {
		risePerMM, slabs := s.Heating(method.NewBeam(spotUM))
		var sum float32
		for k, rise := range risePerMM {
			sum += rise * s.Bulk.ThicknessMM[k]
		}
		if math.Abs(float64(sum-1)) > 1e-6 || slabs != want {
			t.Errorf("a spot of %g µm puts %g of its heat into %d slabs", spotUM, sum, slabs)
		}
	}
}
