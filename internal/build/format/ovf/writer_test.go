package ovf

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/oasis"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/testenv"
)

// scan is a piece as the format can hold it.
type scan struct {
	Numbers    [9]float32
	Kind       core.Kind
	Tag, Laser string
	Scanner    core.Scanner
	Wobble     core.Wobble
}

func scanOf(p core.Piece, s *core.Style, waitS float64) scan {
	hatchMM := s.HatchMM
	if s.Kind != core.Hatch {
		hatchMM = 0
	}
	out := scan{Kind: s.Kind, Tag: s.Tag, Laser: s.Laser, Scanner: s.Scanner, Wobble: s.Wobble}
	out.Scanner.JumpDelayUS = 0 // it makes up the pause
	// The lasers of OASIS example 1 have names, and are numbered in order of use.
	if number, named := map[string]string{"a": "1", "b": "2"}[s.Laser]; named {
		out.Laser = number
	}
	for i, v := range []float64{p.From.X, p.From.Y, p.To.X, p.To.Y, p.PowerW, s.SpeedMMS, s.FocusShiftMM, hatchMM, waitS} {
		out.Numbers[i] = float32(v)
	}
	return out
}

// roundTrip writes twice, reads back, and compares without the writer's own check.
func roundTrip(requests []core.WriteRequest) ([]*core.Layer, error) {
	data, _, err := encode(requests...)
	if err != nil {
		return nil, err
	}
	if again, _, err := encode(requests...); err != nil || !bytes.Equal(data, again) {
		return nil, fmt.Errorf("a second export gave other bytes, or %w", err)
	}
	layers, _, err := parse(data)
	if err != nil || len(layers) != len(requests) {
		return nil, fmt.Errorf("read %d layers of %d, or %w", len(layers), len(requests), err)
	}
	for n, req := range requests {
		var want, got []scan
		for i, pieces := range req.Pieces {
			waitS, style := req.Layer.Marks[i].WaitS, *req.Layer.Marks[i].Style
			if req.Layer.Source.Format == "oasis" {
				style.Scanner = scancard.For(req.Layer, &style, scancard.Usual).Scanner
			}
			for _, piece := range pieces {
				want, waitS = append(want, scanOf(piece, &style, waitS)), 0
			}
		}
		for _, m := range layers[n].Marks {
			got = append(got, scanOf(core.Piece{From: m.From, To: m.To, PowerW: m.PowerW}, m.Style, m.WaitS))
		}
		if !slices.Equal(want, got) {
			return nil, fmt.Errorf("layer %d: %.2000s", n+1, cmp.Diff(want, got))
		}
		if l := layers[n]; l.HeightMM != req.Layer.HeightMM || l.ThicknessMM != req.Layer.ThicknessMM {
			return nil, fmt.Errorf("layer %d is %v mm thick at %v mm, not %v at %v", n+1, l.ThicknessMM, l.HeightMM, req.Layer.ThicknessMM, req.Layer.HeightMM)
		}
	}
	return layers, nil
}

func TestSamplesReadBackAsScheduled(t *testing.T) {
	for path, open := range map[string]func(string) (scanpath.Reader, error){
		"ovf/aachen/SupportPart.ovf": Open, "ovf/aachen/bunny_solidsupport.ovf": Open, "ovf/aachen-cpp/empty.ovf": Open,
		"oasis/example1/scan": oasis.Open, "oasis/example4/scan": oasis.Open, "oasis/cdme/scanpath_files.scn": oasis.Open,
	} {
		t.Run(path, func(t *testing.T) {
			r, err := open(testenv.Shared(t, "data/"+path))
			must(t, err)
			_, err = roundTrip(schedule(readAll(t, r), varied))
			must(t, err)
		})
	}
}

func drawStyle(t *rapid.T) *core.Style {
	pick := func(values ...float64) float64 { return rapid.SampledFrom(values).Draw(t, "setting") }
	s := &core.Style{
		Kind:  rapid.SampledFrom([]core.Kind{core.Hatch, core.Contour, core.Support, core.Track}).Draw(t, "kind"),
		Tag:   rapid.SampledFrom([]string{"", "support", "<é>"}).Draw(t, "tag"),
		Laser: rapid.SampledFrom([]string{"1", "2", "4"}).Draw(t, "laser"), SpeedMMS: pick(38.8, 1200), FocusShiftMM: pick(0, -1.5), HatchMM: pick(0, 0.09),
		Scanner: core.Scanner{
			JumpSpeedMMS: 5000, Skywriting: int(pick(0, 1, 2, 3)), LaserOnDelayUS: pick(0, -10), LaserOffDelayUS: 20,
			JumpDelayUS: pick(0, 30), MarkDelayUS: 40, PolygonDelayUS: pick(0, 50),
		},
	}
	if rapid.Bool().Draw(t, "wobbles") {
		s.Wobble = core.Wobble{FrequencyHz: 1000.5, Shape: int(pick(-1, 0, 1)), AcrossMM: 0.2, AlongMM: 0.1}
	}
	return s
}

