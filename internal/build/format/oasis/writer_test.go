package oasis

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// failer is a *testing.T or a *rapid.T.
type failer interface {
	Helper()
	Fatal(args ...any)
	Fatalf(format string, args ...any)
}

var oddNumber = regexp.MustCompile(`<(o:)?(X|Y|Power|Velocity|LayerThickness)>([^-\d]|-?\d+(\.\d+)?[^<\d.]|-?\d+\.<)`)

// roundTrip writes a request, and checks the file with our reader and with encoding/xml.
func roundTrip(t failer, req core.WriteRequest) ([]byte, []core.Mark) {
	t.Helper()
	data, err := encode(req)
	if err != nil {
		t.Fatal(err)
	}
	_, marks, err := parseMarks(data)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(piecesAsMarks(req), marks, cmpopts.IgnoreFields(core.Mark{}, "PauseS", "WaitS", "Group"), cmpopts.IgnoreFields(core.Scanner{}, "JumpDelayUS", "JumpSpeedMMS")); diff != "" {
		t.Fatal(diff)
	}
	tree, err := parseTree(data)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range tree.all("TrajectoryList", "Trajectory", "Path") {
		stated := 0
		for _, count := range p.all("NumSegments") {
			n, _ := strconv.Atoi(count.Text)
			stated += n
		}
		if stated != len(p.all("Segment")) {
			t.Fatalf("NumSegments is %d for %d segments", stated, len(p.all("Segment")))
		}
	}
	if countHighBytes(data) > 0 {
		t.Fatalf("not ASCII:\n%s", data)
	}
	return data, marks
}

func TestRewriteChangesOnlyWhatItMust(t *testing.T) {
	note := []string{"</Segment>", "<Note>n</Note></Segment>"}
	layer, _ := readText(t, sample(t, note...))
	powersW := [][]float64{{280, 245.5}, {245.5}, {222}, {200}}
	got, _ := roundTrip(t, schedule(layer, func(i int, _ core.Mark) []float64 { return powersW[i] }))

	pair := regexp.MustCompile(`(?s)\n  <SegmentStyle><ID>pair.*</SegmentStyle>`).FindString(sample(t))
	want := sample(t, append(note,
		// The IDs 1 and 02 are taken.
		"\n</SegmentStyleList>", "\n  <SegmentStyle><ID>3</ID><VelocityProfileID>scan</VelocityProfileID><Traveler><ID>1</ID><Power>245.5</Power><SpotSize>80</SpotSize></Traveler></SegmentStyle>"+
			strings.NewReplacer("pair", "4", "222", "200").Replace(pair)+"\n</SegmentStyleList>",
		"<NumSegments>3", "<NumSegments>4",
		"1</SegStyle><End><X>5.0000", "1</SegStyle><End><X>2.500</X><Y>0.000</Y></End><Note>n</Note></Segment>\n    <Segment><SegStyle>3</SegStyle><End><X>5.0000",
		"1</SegStyle><End><X>0.000", "3</SegStyle><End><X>0.000",
		"pair</SegStyle><End><X>1.250</X><Y>3", "4</SegStyle><End><X>1.250</X><Y>3",
	)...)
	if diff := cmp.Diff(want, string(got)); diff != "" {
		t.Error(diff)
	}
}

func TestRewriteReusesTheSourcesStyles(t *testing.T) {
	low := "<SegmentStyle><ID>low</ID><VelocityProfileID>scan</VelocityProfileID><Traveler><ID>1</ID><Power>200.0</Power><SpotSize>80</SpotSize></Traveler></SegmentStyle></SegmentStyleList>"
	layer, _ := readText(t, sample(t, "</SegmentStyleList>", low))
	got, _ := roundTrip(t, schedule(layer, func(i int, _ core.Mark) []float64 { return [][]float64{{200}, {280}, {222}, {222}}[i] }))
	if diff := cmp.Diff(sample(t, "</SegmentStyleList>", low, "<SegStyle>1", "<SegStyle>low"), string(got)); diff != "" {
		t.Error(diff)
	}
}

