package material

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestLookup(t *testing.T) {
	for name, want := range map[string]string{
		"in718": "IN718", "Inconel 718": "IN718", "SS316L": "316L", " 316l ": "316L", "1.4404": "316L", "Inconel® 625": "IN625",
		"Ti64": "Ti-6Al-4V", "TI6AL4V": "Ti-6Al-4V", "alsi10mg": "AlSi10Mg", "": "", "Inconel": "", "304L": "",
	} {
		if got, found := Lookup(name); got.Name != want || found != (want != "") {
			t.Errorf("Lookup(%q) = %q, %v; want %q", name, got.Name, found, want)
		}
	}
	for _, a := range All() {
		for _, alias := range append(strings.Fields(a.aliases), a.Name) {
			if got, _ := Lookup(alias); got.Name != a.Name {
				t.Errorf("%q finds %q, not %q", alias, got.Name, a.Name)
			}
		}
	}
}

func TestConstantsFromTheoryAreMarked(t *testing.T) {
	for _, e := range All() {
		c1, c2 := TheoryC1C2(e.Material)
		isTheory := math.Abs(e.C1-c1) < 1 && math.Abs(e.C2-c2) < 1
		if isTheory != slices.Contains(e.FromTheory, "c1") || isTheory != slices.Contains(e.FromTheory, "c2") {
			t.Errorf("%s has c1, c2 = %g, %g against theory's %g, %g, but marks %v", e.Name, e.C1, e.C2, c1, c2, e.FromTheory)
		}
	}
}

// The isotherm is searched for in Rosenthal's field itself.
func TestTheoryMatchesThePointSourceField(t *testing.T) {
	e, _ := Lookup("IN718")
	const powerW, speedMS, riseK = 220.0, 1.0, 1317.0
	molten := func(behind, across float64) bool {
		r := math.Hypot(behind, across)
		decay := math.Exp(-speedMS * (r - behind) / (2e-6 * e.DiffusivityMM2S()))
		return e.Absorptivity*powerW/(2*math.Pi*e.ConductivityWMK*r)*decay >= riseK
	}
	var lengthUM, halfWidthUM float64
	for molten((lengthUM+1)*1e-6, 0) {
		lengthUM++
		for molten(lengthUM*1e-6, (halfWidthUM+0.01)*1e-6) {
			halfWidthUM += 0.01
		}
	}
	c1, c2 := TheoryC1C2(e.Material)
	// The closed form for width is a limit, about 1% off at this speed.
	if got := c1 * math.Sqrt(powerW/riseK/speedMS); math.Abs(got/(2*halfWidthUM)-1) > 0.02 {
		t.Errorf("width %g µm, but the field has %g", got, 2*halfWidthUM)
	}
	if got := c2 * powerW / riseK; math.Abs(got-lengthUM) > 1 {
		t.Errorf("length %g µm, but the field has %g", got, lengthUM)
	}
}