func drawLayers(t *rapid.T) []*core.Layer {
	styles := rapid.SliceOfN(rapid.Custom(drawStyle), 1, 3).Draw(t, "styles")
	point := func() core.Point {
		return core.Point{X: rapid.Float64Range(-250, 250).Draw(t, "x"), Y: rapid.Float64Range(-250, 250).Draw(t, "y")}
	}
	layers, heightUM := make([]*core.Layer, rapid.IntRange(1, 4).Draw(t, "layers")), 0
	for n := range layers {
		thicknessUM := rapid.IntRange(30, 44).Draw(t, "thickness")
		heightUM += thicknessUM
		l := &core.Layer{Number: n + 1, ThicknessMM: float64(thicknessUM) / 1000, HeightMM: float64(heightUM) / 1000}
		for i := range rapid.IntRange(0, 20).Draw(t, "marks") {
			m := core.Mark{From: point(), To: point(), PowerW: 200, Style: rapid.SampledFrom(styles).Draw(t, "style"), StartsPath: i == 0}
			switch how := rapid.IntRange(0, 5).Draw(t, "how"); {
			case how < 3 && i > 0:
				m.From, m.Joined = l.Marks[i-1].To, true
			case how == 3:
				m.StartsPath = true
			case how == 4:
				m.WaitS = float64(rapid.IntRange(1, 1e8).Draw(t, "wait")) / 1e6
			}
			l.Marks = append(l.Marks, m)
		}
		layers[n] = l
	}
	return layers
}