func TestDialectsAreRewrittenPlainly(t *testing.T) {
	for name, text := range dialects(t) {
		t.Run(name, func(t *testing.T) {
			layer, _ := readText(t, text)
			data, _ := roundTrip(t, schedule(layer, varied))
			if odd := oddNumber.Find(data); odd != nil || strings.Contains(string(data), "encoding") {
				t.Errorf("an odd number %q, or an encoding, in\n%s", odd, data)
			}
		})
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const tag = `Stütze </Tag> & "𝛼"`
	layer, _ := readText(t, sample(t, ">bar<", `>Stütze <![CDATA[</Tag> & "𝛼"]]><`))
	for _, source := range []core.Source{layer.Source, {}} {
		layer.Source = source
		data, _ := roundTrip(t, schedule(layer, varied))
		tree, err := parseTree(data)
		must(t, err)
		if got := tree.all("TrajectoryList", "Trajectory", "Path", "Tag")[0].Text; got != tag {
			t.Errorf("got the tag %q", got)
		}
	}
}

func TestAPieceWithoutPowerBecomesAJump(t *testing.T) {
	layer, _ := readText(t, sample(t))
	data, err := encode(schedule(layer, func(int, core.Mark) []float64 { return []float64{0} }))
	must(t, err)
	got, _ := readText(t, string(data))
	if len(got.Marks) != 2 || got.Marks[0].PowerW != 130 || got.Marks[0].Style.Laser != "a" {
		t.Errorf("want only the follower's two marks, got %+v", got.Marks)
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*core.WriteRequest){
		"it has 4 vectors, not 3":        func(r *core.WriteRequest) { r.Layer.Marks, r.Pieces = r.Layer.Marks[:3], r.Pieces[:3] },
		"vector 3 differs":               func(r *core.WriteRequest) { r.Layer.Marks[2].PowerW++ },
		"vector 2 differs":               func(r *core.WriteRequest) { r.Layer.Source.Data = []byte(sample(t, "<X>5.000<", "<X>5.001<")) },
		"its source cannot be read":      func(r *core.WriteRequest) { r.Layer.Source.Data = nil },
		"thickness of 0.04 mm, not 0.05": func(r *core.WriteRequest) { r.Layer.ThicknessMM = 0.05 },
		"would not be readable":          func(r *core.WriteRequest) { r.Layer.Source, r.Layer.Marks[0].Style.SpotUM = core.Source{}, math.Inf(1) },
	} {
		layer, _ := readText(t, sample(t))
		req := schedule(layer, varied)
		spoil(&req)
		_, err := encode(req)
		wantError(t, err, want)
	}
}

func drawPoint(t *rapid.T) core.Point {
	coordinate := rapid.IntRange(-1_250_000, 1_250_000)
	return core.Point{X: float64(coordinate.Draw(t, "x")) / 1e4, Y: float64(coordinate.Draw(t, "y")) / 1e4}
}

func drawStyle(t *rapid.T) *core.Style {
	pick := func(values ...float64) float64 { return rapid.SampledFrom(values).Draw(t, "value") }
	wobble := rapid.SampledFrom([]core.Wobble{{}, {FrequencyHz: -300, Shape: 1, AcrossMM: 0.1, AlongMM: 1e-7}})
	s := &core.Style{
		Kind:  rapid.SampledFrom([]core.Kind{core.Hatch, core.Contour, core.Support, core.Track}).Draw(t, "kind"),
		Tag:   rapid.SampledFrom([]string{"part", "supports", "a<b>&\r\n]]>é"}).Draw(t, "tag"),
		Laser: rapid.SampledFrom([]string{"1", "<2>"}).Draw(t, "laser"), SpeedMMS: pick(38.8, 1199.9999999999998), SpotUM: pick(0, 78), Wobble: wobble.Draw(t, "wobble"),
		Scanner: core.Scanner{
			JumpSpeedMMS: pick(3000, 5000), Skywriting: rapid.IntRange(0, 3).Draw(t, "skywriting"),
			LaserOnDelayUS: pick(0, -10), LaserOffDelayUS: 20, JumpDelayUS: pick(0, 30), MarkDelayUS: 40, PolygonDelayUS: pick(0, 50),
		},
	}
	if rapid.Bool().Draw(t, "followed") {
		s.Followers = []core.Follower{{Laser: "3", LagUS: pick(0, 70), PowerW: pick(0, 130), SpotUM: 100, Wobble: wobble.Draw(t, "wobble")}}
	}
	return s
}

func drawLayer(t *rapid.T) *core.Layer {
	layer := &core.Layer{Number: 3, ThicknessMM: 0.03, HeightMM: 0.09}
	var style *core.Style
	var at core.Point
	for i := range rapid.IntRange(0, 12).Draw(t, "marks") {
		m := core.Mark{From: at, To: drawPoint(t), PowerW: 200, StartsPath: i == 0 || rapid.Bool().Draw(t, "starts")}
		if m.StartsPath && (i == 0 || rapid.Bool().Draw(t, "new style")) {
			style = drawStyle(t)
		}
		if m.Joined = !m.StartsPath && rapid.Bool().Draw(t, "joined"); !m.Joined && rapid.Bool().Draw(t, "moves") {
			m.From = drawPoint(t)
		}
		if !m.Joined && i > 0 {
			m.WaitS = rapid.SampledFrom([]float64{0, 0, 1e-5, 2.5}).Draw(t, "wait")
		}
		m.Style, at = style, m.To
		layer.Marks = append(layer.Marks, m)
	}
	return layer
}

func TestAnyLayerSurvivesComposingAndRewriting(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		layer := drawLayer(t)
		data, marks := roundTrip(t, schedule(layer, nominal))
		checkStrict(t, data)
		for i, m := range layer.Marks {
			if math.Abs(marks[i].WaitS-m.WaitS) > 1e-6 || marks[i].PauseS < m.WaitS-1e-6 {
				t.Fatalf("mark %d waits %g s, but reads back as %+v", i, m.WaitS, marks[i])
			}
		}
		powersW := func(int, core.Mark) []float64 {
			return rapid.SliceOfNDistinct(rapid.SampledFrom([]float64{200, 150, 0.1, 220.10000000000002}), 1, 3, rapid.ID).Draw(t, "powers")
		}
		roundTrip(t, schedule(layer, powersW))
		layer.Marks, layer.Source = marks, core.Source{Format: sourceFormat, Data: data}
		roundTrip(t, schedule(layer, powersW))
	})
}

