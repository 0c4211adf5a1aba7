package calibration

import (
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/meltplan/meltplan/core"
)

var alloy = core.Material{DensityKgM3: 8260, HeatCapacityJKgK: 543, ConductivityWMK: 14.9, MeltingPointK: 1610, Absorptivity: 0.33}

func full() *File {
	settings := map[string]float64{"c1": 267.70912345678, "c2": 499}
	return &File{
		Version: Version, Material: "IN718",
		MeltPool: &MeltPool{
			Plugin: "rosenthal", Settings: settings, Tracks: 80, Source: "läuft: #1.csv", SHA256: strings.Repeat("12", 32),
			Ranges: Ranges{Range{100, 400}, Range{500, 1850}, Range{80, 80}, Range{323, 700}},
		},
		Thermal: &Thermal{Plugin: "fdm", HeatFactor: 3.8, Interval: Range{0, 4.1}, Method: "one print", MeltPool: "rosenthal", Alloy: PropertiesOf(alloy)},
		Target:  &Target{AreaMM2: 0.0164, ReferenceLengthMM: 26, PowerW: 220, SpeedMMS: 1000, TunedWith: Constants{Plugin: "rosenthal", Settings: settings, HeatFactor: 3.8}},
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func written(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "c.yaml")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestStepsAddUp(t *testing.T) {
	path, want := filepath.Join(t.TempDir(), "new", "c.yaml"), full()
	if _, err := Load(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
	for _, step := range []File{{Material: "inconel 718", MeltPool: want.MeltPool}, {Target: want.Target}, {Material: "IN718", Thermal: want.Thermal}} {
		if err := step.Save(path); err != nil {
			t.Fatal(err)
		}
	}
	if diff := cmp.Diff(want, must(Load(path))); diff != "" {
		t.Error(diff)
	}
	if entries := must(os.ReadDir(filepath.Dir(path))); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestJSONHasTheSameKeys(t *testing.T) {
	if diff := cmp.Diff(full(), must(Load(written(t, string(must(json.Marshal(full()))))))); diff != "" {
		t.Error(diff)
	}
}

func TestAChangedAlloyIsNoticedForThePartsThatRestOnTheOldOne(t *testing.T) {
	f, changed := full(), alloy
	changed.ConductivityWMK, changed.C1 = 20, 300
	f.Target.Alloy = PropertiesOf(changed)
	if got := f.Changed(changed); !strings.Contains(got, "(conductivity_w_m_k was 14.9 and is now 20)") || !strings.HasSuffix(got, ": thermal") {
		t.Errorf("got %q", got)
	}
	if f.Target = nil; f.Changed(alloy) != "" {
		t.Errorf("the same alloy gives %q", f.Changed(alloy))
	}
}

func TestAFileOfVersion1KeepsItsModelWhenItIsSavedAgain(t *testing.T) {
	path := written(t, "version: 1\nthermal: {plugin: fdm, heat_factor: 3}\n")
	if err := (&File{Material: "IN718"}).Save(path); err != nil {
		t.Fatal(err)
	}
	if f := must(Load(path)); f.MeltPoolPlugin() != "rosenthal" || f.Changed(alloy) != "" {
		t.Errorf("got %+v", f.Thermal)
	}
}

func TestSaveKeepsComments(t *testing.T) {
	const content = "# one µ\n\nversion: 1 # two\n# three\nmelt_pool: # four\n  plugin: x\n  settings: {c1: 2} # five\nthermal:\n  plugin: fdm\n  heat_factor: 2,5 # six\n# seven\n"
	path := written(t, must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(content, "\n", "\r\n"))))
	if err := (&File{MeltPool: full().MeltPool, Target: full().Target}).Save(path); err != nil {
		t.Fatal(err)
	}
	saved := string(must(os.ReadFile(path)))
	for _, want := range []string{"# one µ", "# two", "# three", "# four", "# five", "heat_factor: 2.5 # six", "# seven"} {
		if !strings.Contains(saved, want) {
			t.Errorf("%q is lost from\n%s", want, saved)
		}
	}
}

func TestRefusedSaveLosesNothing(t *testing.T) {
	for content, f := range map[string]*File{
		"input: part.stl\n":              full(),
		"version: 4\n":                   full(),
		"version: 1\nmaterial: 316L\n":   full(),
		"version: 1\nmaterial: Copper\n": {Thermal: &Thermal{Plugin: "fdm", HeatFactor: math.NaN()}},
	} {
		path := written(t, content)
		if err := f.Save(path); err == nil || string(must(os.ReadFile(path))) != content {
			t.Errorf("saving over %q gives %v", content, err)
		}
	}
}

func TestMistakes(t *testing.T) {
	const pool = "version: 1\nmelt_pool:\n  plugin: x\n"
	for content, wants := range map[string][]string{
		"":                               {"empty"},
		"- 1":                            {"c.yaml:1: version: it is missing"},
		"version: 4\nlasers: 4":          {"c.yaml:1: version: 4 is newer", "update"},
		"version: 0":                     {"c.yaml:1: version: 0 is not"},
		"version: 1\n\tx: [":             {"line 2"},
		"version: 1\n---\nversion: 1":    {"more than one"},
		"version: 1\nversion: 1":         {"c.yaml:2: version: it is also given on line 1"},
		"version: 1\nthermal: 4":         {"c.yaml:2: thermal: it must hold keys"},
		pool + "  settings: {c1: 2,5}":   {"c.yaml:4: melt_pool.settings.5"},
		pool + "  settings: {c1: .nan}":  {"c.yaml:4: melt_pool.settings.c1"},
		pool + "  sha256: ab\n  trax: 1": {"c.yaml:4: melt_pool.sha256", "c.yaml:5: melt_pool.trax: there is no such key", "melt_pool.settings: it is missing"},
		"version: 1\nthermal:\n  heat_factor: -1\n  interval: {min: 3, max: 2}": {"c.yaml:3: thermal.heat_factor: -1", "c.yaml:4: thermal.interval"},
		strings.Repeat("#", maxBytes+1):                                         {"limit of 1 MiB"},
	} {
		_, err := Load(written(t, content))
		for _, want := range wants {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%.60q gives %v; want %q", content, err, want)
			}
		}
	}
}

func TestOutside(t *testing.T) {
	for used, want := range map[Ranges]string{
		{}: "",
		{Range{75, 500}, Range{1000, 1000}, Range{60, 100}, Range{293, 1000}}: "",
		{PowerW: Range{74, 200}}:        "power of 74 to 200 W goes far outside the 100 to 400 W",
		{SpeedMMS: Range{900, 2400}}:    "speed",
		{SpotUM: Range{101, 101}}:       "spot size of 101 µm",
		{SubsurfaceK: Range{293, 1001}}: "subsurface",
	} {
		if got := full().Outside(used); len(got) != min(len(want), 1) || !strings.Contains(strings.Join(got, ""), want) {
			t.Errorf("%v gives %q; want %q", used, got, want)
		}
	}
	if got := (&File{}).Outside(Ranges{PowerW: Range{1, 2}}); got != nil {
		t.Errorf("a file with no fit warns: %q", got)
	}
}

func TestTunedFor(t *testing.T) {
	for _, c := range []struct {
		used        Constants
		differences int
	}{
		{Constants{Plugin: "rosenthal", Settings: map[string]float64{"c1": 267.7, "c2": 499, "new": 1}, HeatFactor: 3.8}, 0},
		{Constants{Plugin: "rosenthal", Settings: map[string]float64{"c1": 261}, HeatFactor: 4}, 3},
		{Constants{Plugin: "eagar-tsai", Settings: nil, HeatFactor: 3.8}, 1},
	} {
		if tuned, differences := full().Target.TunedFor(c.used); tuned != (c.differences == 0) || len(differences) != c.differences {
			t.Errorf("%v gives %v, %q", c.used, tuned, differences)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(must(json.Marshal(full())))
	f.Add([]byte("version: 1\nthermal: &a\n  plugin: *a\n---\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if file, _, err := parse("c.yaml", data); err == nil {
			if _, err := json.Marshal(file); err != nil {
				t.Error(err)
			}
		}
	})
}
