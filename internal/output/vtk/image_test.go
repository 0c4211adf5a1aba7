package vtk

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

// ramp has a temperature of 300 + i + 10j + 100k, and powder where i is 0.
func ramp(cells [3]int) *core.Field {
	field := &core.Field{Cells: cells, OriginMM: [3]float64{-1.5, 2, 1e-5}, CellMM: [3]float64{0.09, 0.1, 0.04}}
	for k := range cells[2] {
		for j := range cells[1] {
			for i := range cells[0] {
				field.TemperatureK = append(field.TemperatureK, float32(300+i+10*j+100*k))
				field.Solid = append(field.Solid, i > 0)
			}
		}
	}
	return field
}

func TestVTKReadsTheImage(t *testing.T) {
	type seen struct {
		Bounds               [6]float64
		Scalars              string
		Probe, Last, Further float64
		Solid, Hidden        int
	}
	python := testenv.Python(t, "vtkmodules.vtkIOXML")
	// The temperatures fill part of a block, exactly one, and more than one.
	for _, cells := range [][3]int{{4, 3, 2}, {64, 64, 64}, {101, 70, 40}} {
		path := filepath.Join(t.TempDir(), "field.vti")
		further := Array{Name: "start_k", Values: make([]float32, cells[0]*cells[1]*cells[2])}
		further.Values[len(further.Values)-1] = 7
		if err := WriteImage(path, ramp(cells), further); err != nil {
			t.Fatal(err)
		}
		out, err := exec.CommandContext(t.Context(), python, filepath.Join("testdata", "read.py"), path).CombinedOutput()
		var got seen
		if err != nil || json.Unmarshal(out, &got) != nil {
			t.Fatalf("%v: %s", err, out)
		}
		x, y, z := float64(cells[0]), float64(cells[1]), float64(cells[2])
		want := seen{
			Bounds:  [6]float64{-1.5, -1.5 + 0.09*x, 2, 2 + 0.1*y, 1e-5, 1e-5 + 0.04*z},
			Scalars: "temperature_k", Probe: 423, Further: 7, Last: 189 + x + 10*y + 100*z,
			Solid: (cells[0] - 1) * cells[1] * cells[2], Hidden: cells[1] * cells[2],
		}
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-9)); diff != "" {
			t.Errorf("%v cells: %s", cells, diff)
		}
	}
}

func TestBadFieldsAreRefused(t *testing.T) {
	if err := WriteImage(filepath.Join(t.TempDir(), "field.vti"), ramp([3]int{2, 2, 2}), Array{Name: "short"}); err == nil {
		t.Error("an array with too few values: no error")
	}
	for name, spoil := range map[string]func(*core.Field){
		"too few temperatures": func(f *core.Field) { f.TemperatureK = f.TemperatureK[1:] },
		"no solid flags":       func(f *core.Field) { f.Solid = nil },
		"no cells":             func(f *core.Field) { *f = core.Field{CellMM: f.CellMM} },
		"flat cells":           func(f *core.Field) { f.CellMM[2] = 0 },
		"no origin":            func(f *core.Field) { f.OriginMM[0] = math.NaN() },
	} {
		field := ramp([3]int{2, 2, 2})
		spoil(field)
		path := filepath.Join(t.TempDir(), "field.vti")
		if err := WriteImage(path, field); err == nil {
			t.Errorf("%s: no error", name)
		}
		if _, err := os.Stat(path); err == nil {
			t.Errorf("%s: a file was left", name)
		}
	}
}
