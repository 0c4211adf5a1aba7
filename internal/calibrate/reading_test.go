package calibrate

import (
	"testing"

	"github.com/meltplan/meltplan/internal/pipeline"
)

func TestAHeatFactorIsFittedWithTheReadingOfItsPrints(t *testing.T) {
	nominal, old := &measured{Print: &Print{}}, &measured{Print: &Print{HeatFactor: 2}}
	surface := &measured{Print: &Print{HeatFactor: 0.8, Reading: pipeline.Surface}}
	for want, prints := range map[string][]*measured{pipeline.Surface: {nominal}, pipeline.Subsurface: {nominal, old, old}} {
		b := bench(t, t.TempDir(), "material=IN718")
		if err := b.followReading(prints); err != nil || b.load().Control.Reading != want {
			t.Errorf("the reading is not %s: %v", want, err)
		}
	}
	wantError(t, bench(t, t.TempDir()).followReading([]*measured{surface, old}), "use one reading")
	wantError(t, bench(t, t.TempDir(), "control.reading=surface").followReading([]*measured{old}), "use one reading")
}
