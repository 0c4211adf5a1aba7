package setting

import (
	"strings"
	"testing"
)

type config struct {
	CellMM float64 `setting:"cell_mm" unit:"mm" above:"0" max:"1"`
	Steps  int     `setting:"steps" min:"1" below:"10"`
	Blur   bool    `setting:"blur"`
	Solver string  `setting:"solver" words:"fast,reference"`
}

func TestSettingsReachTheirFieldsAndReadBack(t *testing.T) {
	schema, err := NewSchema[config]()
	if err != nil {
		t.Fatal(err)
	}
	given := map[string]string{"cell_mm": "0,09", "steps": "9", "blur": "Yes", "solver": "FAST"}
	for range 2 {
		var got config
		values, err := Parse(schema.Settings, given)
		if err != nil || schema.Write(&got, values) != nil || got != (config{0.09, 9, true, "fast"}) {
			t.Fatalf("%v gave %+v (%v)", given, got, err)
		}
		for name, value := range schema.Read(got) {
			given[name] = value.String()
		}
	}
	for _, c := range [][3]string{
		{"cell_mm", "0", "above 0 mm"}, {"cell_mm", "1.01", "at most 1 mm"}, {"cell_mm", "inf", "finite"}, {"steps", "0", "at least 1"}, {"steps", "10", "below 10"},
		{"steps", "1.5", "whole number"}, {"blur", "2", "neither true nor false"}, {"solver", "fats", "fast"}, {"cel_mm", "1", "cell_mm"},
	} {
		if _, err := Parse(schema.Settings, map[string]string{c[0]: c[1]}); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%v: got %v", c, err)
		}
	}
}

func errorOf[Config any]() error {
	_, err := NewSchema[Config]()
	return err
}

func TestWrongDeclarations(t *testing.T) {
	for says, err := range map[string]error{
		"must be a struct": errorOf[int](),
		"needs a tag":      errorOf[struct{ A int }](),
		"not float32": errorOf[struct {
			A float32 `setting:"a"`
		}](),
		"declared twice": errorOf[struct {
			A, B int `setting:"a"`
		}](),
		"both min and above": errorOf[struct {
			A int `setting:"a" min:"1" above:"0"`
		}](),
	} {
		if err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}