func TestRandomLayersReadBackAsScheduled(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		layers := drawLayers(t)
		// The first round builds the file from marks, and the second edits it.
		for range 2 {
			var err error
			if layers, err = roundTrip(schedule(layers, func(int, *core.Mark) []float64 {
				return rapid.SliceOfN(rapid.SampledFrom([]float64{80.1, 200, 200, 200}), 1, 2).Draw(t, "powers")
			})); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func TestPathsAndJointsSurviveAtOnePower(t *testing.T) {
	layers := read(t, build(plainSet, at(0.1, chain(0, 0, 1, 0, 1, 1), chain(1, 1, 2, 2, 3, 2), hatches(0, 0, 1, 0, 1, 0, 2, 0), oneLine)))
	layers[0].Source = core.Source{}
	if diff := cmp.Diff(layers[0].Marks, read(t, write(t, schedule(layers, nominal)))[0].Marks, cmpopts.IgnoreFields(core.Mark{}, "PauseS"), cmpopts.IgnoreTypes(core.Scanner{})); diff != "" {
		t.Error(diff)
	}
}

// contents returns a file's job, and the blocks and then the shell of its first plane.
func contents(t *testing.T, data []byte) (*job, [][]byte) {
	d := &decoder{}
	j, planes := d.container(extent{to: int64(len(data)), data: data})
	must(t, d.err)
	p := d.wholePlane(planes[0])
	var messages [][]byte
	for _, b := range p.blocks {
		messages = append(messages, b.data)
	}
	messages = append(messages, d.appendExcept(nil, p.message, planeBlockCount))
	must(t, d.err)
	return j, messages
}

func TestASourceChangesOnlyInPower(t *testing.T) {
	vendor, jobMeta := sub(130, []byte("vendor")), sub(2, sub(3, []byte("job")))
	box := func(x0, x1 float64) []byte { return sub(6, float(1, x0), float(3, x1)) }
	meta := func(lengthMM float64, bounds []byte) []byte {
		return join(sub(100, appendDouble(nil, 1, lengthMM), num(3, 2), bounds), sub(101, num(2, 2)), vendor)
	}
	pause, ramp := join(sub(10, num(1, 70)), num(50, 1)), join(sub(11, points(0, 0, 10, 1, 0, 30)), num(50, 1), num(54, 1))
	source := build(join(jobMeta, set(1, float(1, 200), float(2, 1000), vendor), set(2, vendor), sub(4, num(1, 2), sub(2, vendor))), at(0.1,
		join(hatches(0, 0, 4, 0), num(50, 1), meta(4, box(0, 4))), pause, ramp,
	).with(float(2, 100), sub(11, []byte("machine")), sub(13, sub(6, sub(1, []byte{0, 2}), float(2, 9)), float(4, 200))))
	layers := read(t, source, "x or y position", "ramps")

	before, was := contents(t, source)
	_, same := contents(t, write(t, schedule(layers, nominal)))
	if diff := cmp.Diff(was[:3], same[:3]); diff != "" {
		t.Errorf("at nominal power: %s", diff)
	}

	after, got := contents(t, write(t, schedule(layers, func(i int, m *core.Mark) []float64 {
		if i == 0 {
			return []float64{200, 250}
		}
		return nominal(i, m)
	})))
	want := [][]byte{
		join(hatches(0, 0, 2, 0), num(50, 1), meta(2, box(0, 2))), join(hatches(2, 0, 4, 0), num(50, 3), meta(2, box(2, 4))), pause, ramp,
		join(float(4, 0.1), float(2, 100), sub(11, []byte("machine")), sub(13, sub(6, sub(1, []byte{0, 1, 3}), float(2, 9)), float(4, 250), float(5, 20))),
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	kept := bytes.Equal(after.rest, jobMeta) && bytes.Equal(after.parts[2].data, vendor) && bytes.Equal(after.params[1].data, before.params[1].data) && bytes.Equal(after.params[2].data, vendor)
	if !kept || !bytes.Equal(after.params[3].data, join(float(1, 250), float(2, 1000), vendor)) {
		t.Errorf("got the job %q", after.data)
	}
}

func TestRepeatsTilesAndRampsAreWrittenOut(t *testing.T) {
	adapted := sub(12, sub(1, points(0, 0, 10, 1, 0, 30, 1, 1, 30)), sub(1, points(5, 5, 9, 6, 5, 9)))
	data := build(plainSet, at(0.1, join(oneLine, num(54, 2)), sub(10, num(1, 9)), adapted).with(num(9, 1)), at(0.1, oneLine).with(float(2, 64)))
	layers, _, err := parse(data)
	must(t, err)
	requests := schedule(layers, func(i int, _ *core.Mark) []float64 { return []float64{float64(100 + i), 50} })
	_, err = roundTrip(requests)
	must(t, err)
	write(t, requests, "ramps are lost")
}

func TestUnsetHeightsAreKeptAndTold(t *testing.T) {
	layers := read(t, build(plainSet, at(0, oneLine), at(0, oneLine), at(0.3), at(0.4)), "z = 0")
	read(t, write(t, schedule(layers, nominal), "keep it, though they were scheduled higher"), "first 2 planes all have z = 0")
}

func TestKeysOfALargeOrMixedJobDoNotCollide(t *testing.T) {
	part := func(key int64, name string) []byte { return sub(4, num(1, key), sub(2, sub(1, []byte(name)))) }
	jobFields := join(set(1, float(1, 100), float(2, 100)), set(2, float(1, 100), float(2, 200)), set(3, sub(26, make([]byte, wholeJobBytes))), part(1, "one"), part(2, "two"))
	block := func(key int64) []byte { return join(oneLine, num(50, key), sub(100, num(3, key))) }
	layers := read(t, build(jobFields, at(0.1, block(2)), at(0.2, block(1)), at(0.3, block(2))))
	if size := len(layers[0].Source.Data); size > 200 {
		t.Errorf("a layer of one line carries %d bytes", size)
	}
	layers[0].Marks[0].To.Y = 1
	requests := schedule(layers, nominal)
	write(t, requests, "from their vectors alone")
	layers[0].Marks[0].Style.Scanner = scancard.Usual
	_, err := roundTrip(requests)
	must(t, err)
}

func lineOf(style core.Style) core.WriteRequest {
	style.Kind, style.SpeedMMS = core.Hatch, 1000
	return schedule([]*core.Layer{{Number: 1, ThicknessMM: 0.1, HeightMM: 0.1, Marks: []core.Mark{{To: core.Point{X: 2}, PowerW: 100, Style: &style}}}}, nominal)[0]
}

func TestLossesAreTold(t *testing.T) {
	req := lineOf(core.Style{Laser: "left", SpotUM: 80})
	write(t, []core.WriteRequest{req}, "no spot size")
}

func TestFaultyRequestsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*core.WriteRequest){
		"vector 1: its wait of 2e+06": func(r *core.WriteRequest) { r.Layer.Marks[0].WaitS = 2e6 },
		"its wait of 3e+06":           func(r *core.WriteRequest) { r.WaitS = 3e6 },
		"power of -1 W":               func(r *core.WriteRequest) { r.Pieces[0][0].PowerW = -1 },
		"above the last":              func(r *core.WriteRequest) { r.Layer.HeightMM = 0.1 },
		"its source":                  func(r *core.WriteRequest) { r.Layer.Source = core.Source{Format: "ovf", Data: []byte{0xff}} },
	} {
		req := lineOf(core.Style{})
		req.Layer.HeightMM = 0.2
		spoil(&req)
		if _, _, err := encode(lineOf(core.Style{}), req); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
