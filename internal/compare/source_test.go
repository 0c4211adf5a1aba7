package compare

import (
	"slices"
	"strings"
	"testing"
)

func TestSweepsAndTheirNames(t *testing.T) {
	for _, c := range []struct {
		paths, vary []string
		want        string
	}{
		{[]string{"p.yaml"}, []string{"thermal.plugin=fdm,green", "control.max_piece_mm=0,1.5"}, "fdm+max_piece_mm-0 fdm+max_piece_mm-1.5 green+max_piece_mm-0 green+max_piece_mm-1.5"},
		{[]string{"p.yaml"}, []string{"control.enabled=true, false"}, "enabled-true enabled-false"},
		{[]string{"p.yaml"}, []string{"material=IN718,in718,316L"}, "IN718 in718-2 316L"},
		{[]string{"p.yaml"}, []string{"control.min_power_w=50%,50"}, "min_power_w-50pct min_power_w-50"},
		{[]string{"p.yaml"}, []string{"control.apply_to=[hatch],[hatch, contour]"}, "apply_to-hatch apply_to-hatch-contour"},
		{[]string{"p.yaml"}, []string{"input.path=../../a.stl,/b/träger.stl"}, "a träger"},
		{[]string{"p.yaml"}, []string{"material.name=CON,nominal,layers.csv,name,*.*," + strings.Repeat("x", 300)}, "variant-CON nominal-2 layers.csv-2 name name-2 " + strings.Repeat("x", 60)},
		{[]string{"a/pipeline.yaml", "b/pipeline.yaml", "=c d.yaml", "=c d.yaml", "taken.yaml"}, nil, "a-pipeline b-pipeline c-d c-d-2 taken-2"},
		{[]string{"a.yaml", "b.yaml"}, []string{"thermal=green"}, "a+green b+green"},
	} {
		sources, err := Sources(c.paths, c.vary, nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(names(sources, func(name string) bool { return name == "taken" }), " "); got != c.want {
			t.Errorf("%q %q gives %s, want %s", c.paths, c.vary, got, c.want)
		}
	}
}

func TestValuesKeepTheCommasInBrackets(t *testing.T) {
	want := []string{`[{tag: "a],b", box_mm: [0,0,1,1]}]`, "[]", "{name: o'clock}", "o'clock"}
	if got, err := splitValues(strings.Join(want, ",")); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestWrongSweeps(t *testing.T) {
	for vary, want := range map[string]string{
		"a":                               "write KEY=V1,V2",
		"a=1":                             "only one variant",
		"a=1,":                            "is empty",
		"a=1,1":                           "there twice",
		"a=[1,2":                          "not closed",
		"a=1,2 A=3,4":                     "given twice",
		"output=a,b":                      "give --output",
		"a=1,2,3,4,5 b=1,2,3,4 c=1,2,3,4": "more than 64",
	} {
		if _, err := Sources([]string{"p.yaml"}, strings.Fields(vary), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", vary, err, want)
		}
	}
}
