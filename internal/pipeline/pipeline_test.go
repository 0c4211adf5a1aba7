package pipeline

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"
)

const least = "input: part.stl\nmaterial: IN718\n"

// everyKey gives each key but those of slicing a value that is not its default.
const everyKey = `version: 1
method: standard
input: {path: scans/Träger 1.scn, layers: 3-9, bare_plate: true}
material: {base: 316L, name: mine, density_kg_m3: 101, heat_capacity_j_kg_k: 102, conductivity_w_m_k: 103, melting_point_k: 1104,
  absorptivity: 0.5, convection_w_m2_k: 106, ambient_k: 207, heat_factor: 8, c1: 109, c2: 110, nominal_power_w: 111, nominal_speed_mm_s: 112}
calibration: c.yaml
slicing: {hatch_mm: 0.11, parts: [{path: b.stl, position_mm: [1, 2]}]}
machine: {spot_um: 50, laser_max_w: 400, plate_temperature_k: 473, dwell_s: 7, turnaround_ms: 0, min_layer_s: 15, lasers: together}
part_heat: {enabled: true, absorptivity: 0.6, powder_conductivity_w_m_k: 0.2, max_start_k: 600, max_wait_s: 90, waits_by_hand: true}
compress_schedule: true
control:
  enabled: false
  hold: depth
  reading: surface
  max_pause_ms: 8
  target_area_mm2: auto
  target_depth_um: 90
  target_width_um: 130
  fusion_guard: false
  max_fusion_ratio: 1.2
  heat_scaling: true
  reference_length_mm: 12
  min_power_w: 100
  max_power_w: 120.5%
  power_step_w: 0.5
  min_piece_mm: 0.25
  max_piece_mm: 2
  damping: 0.3
  swing_tolerance: 0.1
  apply_to: [contour, wobble]
  regions:
    - {name: lug, box_mm: [0, 1, 2, 3], layers: "4,6-", tag: "<a>", enabled: true, hold: width, target_area_mm2: auto, target_depth_um: auto, target_width_um: 120,
      target_scale: 0.8, min_power_w: 10%, max_power_w: 200, max_pause_ms: 3, fusion_guard: true, max_fusion_ratio: 2}
thermal: {plugin: green, timeout_s: 5, config: {heat_factor: 2, word: "007"}}
meltpool: {command: [python3, pool.py], dir: py, env: {A: 1}, sha256: ` + sixtyFour + `}
exporters: [{plugin: cli}, {attach: socket}]
fields: {layers: 4-5, max_cells: 5000}
output: results
`

const sixtyFour = "0123456789012345678901234567890123456789012345678901234567890123"

func parse(text string, assignments ...string) (*Pipeline, error) {
	var overrides []Override
	for _, assignment := range assignments {
		o, err := ParseOverride("--set", assignment)
		if err != nil {
			return nil, err
		}
		overrides = append(overrides, o)
	}
	p, err := Parse(filepath.Join("sub", "p.yaml"), []byte(text), overrides...)
	if err != nil {
		return nil, err
	}
	return p, p.Err()
}

func sound(t *testing.T, text string, assignments ...string) *Pipeline {
	t.Helper()
	p, err := parse(text, assignments...)
	if err != nil {
		t.Fatalf("%s%v\n%v", text, assignments, err)
	}
	return p
}

