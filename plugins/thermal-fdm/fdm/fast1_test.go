package fdm

import (
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
)

// releasedBuilds reach every part of the first fast solver. None is controlled, so no feedback magnifies rounding.
func releasedBuilds() map[string]build {
	// A roof stands out from its stem, and a second stem buries it: runs end deep below the window.
	var layers [][]core.Mark
	for i := range 90 {
		if i >= 20 && i < 26 {
			layers = append(layers, snake(24, 2))
		} else {
			layers = append(layers, snake(8, 0.8))
		}
	}
	tall := stacked(layers...)
	tall.dwellS = 0.05
	wide := stacked(snake(40, 5), turned(snake(40, 5), 23))
	wide.barePlate = true
	hurried := stacked(snake(20, 0.6), snake(20, 0.6))
	hurried.shortenPauses(0.02)
	return map[string]build{"tall": tall, "wide": wide, "hurried": hurried}
}

// Stored pipelines rely on these answers. The files hold each vector's Tb as release 0.1.0 gave it.
func TestFirstFastSolverAnswersAsReleased(t *testing.T) {
	const roundingK = 0.1 // the kernels of different processors round differently
	for name, b := range releasedBuilds() {
		text, err := os.ReadFile("testdata/released-" + name + ".txt")
		must(t, err)
		want, got := strings.Fields(string(text)), b.firstFastK(t, 1)
		if len(got) != len(want) || !slices.Equal(got, b.firstFastK(t, 2)) {
			t.Fatalf("%s: there are %d vectors for %d, or two threads give other answers than one", name, len(got), len(want))
		}
		for i := range want {
			if wantK, _ := strconv.ParseFloat(want[i], 64); !(math.Abs(got[i]-wantK) <= roundingK) {
				t.Fatalf("%s: vector %d of the build lies on %.2f K, and in the release on %.2f K", name, i+1, got[i], wantK)
			}
		}
	}
}

func (b *build) firstFastK(t *testing.T, threads int) (subsurfaceK []float64) {
	b.fastRevision = 1
	_, vectors := b.run(t, "fast", threads)
	for _, pieces := range vectors {
		subsurfaceK = append(subsurfaceK, pieces[len(pieces)-1].SubsurfaceK)
	}
	return subsurfaceK
}
