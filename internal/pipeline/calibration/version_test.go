package calibration

import (
	"strings"
	"testing"
)

func TestOldFilesStayColdAndSubsurfaceWhenAPartIsAdded(t *testing.T) {
	const target = "target: {area_mm2: 0.05, tuned_with: {plugin: keyhole, heat_factor: 1.5}}\n"
	for _, c := range []struct{ content, beam, reading string }{
		{"version: 2\nmelt_pool: {plugin: Keyhole, settings: {onset: 2}}\n", "cold", ""},
		{"version: 2\nthermal: {plugin: fdm, heat_factor: 1.5, melt_pool: keyhole}\n", "cold", "subsurface"},
		{"version: 2\n" + target, "cold", "subsurface"},
		{"version: 1\nthermal: {plugin: fdm, heat_factor: 3}\n", "", "subsurface"},
		{"version: 3\n" + target, "", ""},
		{"version: 3\nthermal: {plugin: fdm, heat_factor: 0.8, beam: warm, reading: Surface}\n", "warm", "surface"},
	} {
		path := written(t, c.content)
		for range 2 {
			if f := must(Load(path)); f.Beam() != c.beam || f.Reading() != c.reading {
				t.Errorf("%q as version %d has the beam %q and the reading %q", c.content, f.Version, f.Beam(), f.Reading())
			}
			if err := (&File{Material: "IN718"}).Save(path); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestATargetHoldsOnlyForItsBeamAndReading(t *testing.T) {
	target := Target{TunedWith: Constants{Plugin: "keyhole", HeatFactor: 1, Beam: "cold", Reading: "subsurface"}}
	tuned, differences := target.TunedFor(Constants{Plugin: "keyhole", HeatFactor: 1, Beam: "warm", Reading: "surface"})
	if said := strings.Join(differences, "; "); tuned || !strings.Contains(said, "beam is warm") || !strings.Contains(said, "reading is surface") {
		t.Errorf("got %v, %q", tuned, said)
	}
}