// checkStrict checks what the schema and its strictest reader ask of a file.
func checkStrict(t failer, data []byte) {
	t.Helper()
	if odd := regexp.MustCompile(`<\w+/>|<\w+></|\de[-+]?\d|` + oddNumber.String()).Find(data); odd != nil {
		t.Fatalf("%q in\n%s", odd, data)
	}
	doc, err := parse(data)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range doc.paths {
		segments := doc.segmentsOf(&p)
		for _, s := range segments {
			if first := segments[0].style.travelers; len(first) == 0 || s.style.leader != nil && s.style.leader.Laser != first[0].Laser {
				t.Fatalf("a path begins with a jump of no laser, or mixes lasers, in\n%s", data)
			}
		}
		if p.typeName != "hatch" && p.typeName != "contour" {
			t.Fatalf("the schema has no type %q", p.typeName)
		}
	}
}

func TestComposeFillsGapsAndTellsLosses(t *testing.T) {
	one := &core.Style{Kind: core.Hatch, SpeedMMS: 900, FocusShiftMM: 2, Wobble: core.Wobble{FrequencyHz: 10.4}}
	two := &core.Style{Kind: core.Hatch, Tag: "a\x00", Laser: "2", SpeedMMS: 900}
	layer := &core.Layer{Number: 2, ThicknessMM: 0.04, Marks: []core.Mark{
		{To: core.Point{X: 1.0 / 3}, PowerW: 100, Style: one, WaitS: 3},
		{From: core.Point{X: 1.0 / 3}, To: core.Point{X: -2}, PowerW: 100, Style: two, Joined: true},
	}}
	w := Writer{Settings: UsualSettings}
	data, _, err := w.Encode(nil, schedule(layer, nominal))
	must(t, err)
	checkStrict(t, data)
	got, _ := readText(t, string(data))
	a, b := got.Marks[0], got.Marks[1]
	if a.To.X != 0.333333 || a.Style.Scanner != (core.Scanner{JumpSpeedMMS: 5000, LaserOnDelayUS: 100, LaserOffDelayUS: 100, JumpDelayUS: 100, MarkDelayUS: 50, PolygonDelayUS: 30}) ||
		!strings.Contains(string(data), "<DosingFactor>1.5<") || a.WaitS != 3 || a.Style.Tag != "untagged" || a.Style.Laser != "1" || !b.StartsPath || b.Style.Tag != "a\ufffd" {
		t.Errorf("got\n%s", data)
	}
	if warnings := strings.Join(w.Notes(), "\n"); !strings.Contains(warnings, "rounded") {
		t.Errorf("got the warnings %q", warnings)
	}
}

