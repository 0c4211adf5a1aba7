package ovf

import (
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// FuzzRead checks that a file is either refused with its place, or gives sound
// layers that can be scheduled, written and read again.
func FuzzRead(f *testing.F) {
	f.Add(example(f))
	f.Add(build(join(plainSet, set(1), set(2, float(1, 9), float(5, 10), num(10, 1), num(24, 1)), sub(4, num(1, 1), sub(2, sub(1, []byte("a")), sub(4, float(5, 0.1))))),
		at(0), at(0, join(chain(0, 0, 1, 0, 1, 1), num(50, 1), sub(101), sub(100, num(3, 1), sub(6))), sub(10, num(1, 5))),
		at(0.3, join(sub(11, points(0, 0, 9, 1, 1, 0, 2, 2, 0)), num(54, 1), num(53, 1), num(50, 2))).with(num(9, 1), sub(13, sub(6, sub(1, []byte{0})), float(4, 1))),
		at(0.3, oneLine, sub(13, num(1, 0))).with(float(2, 5)), at(0.4, join(oneLine, sub(101, num(1, 1), num(2, 1), num(4, 1))))))
	f.Fuzz(func(t *testing.T, data []byte) {
		layers, _, err := parse(data)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "test.ovf: ") || !strings.Contains(err.Error(), "byte ") {
				t.Fatalf("no place in: %v", err)
			}
			return
		}
		for _, layer := range layers {
			must(t, scanpath.CheckThickness(layer.ThicknessMM))
			if len(layer.Marks) > 1000 {
				return // repeats, which are slow to write and show nothing new
			}
			for _, m := range layer.Marks {
				must(t, scanpath.CheckPoint(m.From))
				must(t, scanpath.CheckPoint(m.To))
				must(t, scanpath.CheckPower(m.PowerW))
				if !(m.PauseS >= 0) {
					t.Fatalf("a pause of %g s", m.PauseS)
				}
				if m.PowerW+1 > 1e5 || m.WaitS > maxPauseS {
					return // more than may be written
				}
			}
		}
		written, _, err := encode(schedule(layers, varied)...)
		must(t, err)
		again, _, err := parse(written)
		must(t, err)
		if len(again) != len(layers) {
			t.Fatalf("%d layers became %d", len(layers), len(again))
		}
	})
}
