package threemf

import (
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

func TestSamplesHaveTheirCountsAndLengths(t *testing.T) {
	type figures struct {
		layers, marked, marks    int
		hatchMM, lengthMM, meanW float64
	}
	logo := figures{48, 46, 19410, 18923.188, 34920.911, 100}
	for name, want := range map[string]figures{
		"autodesk/adsk_logo_48_layers.3mf": logo, "autodesk/adsklogo_skywriting.3mf": logo, "consortium/dummy.toolpath.3mf": {5, 5, 5015, 98901, 99401, 205.619},
	} {
		layers, _, err := readLayers(testenv.Shared(t, "data/3mf-toolpath/"+name))
		must(t, err)
		got := figures{layers: len(layers)}
		for _, layer := range layers {
			got.marked, got.marks = got.marked+min(len(layer.Marks), 1), got.marks+len(layer.Marks)
			for _, m := range layer.Marks {
				if got.lengthMM, got.meanW = got.lengthMM+m.LengthMM(), got.meanW+m.LengthMM()*m.PowerW/want.lengthMM; m.Style.Kind == core.Hatch {
					got.hatchMM += m.LengthMM()
				}
			}
		}
		if got.layers != want.layers || got.marked != want.marked || got.marks != want.marks {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
		near(t, name+": length", got.lengthMM, want.lengthMM, 0.001)
		near(t, name+": hatch", got.hatchMM, want.hatchMM, 0.001)
		near(t, name+": mean power", got.meanW, want.meanW, 0.001)
	}
}

func TestFactorsAndRamps(t *testing.T) {
	modified := plain + `<tp:modifier attribute="laserpower" type="nonlinear" minvalue="100" maxvalue="300" factor="f"/>
		<tp:modifier attribute="laserspeed" type="linear" minvalue="0" maxvalue="1000" factor="g"/>`
	marks, warnings, err := readMarks(t, modified, plain,
		segmentOf("loop", "1", "", `<point x="0" y="0" f="0.1"/><point x="100" y="0" f="0.25"/><point x="100" y="100"/>`)+
			segmentOf("hatch", "1", `f="1"`, oneMM+`<hatch x1="0" y1="0" x2="100" y2="0" f1="0" f2="0" g1="0.5" g2="1"><sub t="0.2" f="0.75"/></hatch>`))
	must(t, err)
	for i, wantW := range []float64{150, 200, 120, 300, 175} {
		if m := marks[i]; m.PowerW != wantW || m.Joined != (i == 1 || i == 2) || m.Style.Tag != "R&D" {
			t.Errorf("vector %d is %+v, want %g W", i+1, m, wantW)
		}
	}
	near(t, "the time of a ramp in speed", marks[4].DurationS(), math.Ln2/500, 1e-12)
	says(t, warnings, "ramps laserpower")
}

func TestWaitsAndDarkLines(t *testing.T) {
	marks, warnings, err := readMarks(t, `prewaittime="1000" postwaittime="20000" jumpspeed="100" `+plain, `laserpower="0" laserspeed="10">`,
		segmentOf("hatch", "1", "", oneMM+oneMM)+segmentOf("hatch", "1", `d:predelay="3000"`, oneMM)+
			segmentOf("hatch", "2", "", `<hatch x1="100" y1="0" x2="0" y2="0"/>`)+segmentOf("hatch", "1", "", oneMM))
	must(t, err)
	// The last pause is the dark line's 0.1 s, which takes the place of the jump, and two waits.
	for i, want := range [][2]float64{{0.001, 0}, {0, 0.01}, {0.023, 0.033}, {0.111, 0.121}} {
		near(t, fmt.Sprint("wait ", i+1), marks[i].WaitS, want[0], 1e-12)
		near(t, fmt.Sprint("pause ", i+1), marks[i].PauseS, want[1], 1e-12)
	}
	says(t, warnings, "vectors at 0 W")
	says(t, warnings, "ends with a wait of 0.02 s")
}

func TestLasersRunTogetherUntilTheyWait(t *testing.T) {
	on := func(attributes string) string { return segmentOf("hatch", "1", attributes, oneMM) }
	for _, c := range []struct{ segments, want, warning string }{
		{on("") + segmentOf("hatch", "2", "", oneMM) + on(`laserindex="2.000"`), "1:1 2:1 3:1 ", ""},
		{on("") + on(`laserindex="1" lasersync="1"`) + on(`lasersync="1"`), "1:0 2:0 1:0 ", ""},
		{on("") + on(`laserindex="1"`) + on(`lasersync="1"`) + on(`laserindex="1"`), "1:1 2:1 1:2 2:2 ", "only some of its lasers"},
		{on("") + on(`laserindex="2"`) + on(`laserindex="1" lasersync="2"`), "1:1 3:1 2:0 ", "only some of its lasers"},
	} {
		marks, warnings, err := readMarks(t, plain, `laserindex="1" `+plain, c.segments)
		must(t, err)
		got := ""
		for _, m := range marks {
			got += fmt.Sprintf("%s:%d ", m.Style.Laser, m.Group)
		}
		if says(t, warnings, c.warning); got != c.want {
			t.Errorf("got the lasers and groups %s, want %s", got, c.want)
		}
	}
}

func TestHeights(t *testing.T) {
	for _, c := range []struct {
		tops          []int
		want, warning string
	}{
		{[]int{4, 8, 8, 12}, "0.04/0.04:1 0.08/0.04:2 0.12/0.04:1 ", "read as one"},
		{[]int{10, 20, 30, 60}, "0.1/0.1:1 0.2/0.1:1 0.3/0.1:1 0.4/0.1:0 0.5/0.1:0 0.6/0.1:1 ", "2 empty ones"},
		{[]int{500, 505, 510, 520}, "5/0.05:1 5.05/0.05:1 5.1/0.05:1 5.2/0.1:1 ", "lying on the plate"},
	} {
		list, got := "", ""
		var members []string
		for i, top := range c.tops {
			list += fmt.Sprintf(`<tp:toolpathlayer ztop="%d" path="Layer%%20%d.xml"/>`, top, i)
			members = append(members, fmt.Sprintf("layer %d.XML", i), layerOf(segmentOf("hatch", "1", "", oneMM)))
		}
		layers, warnings, err := readLayers(testenv.Write3MF(t, toolpathModel(plain, plain, list), members...))
		must(t, err)
		for _, l := range layers {
			got += fmt.Sprintf("%g/%g:%d ", l.HeightMM, l.ThicknessMM, len(l.Marks))
		}
		if says(t, warnings, c.warning); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

var (
	soundModel = toolpathModel(plain+`<tp:modifier attribute="laserpower" type="nonlinear" minvalue="0" maxvalue="300" factor="f"/>`, plain, oneLayer)
	soundLayer = layerOf(segmentOf("hatch", "1", `lasersync="1"`, `<hatch x1="0" y1="0" x2="100" y2="0" f1="0.5" f2="0.25"><sub t="0.5" f="1"/></hatch>`) +
		segmentOf("loop", "2", `laserindex="1" d:postdelay="50"`, `<point x="0" y="0"/><point x="9" y="0"/><point x="0" y="9"/>`))
	// toolpathFaults replace the first text by the second, in the model and in the layer.
	toolpathFaults = map[[2]string]string{
		{`type="loop"`, `type="delay"`}:                          `1.xml: line 2: a segment is of the type "delay"`,
		{`profileid="2"`, `profileid="3"`}:                       "does not declare",
		{`id="2" uuid="b"`, `id="2" uuid="x"`}:                   "not in the model",
		{`id="2" uuid="b"`, `id="1" uuid="b"`}:                   "declared twice",
		{`lasersync="1"`, `lasersync="7"`}:                       "group of lasers 7",
		{`f1="0.5"`, `f1="1.5"`}:                                 "between 0 and 1",
		{` f2="0.25"`, ``}:                                       "incomplete ramp",
		{`t="0.5"`, `t="2"`}:                                     "must rise",
		{`x2="100"`, `x2="1e9"`}:                                 "not within 2500 mm",
		{`x2="100"`, `x2="NaN"`}:                                 "not a finite number",
		{`x2="100"`, ``}:                                         "lacks its x2",
		{`<point x="9" y="0"/>`, `<d:stream/>`}:                  "binary streams",
		{`<point x="9" y="0"/>`, `<point3d/>`}:                   "only <point> may",
		{`</segments></layer>`, ``}:                              "ends before </segments>",
		{`</segments>`, `</segment>`}:                            "does not end the element",
		{`</layer>`, `</layer><layer/>`}:                         "follows the end",
		{`<layer `, `<!DOCTYPE a [<!ENTITY b "c">]><layer `}:     "document type",
		{`d:postdelay="50"`, `d:postdelay="-50"`}:                "a wait of -50",
		{`attribute="laserpower"`, `attribute="beadwidth"`}:      `varies "beadwidth"`,
		{`minvalue="0" maxvalue="300"`, `delta="1"`}:             "draft of 2024",
		{`maxvalue="300"`, `maxvalue="3e9"`}:                     "a power of",
		{`laserpower="200"`, `laserpower="-1"`}:                  "a power of -1",
		{`unitfactor="0.01"`, `unitfactor="0"`}:                  "unitfactor",
		{`unitfactor=`, `toolpathtype="6axis" unitfactor=`}:      `"6axis"`,
		{`<build>`, `<build tp:toolpathid="9">`}:                 "does not name one",
		{`/1.xml`, `/2.xml`}:                                     "is missing",
		{oneLayer, oneLayer + oneLayer}:                          "more than one layer",
		{oneLayer, oneLayer + `<tp:toolpathlayer ztop="4"/>`}:    "from the bottom up",
		{`toolpath/2026/03" xmlns:sky`, `toolpath/9" xmlns:sky`}: "which is not known",
	}
)

func TestFaultsAreNamed(t *testing.T) {
	for change, words := range toolpathFaults {
		_, _, err := readLayers(testenv.Write3MF(t, strings.Replace(soundModel, change[0], change[1], 1), "1.xml", strings.Replace(soundLayer, change[0], change[1], 1)))
		says(t, err, words)
	}
}

func TestTextReadsTheSameHoweverItIsSaved(t *testing.T) {
	want, _, err := readLayers(testenv.Write3MF(t, soundModel, "1.xml", soundLayer))
	must(t, err)
	for name, save := range map[string]func(string) string{
		"draft":    strings.NewReplacer(toolpathSpace, draftSpace).Replace,
		"prefix":   strings.NewReplacer("<tp:", "<t:", "</tp:", "</t:", ":tp", ":t").Replace,
		"spelling": strings.NewReplacer(`"`, `'`, "=", " =\r\n\t", `0.25`, `0,25`, "><", "><!-- <a> --><").Replace,
		"mark":     func(s string) string { return "\ufeff" + s },
		// The tags then straddle the edges of the scanner's window.
		"long": strings.NewReplacer("><", ">"+strings.Repeat(" ", 4*xmlscan.MaxTagBytes/5-3)+"<!--"+strings.Repeat("-x", xmlscan.MaxTagBytes)+"--><").Replace,
		"wide": func(s string) (wide string) {
			for _, unit := range utf16.Encode([]rune("\ufeff" + s)) {
				wide += string([]byte{byte(unit), byte(unit >> 8)})
			}
			return wide
		},
	} {
		got, _, err := readLayers(testenv.Write3MF(t, save(soundModel), "1.xml", save(soundLayer)))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestLayersMayBeReadAtOnce(t *testing.T) {
	path := testenv.Shared(t, "data/3mf-toolpath/autodesk/adsklogo_skywriting.3mf")
	want, _, err := readLayers(path)
	must(t, err)
	f, err := Open(path)
	must(t, err)
	r, err := f.Toolpath()
	must(t, err)
	var reading sync.WaitGroup
	for number := 8; number > 0; number-- {
		reading.Go(func() {
			if got, err := r.Layer(number); err != nil || !cmp.Equal(got, want[number-1]) {
				t.Errorf("layer %d differs: %v", number, err)
			}
		})
	}
	reading.Wait()
	must(t, r.Close())
}