func asJSON(t *testing.T, p *Pipeline) string {
	t.Helper()
	data, err := json.MarshalIndent(p, "", " ")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func same(t *testing.T, name string, got, want *Pipeline) {
	t.Helper()
	if diff := cmp.Diff(asJSON(t, want), asJSON(t, got)); diff != "" {
		t.Errorf("%s: %s", name, diff)
	}
}

// keysOf lists the keys of a mapping and of all within it, with [] for an item of a list.
func keysOf(mapping reflect.Type, around string) (keys []string) {
	for _, f := range fieldsOf(mapping) {
		key, inner := join(around, f.key), f.Type
		if keys = append(keys, key); inner.Kind() == reflect.Slice {
			key, inner = key+"[]", inner.Elem()
		}
		if inner.Kind() == reflect.Struct {
			keys = append(keys, keysOf(inner, key)...)
		}
	}
	return keys
}

func TestEveryKey(t *testing.T) {
	in := func(name string) string { return resolve("sub", name) }
	want := defaultsOf(1, Standard)
	want.Input = Input{Path: in("scans/Träger 1.scn"), Layers: Layers{{3, 9}}, BarePlate: true}
	want.Material = Material{"316L", "mine", 101, 102, 103, 1104, 0.5, 106, 207, 8, 109, 110, 111, 112, nil}
	want.Machine = Machine{SpotUM: 50, LaserMaxW: 400, PlateTemperatureK: 473, DwellS: 7, TurnaroundMS: Auto{Given: true}, MinLayerS: 15, Lasers: Together}
	want.PartHeat, want.CompressSchedule = PartHeat{true, Auto{true, 0.6}, 0.2, 600, 90, true}, true
	want.Control = Control{false, HoldDepth, Surface, Auto{}, Auto{true, 90}, Auto{true, 130}, Auto{true, 12}, Power{W: 100}, Power{Percent: 120.5}, 8, false, 1.2, 0.5, 0.25, 2, Auto{true, 0.3}, 0.1, new(true), []string{"contour", "wobble"}, []Region{
		{"lug", []float64{0, 1, 2, 3}, Layers{{4, 4}, {6, ToEnd}}, "<a>", new(true), HoldWidth, &Auto{}, &Auto{}, &Auto{true, 120}, new(0.8), &Power{Percent: 10}, &Power{W: 200}, new(3.0), new(true), new(2.0)},
	}}
	none := map[string]Scalar{}
	want.Thermal = Plugin{Name: "green", TimeoutS: 5, Config: map[string]Scalar{"heat_factor": "2", "word": "007"}}
	want.MeltPool = Plugin{Command: []string{"python3", "pool.py"}, Dir: in("py"), Env: map[string]string{"A": "1"}, SHA256: sixtyFour, TimeoutS: 60, Config: none}
	want.Exporters = []Plugin{{Name: "cli", TimeoutS: 60, Config: none}, {Attach: in("socket"), TimeoutS: 60, Config: none}}
	want.Calibration, want.Fields, want.Output = in("c.yaml"), Fields{Layers{{4, 5}}, 5000}, in("results")
	got := sound(t, everyKey)
	if s := got.Slicing; s.HatchMM != 0.11 || s.Parts[0].Path != in("b.stl") {
		t.Errorf("slicing is %+v", s)
	}
	want.Slicing = got.Slicing
	same(t, "every key", got, want)
	for _, key := range keysOf(reflect.TypeFor[Pipeline](), "") {
		if !strings.HasPrefix(key, "slicing.") && !strings.Contains(everyKey, key[strings.LastIndex(key, ".")+1:]+":") {
			t.Errorf("this test leaves out %s", key)
		}
	}
}

func TestOtherWaysToWriteTheSame(t *testing.T) {
	for short, long := range map[string]string{
		"thermal: green":                           "thermal: {plugin: green}",
		"exporters: cli":                           "exporters: [{plugin: cli}]",
		"exporters: cli, ovf":                      "exporters: [cli, {plugin: ovf}]",
		"fields: 4":                                "fields: {layers: 4-4}",
		"fields: 4 – 6; 9..":                       "fields: {layers: '4-6,9-'}",
		"control:\n  apply_to: Hatch, CONTOUR":     "control: {apply_to: [hatch, contour]}",
		"Control:\n  Max_Piece_mm: 1,5":            "control: {max_piece_mm: 1.5}",
		"control:\n  min_power_w: 62,5 %":          "control: {min_power_w: 62.5%}",
		"control: {enabled: No}":                   "control: {enabled: false}",
		"control:\n\u00a0\u00a0power_step_w: '2'":  "control: {power_step_w: 2}",
		"control:\nmachine: {turnaround_ms: AUTO}": "",
		"meltpool: {command: ./pool}":              "meltpool: {command: [./pool]}",
		`output: results\first`:                    "output: results/first",
		"control: {regions: [&a {tag: x, enabled: no}, {<<: *a, tag: y}]}": "control: {regions: [{tag: x, enabled: no}, {tag: y, enabled: no}]}",
	} {
		same(t, short, sound(t, least+short), sound(t, least+long))
	}
	same(t, "shorthands", sound(t, least), sound(t, "input: {path: part.stl}\nmaterial: {base: in718}"))
}

func TestEncodings(t *testing.T) {
	windows := strings.ReplaceAll(everyKey, "\n", "\r\n")
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{"CRLF": windows, "BOM": "\ufeff" + everyKey, "UTF-16": utf16, "markers": "---\n" + everyKey + "---\n"} {
		same(t, name, sound(t, text), sound(t, everyKey))
	}
}

func TestOverrides(t *testing.T) {
	for _, c := range []struct{ file, set, want string }{
		{"", "control.max_piece_mm=1", "control: {max_piece_mm: 1}"},
		{"control: {max_piece_mm: oops, power_step_w: 2}", "Control.Max_Piece_MM=1", "control: {max_piece_mm: 1, power_step_w: 2}"},
		{"", "control={enabled: false}", "control: {enabled: false}"},
		{"thermal: green", "thermal.config.heat_factor=3", "thermal: {plugin: green, config: {heat_factor: 3}}"},
		{"thermal: {command: [a], sha256: " + sixtyFour + "}", "thermal.plugin=green", "thermal: green"},
		{"", "exporters[1].plugin=cli", "exporters: [xml, cli]"},
		{"exporters: xml, cli", "exporters[1].timeout_s=5", "exporters: [xml, {plugin: cli, timeout_s: 5}]"},
		{"control: {regions: {tag: a, enabled: no}}", "control.regions[0].tag=b", "control: {regions: [{tag: b, enabled: no}]}"},
		{"thermal: &a {timeout_s: 5}\nmeltpool: *a", "thermal.timeout_s=9", "thermal: {timeout_s: 9}\nmeltpool: {timeout_s: 5}"},
		{"output: a", "output=b", "output: ../b"},
	} {
		same(t, c.set, sound(t, least+c.file, c.set), sound(t, least+c.want))
	}
	same(t, "shorthands", sound(t, least, "material.c1=300", "input.layers=2-3"), sound(t, "input: {path: part.stl, layers: 2-3}\nmaterial: {base: IN718, c1: 300}"))
	for set, want := range map[string]string{
		"control.max_piece=1": "--set: control.max_piece: there is no such key", "control.max_piece_mm=": "--set: control.max_piece_mm: a number is missing",
		"nothing": "write KEY=VALUE", "exporters[5].plugin=cli": "give an index from 0 to 1", "control={": "--set: control: ",
	} {
		if _, err := parse(least, set); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", set, err, want)
		}
	}
}

