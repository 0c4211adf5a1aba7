package report

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

func TestSideViewShowsTheHottestInSight(t *testing.T) {
	v := NewSideView(record.Build{FirstLayer: 11, LastLayer: 3010, BoxMM: [4]float64{0, 0, 10, 4}})
	along := func(x0, x1, y float64) core.Mark {
		return core.Mark{From: core.Point{X: x0, Y: y}, To: core.Point{X: x1, Y: y}, PowerW: 200}
	}
	startK := func(p core.Point) float64 { return 400 + 100*p.Y }
	v.Add(&core.Layer{Number: 15, Marks: []core.Mark{along(2, 3, 4)}}, startK)
	v.Add(&core.Layer{Number: 14, Marks: []core.Mark{along(0, 6, 0), along(10, 9, 1)}}, startK)
	dir := t.TempDir()
	must(t, v.Save(dir))
	f, err := loadSideView(dir)
	must(t, err)
	if len(f.Rows) != sideViewRows || f.Rows[1].FirstLayer != 14 || f.Rows[1].LastLayer != 16 || slices.Max(f.Rows[0].Kelvin[0]) != 0 {
		t.Fatalf("there are %d rows, which begin %+v", len(f.Rows), f.Rows[:2])
	}
	for axis, want := range [2]map[float64]uint16{{1: 400, 2.5: 800, 7.5: 0, 10: 500}, {0: 400, 1: 500, 2: 0, 4: 800}} {
		for mm, kelvin := range want {
			if got := f.Rows[1].Kelvin[axis][int((mm-f.OriginMM[axis])/f.CellMM)]; got != kelvin {
				t.Errorf("at %g mm on axis %d there is %d K, want %d", mm, axis, got, kelvin)
			}
		}
	}
	for text, want := range map[string]string{`{"format_version": 2}`: "use a newer one", `{"format_version": 1}`: "incomplete", `{"form`: "or delete it"} {
		must(t, os.WriteFile(filepath.Join(dir, SideViewFileName), []byte(text), 0o666))
		if _, err := loadSideView(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", text, err)
		}
	}
}

func showsPartHeat(t *testing.T, b *browser) {
	part := block{layers: 20, lines: 10, pieces: 1, pipeline: `{"part_heat": {"max_start_k": 450}}`}
	dir, view := part.folder(t, nil), NewSideView(part.build())
	var layers []schedule.Layer
	for number := 1; number <= part.layers; number++ {
		startK := min(300+10*float64(number), 450)
		layers = append(layers, schedule.Layer{Number: number, HeightMM: 0.04 * float64(number), ScanS: 1, DwellS: 10, WaitS: max(0, float64(number-15)), StartK: startK, StartMaxK: startK + 20})
		view.Add(&core.Layer{Number: number, Marks: []core.Mark{{To: core.Point{X: 1, Y: 0.5}, PowerW: 200}}}, func(core.Point) float64 { return startK })
	}
	run, err := record.Load(dir)
	must(t, err)
	run.Files = []record.File{{Path: schedule.LayersFileName}}
	must(t, errors.Join(run.Save(dir), schedule.WriteLayers(dir, layers[1:])))
	if _, err := FromFolder(dir); err == nil || !strings.Contains(err.Error(), "each of the layers 1 to 20") {
		t.Errorf("a file that lacks a layer gives %v", err)
	}
	must(t, schedule.WriteLayers(dir, layers))
	must(t, view.Save(dir))
	path, err := FromFolder(dir)
	must(t, err)
	b.open(path, 1366, 768)
	b.wantText("#verdict", "Hottest layer starts at 450 K layer 15", "Waits added 15 s on 5 layers; limit 450 K")
	for _, c := range []struct {
		canvas string
		layer  int
		tip    string
	}{{"#heat-side", 17, "Wait before it 2.0 s"}, {"#heat-start", 3, "Start, mean 330 K"}} {
		at := b.within(c.canvas, 0.5)
		at.Y += eval[float64](b, "partHeat.axes.y("+decimal(0.04*(float64(c.layer)-0.5), 3)+") - byId('heat-side').clientHeight / 2")
		b.hover(at)
		b.wantText("#tip", c.tip)
		b.clickAt(at)
		b.wantLayer(c.layer)
	}
	reds := eval[[2]int](b, "(p => (d => [d[0], d.at(-4)])(p.getContext('2d').getImageData(p.width >> 1, 0, 1, p.height).data))(partHeat.picture)")
	if top, bottom := reds[0], reds[1]; top < 200 || bottom > 100 {
		t.Errorf("the hot top has %d of red, and the cool bottom %d", top, bottom)
	}
}
