package roundtrip

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/testenv"
)

func pick[T any](t *rapid.T, what string, values ...T) T {
	return rapid.SampledFrom(values).Draw(t, what)
}

func drawStyle(t *rapid.T) *core.Style {
	return &core.Style{
		Kind: pick(t, "kind", core.Hatch, core.Hatch, core.Contour, core.Support), Tag: pick(t, "tag", "a", "b"),
		Laser: pick(t, "laser", "1", "1", "2"), SpeedMMS: pick(t, "speed", 800, 1234.5),
		Scanner: pick(t, "card", core.Scanner{}, core.Scanner{JumpSpeedMMS: 3000, JumpDelayUS: 400, MarkDelayUS: 80, LaserOnDelayUS: 5},
			core.Scanner{JumpSpeedMMS: 3000, JumpDelayUS: 400, MarkDelayUS: 80, PolygonDelayUS: 20, LaserOnDelayUS: 5}, core.Scanner{JumpSpeedMMS: 5000, Skywriting: 2}),
	}
}

// drawBuild returns layers of short paths, with turns, long jumps, joints, waits and groups.
func drawBuild(t *rapid.T) (requests []core.WriteRequest) {
	styles := append(rapid.SliceOfN(rapid.Custom(drawStyle), 0, 2).Draw(t, "styles"), drawStyle(t))
	styles[len(styles)-1].Kind = core.Hatch
	for n := range rapid.IntRange(1, 3).Draw(t, "layers") {
		req := core.WriteRequest{Layer: &core.Layer{Number: n + 1, ThicknessMM: 0.05, HeightMM: 0.05 * float64(n+1)}}
		at, group := core.Point{X: -20}, 0
		for path := range rapid.IntRange(1, 4).Draw(t, "paths") {
			style := styles[len(styles)-1]
			if path > 0 {
				style = pick(t, "style", styles...)
			}
			group = pick(t, "group", group, group, 0, path+1)
			for i := range rapid.IntRange(1, 4).Draw(t, "vectors") {
				m := core.Mark{From: at, PowerW: 200, Style: style, StartsPath: i == 0, Joined: i > 0 && style.Kind != core.Hatch, Group: group}
				if !m.Joined {
					m.From.Y += pick(t, "jump", 0.1, 0.1, 1.5, 30)
					m.WaitS = pick(t, "wait", 0, 0, 0, 0.1)
				}
				at = core.Point{X: -37 - m.From.X, Y: m.From.Y + 0.01}
				m.To, m.PauseS = at, m.WaitS+pick(t, "pause", 0, 0, 0.0009)
				req.Layer.Marks, req.Pieces = append(req.Layer.Marks, m), append(req.Pieces, []core.Piece{{From: m.From, To: m.To, PowerW: m.PowerW}})
			}
		}
		requests = append(requests, req)
	}
	return requests
}

// inputFiles are those that no exporter of ours would write.
var inputFiles = []string{
	"internal/build/format/oasis/testdata/slow-jump_1.xml", "internal/build/format/oasis/testdata/lead-in_1.xml", "internal/build/format/oasis/testdata/sample_1.xml",
	"internal/build/format/ovf/testdata/outline.ovf", "internal/build/format/ovf/testdata/contours.ovf", "internal/build/format/ovf/testdata/zero-watt.ovf",
	"examples/bridge/bridge.stl",
}

