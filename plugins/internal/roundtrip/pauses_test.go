package roundtrip

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/testenv"
)

// Neither a file's own jump nor the turnaround may swallow a pause, whether the file is built anew or edited.
func TestAnExportSimulatedAgainTakesTheSameTimeBetweenVectors(t *testing.T) {
	models, root := start(t), testenv.Root(t)
	machine := pipeline.Machine{SpotUM: 80, Lasers: pipeline.Together, TurnaroundMS: pipeline.Auto{Given: true, Value: 0.8}}
	for _, input := range []string{"examples/bridge/bridge.stl", "plugins/exporter-3mf/threemfexport/testdata/two.cli"} {
		for i, e := range exporters {
			requests := schedule(t, filepath.Join(root, input), 2, machine, false)
			for range 2 {
				addPauses(requests)
				file, _ := e.export(t, models[i], t.TempDir(), 1, requests)
				again := schedule(t, file, 2, machine, false)
				for j, m := range requests[1].Layer.Marks {
					// After a long jump a file has the scanner's delays too, which are not simulated.
					got := again[1].Layer.Marks[j]
					if overS := got.PauseS - m.PauseS; overS < -10e-6 || overS > 160e-6 || math.Abs(got.WaitS-m.WaitS) > 1e-6 {
						t.Fatalf("%s as %s: vector %d was simulated as %+v, and now as %+v", input, e.name, j+1, m, got)
					}
				}
				requests = again
			}
		}
	}
}
