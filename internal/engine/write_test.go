package engine

import (
	"testing"

	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
)

func TestPausesCostOnlyTheTimeThatTheMachineWouldNotTakeAnyway(t *testing.T) {
	for minLayerS, want := range map[float64]printTime{0: {16, 2}, 15: {16, 1}, 20: {20, 0}} {
		machine := &pipeline.Machine{DwellS: 10, MinLayerS: minLayerS}
		var got printTime
		got.add(schedule.Layer{WaitS: 1, ScanS: 5, DwellS: dwellS(machine, 6)}, 2, machine)
		if got != want {
			t.Errorf("with layers of at least %g s: got %+v, want %+v", minLayerS, got, want)
		}
	}
}