func TestAnExportIsWhatWasSimulatedOrSaysWhatIsLost(t *testing.T) {
	models, root, dir := start(t), testenv.Root(t), t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		path := filepath.Join(root, pick(t, "file", inputFiles...))
		if from := rapid.IntRange(0, len(exporters)).Draw(t, "format"); from < len(exporters) {
			path, _ = exporters[from].export(t, models[from], dir, 1, drawBuild(t))
		}
		machine := pipeline.Machine{SpotUM: 80, Lasers: pick(t, "lasers", pipeline.InTurn, pipeline.AsInput, pipeline.Together)}
		if ms := pick(t, "turnaround", 0, 0.5, 3); ms > 0 {
			machine.TurnaroundMS = pipeline.Auto{Given: true, Value: ms}
		}
		requests := schedule(t, path, 3, machine, pick(t, "cuts", false, true))
		requests[len(requests)-1].WaitS = pick(t, "layer wait", 0, 0.25, 600)
		if pick(t, "pauses", false, true) {
			addPauses(requests)
		}
		for i, e := range exporters {
			file, warnings := e.export(t, models[i], dir, 1, requests)
			e.compareTimes(t, e.compare(t, file, requests), requests, warnings)
			if again, same := e.export(t, models[i], dir, 3, requests); same != warnings || content(t, again) != content(t, file) {
				t.Fatalf("%s: three threads gave other bytes or warnings than one", e.name)
			}
		}
	})
}

func content(t failer, path string) string {
	data, err := os.ReadFile(path)
	noError(t, err)
	return string(data)
}

var (
	saysShorter = regexp.MustCompile(`time between vectors to the machine`)
	saysLonger  = regexp.MustCompile(`takes longer|may switch off|costs a polygon delay`)
)

// compareTimes takes the layers as they were read back, which hold a mark for each piece.
func (e exporter) compareTimes(t failer, layers []*core.Layer, requests []core.WriteRequest, warnings string) {
	t.Helper()
	for n, req := range requests {
		got, at := layers[n].Marks, 0
		for i, want := range req.Layer.Marks {
			if fault := cmp.Or(e.pauseFault(req, i, got[at], warnings), e.groupFault(req, i, got[max(at-1, 0)], got[at], warnings)); fault != "" {
				t.Fatalf("%s: %s; layer %d, vector %d was simulated as %+v, and reads back as %+v, with the warnings %q", e.name, fault, n+1, i+1, want, got[at], warnings)
			}
			at += len(req.Pieces[i])
		}
	}
}

func (e exporter) pauseFault(req core.WriteRequest, i int, got core.Mark, warnings string) string {
	marks := req.Layer.Marks
	wantS, gotS := marks[i].PauseS, got.PauseS
	if i == 0 {
		wantS, gotS = req.WaitS+marks[0].WaitS, got.WaitS
	} else if req.Layer.OneClock && (marks[i].Style.Laser != marks[i-1].Style.Laser || marks[i].Group != marks[i-1].Group) {
		wantS, gotS = marks[i].WaitS, got.WaitS
	}
	switch slackS := 10e-6 + min(wantS/100, 1e-3); {
	case got.WaitS < marks[i].WaitS-slackS:
		return "a wait is too short"
	case gotS < wantS-slackS && (i == 0 || !saysShorter.MatchString(warnings)):
		return "a pause is too short"
	case gotS < wantS-slackS && e.paces && req.Layer.Source.Format != e.source && got.Style.Scanner.Skywriting == 0:
		return "the format could have held a pause"
	case gotS > wantS+200e-6+slackS && !saysLonger.MatchString(warnings):
		return "a pause is too long"
	}
	return ""
}

func (e exporter) groupFault(req core.WriteRequest, i int, before, got core.Mark, warnings string) string {
	want, wantBefore := req.Layer.Marks[i], req.Layer.Marks[max(i-1, 0)]
	switch together := req.Layer.OneClock && want.Style.Laser != wantBefore.Style.Laser && want.Group != 0 && want.Group == wantBefore.Group; {
	case !together || got.Group != 0 && got.Group == before.Group:
	case e.name == "xml" && req.Layer.Source.Format != e.source, !strings.Contains(warnings, "at the same time"):
		return "lasers no longer run together"
	}
	changes := want.Style.Laser != wantBefore.Style.Laser
	inTurn := changes && (want.Group != wantBefore.Group || want.Group == 0 && !req.Layer.OneClock)
	if e.name == "ovf" && req.Layer.Source.Format != e.source && inTurn && got.Group == before.Group {
		return "nothing makes the lasers take turns"
	}
	return ""
}
