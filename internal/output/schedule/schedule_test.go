package schedule

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	m.Run()
}

const written = `layer,line,piece,kind,x0_mm,y0_mm,x1_mm,y1_mm,speed_mm_s,nominal_power_w,over_powder,subsurface_k,power_w,width_um,length_um,area_mm2,target_area_mm2,limited,depth_um,target_um,fusion_ratio,keyhole_ratio,added_pause_ms
1,1,1,hatch,-1.005,0,1.995,0,1000,200,0,797.25,150,120.5,130,0.0164,0.0164,fusion,88.25,90,0.9875,1.05,2.5
1,1,2,hatch,1.995,0,2.995,0,1000,200,0.75,293,200,90,80,0.007,0.0164,powder,,,,,0
3,1,1,hatch,0,0,0,2,1000,200,0,1700,100,,,,0.0164,min,,,,,0
3,2,1,contour,0,0,3,4,500,90,0,500,90,60,70,0.003,,,,,,,0
`

var layers = [][]Row{{
	{1, 1, 1, core.Hatch, core.Point{X: -1.005}, core.Point{X: 1.995}, 1000, 200, 0, 797.25, 150, false, 120.5, 130, 0.0164, 0.0164, AtFusion, 88.25, 90, 0.9875, 1.05, 2.5},
	{1, 1, 2, core.Hatch, core.Point{X: 1.995}, core.Point{X: 2.995}, 1000, 200, 0.75, 293, 200, false, 90, 80, 0.007, 0.0164, AtPowder, 0, 0, 0, 0, 0},
}, {
	{3, 1, 1, core.Hatch, core.Point{}, core.Point{Y: 2}, 1000, 200, 0, 1700, 100, true, 0, 0, 0, 0.0164, AtMin, 0, 0, 0, 0, 0},
	{3, 2, 1, core.Contour, core.Point{}, core.Point{X: 3, Y: 4}, 500, 90, 0, 500, 90, false, 60, 70, 0.003, 0, "", 0, 0, 0, 0, 0},
}}

func read(t *testing.T, text string) (all [][]Row, err error) {
	path := filepath.Join(t.TempDir(), FileName)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	r, err := Open(path)
	if err != nil {
		return nil, err
	}
	for {
		rows, err := r.Layer()
		if errors.Is(err, io.EOF) {
			return all, r.Close()
		} else if err != nil {
			return nil, errors.Join(err, r.Close())
		}
		all = append(all, rows)
	}
}

func TestWriting(t *testing.T) {
	path := filepath.Join(t.TempDir(), FileName)
	w, err := Create(path)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(w.Write(layers[0]), w.Write(nil), w.Write(layers[1]), w.Close()); err != nil {
		t.Fatal(err)
	}
	if got, _ := os.ReadFile(path); string(got) != written {
		t.Errorf("got:\n%s", got)
	}
}

func TestReadingAsSpreadsheetsSave(t *testing.T) {
	european := strings.NewReplacer(",", ";", ".", ",").Replace(written)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(written))
	for name, text := range map[string]string{
		"as written": written, "BOM": "\ufeff" + written, "UTF-16 with tabs": utf16, "decimal commas": european, "upper case": strings.ToUpper(written),
		"CR": strings.ReplaceAll(written, "\n", "\r"), "blank rows": written + " \n,,,\n", "a title": "sep=;\nBuild 7, \"final\"\n\n" + european,
		"a later release's column": strings.ReplaceAll(written, "\n", ",more\n"),
	} {
		got, err := read(t, text)
		if diff := cmp.Diff(layers, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestDamageIsNamed(t *testing.T) {
	for _, c := range [][3]string{
		{"limited", "held", `:1: there is no column "limited"`}, {"797.25", "NaN", `:2: subsurface_k is "NaN"`}, {",1000,", `,"1,000",`, ":2: speed_mm_s is \"1,000\", but"},
		{"3,2,1", "2,2,1", ":5: the rows are not in scan order"}, {"3,1,1", "2.5,1,1", ":4: layer is 2.5"}, {"0.003,,,,,,,0\n", "0.0", ":5: the row has 16 cells"},
		{"1.05,2.5", "1.05,-2.5", ":2: added_pause_ms is -2.5"}, {"powder,,,,,0", "powder,,,,,1", ":3: added_pause_ms is 1"},
		{"contour", "=cmd()", ":5: kind is"}, {",min,", ",least,", ":4: limited is"}, {",500,90", ",0,90", ":5: no vector can be scanned"}, {written, "", ":1: there is no column"},
	} {
		if _, err := read(t, strings.Replace(written, c[0], c[1], 1)); err == nil || !strings.Contains(err.Error(), FileName+c[2]) {
			t.Errorf("got %v, want %q", err, c[2])
		}
	}
}

func TestCellsRoundLikeStrconv(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x, decimals := rapid.Float64Range(-1, 1).Draw(t, "x")*math.Pow10(rapid.IntRange(-3, 12).Draw(t, "size")), rapid.IntRange(2, 7).Draw(t, "decimals")
		cell := strings.TrimSuffix(string(appendCell(nil, x, decimals)), ",")
		if got, err := strconv.ParseFloat(cell, 64); err != nil || cell == "-0" || math.Abs(got-x) > 0.5*math.Pow10(-decimals)+1e-15*math.Abs(x) {
			t.Fatalf("got %s", cell)
		} else if back, _, ok := parseDecimal(cell); !ok || back != got || cell != strconv.FormatFloat(got, 'f', -1, 64) {
			t.Fatalf("%s reads back as %g, or has needless digits", cell, back)
		}
	})
}

func TestTotals(t *testing.T) {
	var got Totals
	got.Add(layers[0], 1610)
	got.Add(layers[1], 1610)
	want := Totals{
		Lines: 3, Pieces: 4, LengthMM: 11, ControlledMM: 6, AtMinMM: 2, AtPowderCapMM: 1, AtFusionMM: 3, OverPowderMM: 1, MoltenMM: 2, MergedMM: 2,
		MinPowerW: 90, MaxPowerW: 200, MinControlledPowerW: 100, MaxControlledPowerW: 200, EnergyJ: 0.45 + 0.2 + 0.2 + 0.9, NominalEnergyJ: 1.2 + 0.9,
		AddedPauseS: 0.0025, PausedLines: 1,
	}
	if diff := cmp.Diff(want, got, cmp.Comparer(func(a, b float64) bool { return math.Abs(a-b) < 1e-9 })); diff != "" {
		t.Error(diff)
	}
}
