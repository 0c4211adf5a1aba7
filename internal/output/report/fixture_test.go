package report

import (
	"cmp"
	"encoding/json"
	"math"
	"path/filepath"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// markup would run, and change the title, if a page let it out of its text.
const markup = `</script><script>document.title="run"</script><img src=x><!--`

const targetMM2 = 0.0164

// block is a made-up build: a square of lines along x, 0.1 mm apart.
type block struct {
	layers, lines, pieces int
	// change may alter each row.
	change func(*schedule.Row)
	// pipeline stands in for the record's usual one.
	pipeline string
}

func (b block) sideMM() float64 { return 0.1 * float64(b.lines) }

// layer gives each row a power of 100 W + layer + line/100.
func (b block) layer(number int) []schedule.Row {
	rows := make([]schedule.Row, 0, b.lines*b.pieces)
	for line := 1; line <= b.lines; line++ {
		from, to := core.Point{Y: 0.1 * float64(line)}, core.Point{X: b.sideMM(), Y: 0.1 * float64(line)}
		if line%2 == 0 {
			from, to = to, from
		}
		for piece := 1; piece <= b.pieces; piece++ {
			row := schedule.Row{
				Layer: number, Line: line, Piece: piece, Kind: core.Hatch,
				From: from.Toward(to, float64(piece-1)/float64(b.pieces)), To: from.Toward(to, float64(piece)/float64(b.pieces)),
				SpeedMMS: 1000, NominalPowerW: 220, PowerW: 100 + float64(number) + float64(line)/100,
				SubsurfaceK: 600 + 100*math.Sin(float64(line)), WidthUM: 120, LengthUM: 200, AreaMM2: targetMM2, TargetAreaMM2: targetMM2,
			}
			if b.change != nil {
				b.change(&row)
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func (b block) build() record.Build {
	return record.Build{
		Format: "oasis", Layers: b.layers, FirstLayer: 1, LastLayer: b.layers, ThicknessMM: 0.04, HatchMM: 0.1, HeightMM: 0.04 * float64(b.layers),
		BoxMM: [4]float64{0, 0, b.sideMM(), b.sideMM()}, Marks: b.layers * b.lines, Tags: []string{"=cmd()", markup},
	}
}

// record feeds the block to a recorder, and returns the record of such a run.
func (b block) record(r *Recorder) *record.Run {
	run := &record.Run{
		FormatVersion: record.Version, Meltplan: "test", Material: "IN718", MeltingPointK: 1610, Controlled: true, Build: b.build(),
		Pipeline: json.RawMessage(cmp.Or(b.pipeline, `{"power": {"min_w": 50}, "exporters": [{"plugin": "xml"}]}`)),
		Inputs:   []record.File{{Path: "parts/<b>.xml", Bytes: 1234, SHA256: "abc123"}},
		Plugins:  []record.Plugin{{Kind: "thermal", Name: "fdm", Version: "1", Program: markup}},
		Warnings: []string{markup},
	}
	for number := 1; number <= b.layers; number++ {
		rows := b.layer(number)
		run.Totals.Add(rows, 1610)
		r.Add(rows)
		clear(rows) // the recorder may not keep them
	}
	return run
}

func (b block) save(t *testing.T, path string) {
	t.Helper()
	w, err := schedule.Create(path)
	must(t, err)
	for number := 1; number <= b.layers; number++ {
		must(t, w.Write(b.layer(number)))
	}
	must(t, w.Close())
}

// folder writes a run folder, with a baseline if one is given.
func (b block) folder(t *testing.T, baseline *block) string {
	t.Helper()
	dir := t.TempDir()
	run := b.record(StartRecorder(b.build(), "area", 1610))
	b.save(t, filepath.Join(dir, schedule.FileName))
	if baseline != nil {
		run.Baseline = &baseline.record(StartRecorder(b.build(), "area", 1610)).Totals
		baseline.save(t, filepath.Join(dir, schedule.BaselineFileName))
	}
	must(t, run.Save(dir))
	return dir
}

func melt(row *schedule.Row) {
	row.Molten, row.SubsurfaceK, row.WidthUM, row.LengthUM, row.AreaMM2, row.Limited = true, 9000, 0, 0, 0, schedule.AtMin
}

// flawed has one molten piece, one far too large, and a first line with no target.
var flawed = block{layers: 20, lines: 100, pieces: 2, change: func(row *schedule.Row) {
	switch {
	case row.Line == 1:
		row.Kind, row.TargetAreaMM2 = core.Contour, 0
	case row.Layer == 7 && row.Line == 31 && row.Piece == 1:
		melt(row)
	case row.Layer == 15 && row.Line == 81 && row.Piece == 2:
		row.AreaMM2, row.Limited = 400*targetMM2, schedule.AtMin
	}
}}

// nominal is the same build, cut otherwise, with an area a fifth too large.
var nominal = block{layers: 20, lines: 100, pieces: 3, change: func(row *schedule.Row) {
	row.PowerW, row.AreaMM2 = 200+10*float64(row.Piece), 1.2*targetMM2
}}