func TestWarningsOfWhatHasNoEffect(t *testing.T) {
	for _, c := range []struct{ file, set, want string }{
		{"control: {max_power_w: 200, power_step_w: 2}", "control={power_step_w: 5}", "--set replaces the whole of control, which leaves out its max_power_w;"},
		{"thermal: {plugin: fdm, config: {heat_factor: 2}}", "thermal=green", "leaves out its config;"},
		{"thermal: {plugin: fdm}", "thermal=green", ""},
		{"control: {max_power_w: 200}", "control.power_step_w=5", ""},
		{"control: {regions: [{name: lug, tag: a, enabled: true}]}", "control.enabled=false", "region lug is not controlled"},
		{"control: {regions: [{tag: a, max_power_w: 150}]}", "control.regions[0].enabled=false", "control.regions[0] has enabled: false"},
		{"control: {regions: [{layers: all, enabled: false}, {tag: a, enabled: true}]}", "control.enabled=true", ""},
	} {
		if got := strings.Join(sound(t, least+c.file, c.set).Warnings, "\n"); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s with %s: got %q, want %q", c.file, c.set, got, c.want)
		}
	}
}

// Each line of wrong that has a comment has one mistake, which the comment words.
const wrong = `input:
  path: part.stl
  layers: 9-3           # input.layers: 9-3 runs backwards
  bare_plate: perhaps   # neither true nor false
material: IN781         # IN718
dwell_s: 3              # it belongs under "machine"
slicing:
  stripe_mm: 0.01       # slicing.stripe_mm: 0.01 is less than
machine:
  spot_um: 78 um        # without a unit
  dwell_s: -1           # at least 0
  dwell_s: 2            # given twice, first on line 11
  turnaround_ms: .nan   # or write auto
  output: out           # with no indent
control:
  target_area: 0.02     # target_area_mm2
  min_power_w: 300
  max_power_w: 200      # 200 is below min_power_w (300)
  power_step_w: 1,000   # ambiguous
  max_piece_mm: 0.001   # shorter than any scanner
  min_piece_mm: [1]     # a single value
  apply_to:
    - hatch
    - countour          # control.apply_to[1]
  regions:
    - target_scale: 2   # does not say where
    - tag: a            # changes nothing
    - enabled: no
      box_mm: [1, 2, 3] # it has 3 values
    - enabled: no
      box_mm: [1, 2, 1, 4]  # no area
    - {tag: a, target_scale: 1,5}  # 5 stands alone
    - {layers: [4, 6], enabled: no}  # write a range such as 10-20
    -                   # the item is empty
thermal:
  plugin: fdm
  command: [a]          # keep one of them
meltpool:
  config: fast          # must be a mapping
  sha256: abc           # 64 hexadecimal
exporters:
  - timeout_s: 3        # exporters[0]: it names no plugin
  - command: []         # it is empty
  - bin/mine            # give it as command
  - plugin: xml
    heat_factor: 2      # settings go under "config"
output: ""              # it is empty
`