func TestUntimedLinesPauseAsSimulated(t *testing.T) {
	hatch := &core.Style{Kind: core.Hatch, Laser: "1", SpeedMMS: 1000}
	other := &core.Style{Kind: core.Hatch, Laser: "2", SpeedMMS: 1000, Scanner: core.Scanner{MarkDelayUS: 50}}
	layer := &core.Layer{Number: 1, ThicknessMM: 0.04}
	at := core.Point{}
	for _, m := range []core.Mark{
		{Style: hatch},
		{Style: hatch, From: core.Point{Y: 5}, PauseS: 0.0018},
		{Style: hatch, From: core.Point{Y: 0.09}, PauseS: 0.0018},
		{Style: hatch, From: core.Point{Y: 50}, PauseS: 0.01},
		{Style: hatch, Joined: true},
		{Style: hatch, From: core.Point{Y: 1}, PauseS: 0.0018, StartsPath: true},
		{Style: other, From: core.Point{Y: 2}, PauseS: 0.0018},
		{Style: other, From: core.Point{Y: 0.09}, PauseS: 0.0018, WaitS: 0.001},
	} {
		m.From = core.Point{X: at.X, Y: at.Y + m.From.Y}
		at = core.Point{X: 3 - at.X, Y: m.From.Y}
		m.To, m.PowerW = at, 200
		layer.Marks = append(layer.Marks, m)
	}
	data, err := encode(schedule(layer, nominal))
	must(t, err)
	checkStrict(t, data)
	got, _ := readText(t, string(data))
	// The settling delays come on top of a jump that takes its whole pause, and of a joint.
	for i, wantUS := range []float64{0, 1800, 1800, 10150, 30, 1800, 1800, 1800} {
		if gotUS := got.Marks[i].PauseS * 1e6; math.Abs(gotUS-wantUS) > scancard.TickUS/2 {
			t.Errorf("vector %d pauses %g µs, not %g", i+1, gotUS, wantUS)
		}
	}
	if !regexp.MustCompile(`<Velocity>1000<.*<JumpDelay>1730<`).Match(data) {
		t.Errorf("the marks' profile lacks the delay in\n%s", data)
	}
}

func TestALayersWaitIsWrittenIntoEveryDialect(t *testing.T) {
	for name, text := range dialects(t) {
		layer, _ := readText(t, text)
		waitsS := []float64{0.000123}
		if name == "prefixes" {
			waitsS = append(waitsS, 601.5)
		}
		for _, source := range []core.Source{layer.Source, {}} {
			for _, waitS := range waitsS {
				layer.Source = source
				req := schedule(layer, varied)
				_, plain := roundTrip(t, req)
				req.WaitS = waitS
				data, waiting := roundTrip(t, req)
				plain[0].WaitS = waitS
				if diff := cmp.Diff(plain, waiting, cmpopts.EquateApprox(0, 1e-6)); diff != "" {
					t.Fatal(name, diff)
				}
				if regexp.MustCompile(`Velocity>0\.`).Match(data) || name == "prefixes" && source.Data != nil && regexp.MustCompile(`</?[A-Z]`).Match(data) {
					t.Fatalf("%s: a speed below 1 mm/s, or an element without the prefix, in\n%s", name, data)
				}
			}
		}
	}
}

func TestCoordinatesAgreeWithStrconv(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := float64(rapid.Int64Range(-2500e6, 2500e6).Draw(t, "nm")/rapid.SampledFrom([]int64{1, 1000}).Draw(t, "step")) / 1e6
		want := regexp.MustCompile(`0{0,3}$`).ReplaceAllString(strconv.FormatFloat(v, 'f', 6, 64), "")
		if got := string(appendCoordinate(nil, v)); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	})
}

func TestWaitsOfDaysKeepAFileSmall(t *testing.T) {
	layer, _ := readText(t, sample(t))
	layer.Source, layer.Marks[1].WaitS, layer.Marks[2].WaitS = core.Source{}, 1e6, 1e6
	data, marks, err := (&Writer{Settings: UsualSettings}).Encode(nil, schedule(layer, nominal))
	must(t, err)
	if len(data) > 10<<20 || math.Abs(marks[1].WaitS-1e6) > 1e-3 {
		t.Errorf("got %d bytes, and a wait of %v s", len(data), marks[1].WaitS)
	}
}
