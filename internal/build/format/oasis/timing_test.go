package oasis

import (
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meltplan/meltplan/core"
)

func marksOf(t *testing.T, name string) []core.Mark {
	t.Helper()
	layers, _, err := readAll("testdata/" + name + "_1.xml")
	must(t, err)
	return layers[0].Marks
}

func TestALeadInChangesNothingButTheFirstWait(t *testing.T) {
	for name, waitS := range map[string]float64{"lead-in": 1 - 1.0/5000, "long-first-delay": 0} {
		want := marksOf(t, "plain")
		want[0].WaitS = waitS
		if diff := cmp.Diff(want, marksOf(t, name), closely); diff != "" {
			t.Error(name, diff)
		}
	}
}

func TestASlowJumpIsAWait(t *testing.T) {
	marks := marksOf(t, "slow-jump")
	got := []float64{marks[1].WaitS, marks[2].WaitS, marks[2].PauseS, marks[2].Style.Scanner.JumpSpeedMMS}
	if diff := cmp.Diff([]float64{0, 0.1 - 0.1/5000, 50e-6 + 0.1 + 100e-6, 5000}, got, closely); diff != "" {
		t.Error(diff)
	}
}

func TestAMarksJumpDelayCountsWhereJumpsHaveNone(t *testing.T) {
	layer, warnings := readText(t, sample(t, "<JumpDelay>100", "<JumpDelay>400", "<JumpDelay>100", "<JumpDelay>0"))
	m := layer.Marks
	got := []float64{m[1].PauseS, m[2].PauseS, m[3].PauseS, m[0].Style.Scanner.JumpDelayUS}
	if diff := cmp.Diff([]float64{450e-6 + 0.1/4000, 450e-6 + 2.0/4000, 30e-6, 400}, got, closely); diff != "" || warnings != "" {
		t.Error(diff, warnings)
	}
}

// trajectories writes a layer from words. A trajectory is its mode and its paths, and a path the styles
// of its segments, each 1 mm long: a and b mark with those lasers, j jumps, and w waits for a second.
func trajectories(specs ...string) string {
	text := `<Layer><Header><LayerThickness>0.04</LayerThickness></Header><VelocityProfileList>
<VelocityProfile><ID>1</ID><Velocity>1000</Velocity></VelocityProfile><VelocityProfile><ID>2</ID><Velocity>1</Velocity></VelocityProfile></VelocityProfileList><SegmentStyleList>
<SegmentStyle><ID>j</ID><VelocityProfileID>1</VelocityProfileID></SegmentStyle><SegmentStyle><ID>w</ID><VelocityProfileID>2</VelocityProfileID></SegmentStyle>`
	for _, laser := range "ab" {
		text += fmt.Sprintf("<SegmentStyle><ID>%c</ID><VelocityProfileID>1</VelocityProfileID><Traveler><ID>%[1]c</ID><Power>100</Power></Traveler></SegmentStyle>", laser)
	}
	text += "</SegmentStyleList><TrajectoryList>"
	for _, spec := range specs {
		words := strings.Fields(spec)
		text += "<Trajectory><PathProcessingMode>" + words[0] + "</PathProcessingMode>"
		for _, path := range words[1:] {
			text += "<Path><Type>hatch</Type><Start><X>0</X><Y>0</Y></Start>"
			for i, style := range path {
				text += fmt.Sprintf("<Segment><SegStyle>%c</SegStyle><End><X>%d</X><Y>0</Y></End></Segment>", style, i+1)
			}
			text += "</Path>"
		}
		text += "</Trajectory>"
	}
	return text + "</TrajectoryList></Layer>"
}

func TestConcurrentTrajectoriesAreGroups(t *testing.T) {
	layer, _ := readText(t, trajectories("sequential a b", "concurrent aw bww a", "concurrent b a", "concurrent a aja"))
	for _, how := range []string{"read", "composed"} {
		var got []string
		for _, m := range layer.Marks {
			got = append(got, fmt.Sprintf("%s%d+%g", m.Style.Laser, m.Group, math.Round(m.WaitS)))
		}
		// Each laser keeps its own wait, and the next group waits for the one that is left.
		if want := "a0+0 b0+0 a2+0 b2+0 a2+1 b3+2 a3+0 a0+0 a0+0 a0+0"; strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", how, got, want)
		}
		layer.Source = core.Source{}
		data, err := encode(schedule(layer, nominal))
		must(t, err)
		layer, _ = readText(t, string(data))
	}
}

func TestLayersMayBeReadAtOnce(t *testing.T) {
	files := map[string]string{}
	for n := range 12 {
		files[fmt.Sprintf("%02d.xml", n+1)] = dialects(t)["unknown"]
	}
	dir := folder(t, files)
	want, warnings, err := readAll(dir)
	must(t, err)
	r, got := open(t, dir), make([]*core.Layer, len(want))
	var wg sync.WaitGroup
	for n := len(got); n > 0; n-- {
		wg.Go(func() { got[n-1], _ = r.Layer(n) })
	}
	wg.Wait()
	if diff := cmp.Diff(want, got, cmpopts.IgnoreTypes(core.Source{})); diff != "" || strings.Join(said(r), "\n") != warnings {
		t.Error(diff, r.Warnings())
	}
}

func TestPlainSegmentsReadAsTheGeneralParserReadsThem(t *testing.T) {
	for _, text := range []string{sample(t), trajectories("sequential ajbwa")} {
		// A comment before each keeps it from the quick way.
		want, _ := readText(t, strings.ReplaceAll(text, "<Segment>", "<!----><Segment>"))
		got, _ := readText(t, text)
		if diff := cmp.Diff(want.Marks, got.Marks); diff != "" {
			t.Error(diff)
		}
	}
	for with, want := range map[string]string{"2501": "is not within", "1.2.3": "<Y>", "-": "<Y>", "": "has no <Y>"} {
		_, _, err := readAll(folder(t, map[string]string{"1.xml": sample(t, ">0.100<", ">"+with+"<")}))
		wantError(t, err, want)
		wantError(t, err, "1.xml:25: ")
	}
}