func TestAllMistakesAtOnce(t *testing.T) {
	_, err := parse(wrong)
	problems, _ := errors.AsType[Problems](err)
	for i, line := range strings.Split(wrong, "\n") {
		where := fmt.Sprintf("%s:%d", filepath.Join("sub", "p.yaml"), i+1)
		here := slices.DeleteFunc(slices.Clone(problems), func(p Problem) bool { return p.Where != where })
		if _, want, isWrong := strings.Cut(line, "# "); isWrong && (len(here) != 1 || !strings.Contains(here.Error(), want)) || !isWrong && len(here) > 0 {
			t.Errorf("%s\ngot: %v", line, here)
		}
	}
	if len(problems) != strings.Count(wrong, "#") || !slices.IsSortedFunc(problems, func(a, b Problem) int { return a.line - b.line }) {
		t.Errorf("got:\n%v", problems)
	}
}

func TestFilesThatAreRefused(t *testing.T) {
	bomb := "a: &a [x, x, x, x, x, x, x, x, x, x]\n"
	for c := 'b'; c < 'k'; c++ {
		bomb += fmt.Sprintf("%c: &%[1]c [%s]\n", c, strings.Repeat(fmt.Sprintf("*%c,", c-1), 10))
	}
	for text, want := range map[string]string{
		"":                                "material: it is missing",
		"just words":                      "p.yaml:1: this is no pipeline",
		least + "control:\n\tenabled: no": "p.yaml:4: found character that cannot start any token",
		least + "---\n" + least:           "p.yaml:3: a second document",
		least + "version: 4\nnew_key: 1":  "p.yaml:3: version: it is 4",
		least + "machine: {plate_temperature_k: 1700}": "not below the melting point",
		least + "control: {apply_to: wobble}":          "names no kind of vector",
		least + "control:\n  max_power_w:\n":           "p.yaml:4: control.max_power_w: it has no value",
		"input: {layers: '1,5'}":                       "several ranges",
		"input: {layers: 1 20}":                        "no range of layers",
		"input: {layers: 0-3}":                         "count from 1",
		"material: {density_kg_m3: 8000}":              "it lacks heat_capacity_j_kg_k",
		"a: &a [*a]":                                   "nested more than",
		bomb:                                           "more than 250000 values",
	} {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %q", text, err, want)
		}
	}
	path := filepath.Join(t.TempDir(), "large.yaml")
	if err := os.WriteFile(path, []byte(least+strings.Repeat("#", maxBytes)), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(path); err == nil {
		t.Error("a file above the limit was read")
	}
}

func TestOwnMaterialGetsConstantsFromTheory(t *testing.T) {
	m := sound(t, "material: {density_kg_m3: 8260, heat_capacity_j_kg_k: 543, conductivity_w_m_k: 14.9, melting_point_k: 1610, absorptivity: 0.33, c2: 500}").Material
	if m.C1 < 261 || m.C1 > 263 || m.C2 != 500 || !slices.Equal(m.FromTheory, []string{"heat_factor", "c1"}) {
		t.Errorf("got %+v", m)
	}
}

func TestTemplateHoldsTheDefaults(t *testing.T) {
	for _, path := range []string{"part.stl", "a b: c#.stl", "null", "MATERIAL é.stl"} {
		same(t, path, sound(t, Template(path, "316L")), sound(t, "version: 3\nmaterial: 316L\ninput: '"+path+"'"))
	}
}

// FuzzParse checks that nothing panics, and that a sound pipeline reads back from its record.
func FuzzParse(f *testing.F) {
	for _, text := range []string{least, everyKey, wrong, Template("a", "IN718")} {
		f.Add(text, "control.regions[0].layers=1-2")
		f.Add(text, "exporters[0].config={a: b}")
	}
	f.Fuzz(func(t *testing.T, text, assignment string) {
		p, err := parse(text, assignment)
		if _, ok := errors.AsType[Problems](err); err != nil && !ok {
			t.Fatalf("%v is no Problems", err)
		}
		if err != nil || p.Input.Path == "" { // a session refuses that, unless it is given a reader
			return
		}
		// Parse reads backslashes in a path, and spaces that do not break, as what they usually stand for.
		if written := asJSON(t, p); !strings.ContainsFunc(written, func(r rune) bool { return r == '\\' || r >= 0x7f && r != 'ä' }) || text == everyKey {
			same(t, "the record", sound(t, `{"format_version": 1, "pipeline": `+written+"}"), p)
		}
	})
}
