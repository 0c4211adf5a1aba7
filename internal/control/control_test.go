package control

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	m.Run()
}

// fixed gives every mark the same samples, and keeps the pieces that it was given last.
type fixed struct {
	samples []core.Sample
	pieces  []core.Piece
}

func (f *fixed) Subsurface(context.Context, core.SubsurfaceRequest) ([]core.Sample, error) {
	return f.samples, nil
}

func (f *fixed) Advance(_ context.Context, req core.AdvanceRequest) error {
	f.pieces = slices.Clone(req.Pieces)
	return nil
}

// beneath draws samples: # is metal at 1000 K, and . is cold powder.
func beneath(picture string) *fixed {
	f := &fixed{}
	for _, c := range picture {
		f.samples = append(f.samples, map[rune]core.Sample{'#': {SubsurfaceK: 1000}, '.': {SubsurfaceK: 300, OverPowder: 1}}[c])
	}
	return f
}

// falling wants 240 W at 300 K, and 0.1 W less for each kelvin.
var falling = Rule{SubsurfaceK: []float64{300, 1600}, PowerW: []float64{240, 110}, MinW: 110, MaxW: 240, StepW: 1}

func oneLine(lengthMM float64, spans ...Span) (*core.Layer, *Plan) {
	if spans == nil {
		spans = []Span{{End: 1}}
	}
	return &core.Layer{Number: 4, Marks: []core.Mark{{To: core.Point{X: lengthMM}, PowerW: 220, Style: &core.Style{SpeedMMS: 1000}}}},
		&Plan{Rules: []Rule{falling}, Lines: []Line{{Spans: spans, HeatScale: 1}}, MinPieceMM: 0.5}
}

func TestCutting(t *testing.T) {
	for name, c := range map[string]struct {
		picture      string // of samples 0.25 mm apart
		maxPieceMM   float64
		spans        []Span
		endsMM, watt []float64
	}{
		"solid":                  {"########", 0, nil, []float64{2}, []float64{170}},
		"a bridge":               {"##....##", 0, nil, []float64{0.5, 1.5, 2}, []float64{170, 220, 170}},
		"a short start":          {"#.......", 0, nil, []float64{2}, []float64{220}},
		"a short end":            {"#######.", 0, nil, []float64{2}, []float64{179}},
		"a narrow gap":           {"###.####", 0, nil, []float64{0.75, 2}, []float64{170, 184}},
		"equal parts":            {"########", 0.8, nil, []float64{2.0 / 3, 4.0 / 3, 2}, []float64{170, 170, 170}},
		"exactly the longest":    {"########", 1, nil, []float64{1, 2}, []float64{170, 170}},
		"parts after overhangs":  {"##......", 1, nil, []float64{0.5, 1.25, 2}, []float64{170, 220, 220}},
		"a region's edge":        {"########", 0, []Span{{0.1, Keep}, {1, 0}}, []float64{0.2, 2}, []float64{220, 170}},
		"an edge within samples": {"#.", 0, []Span{{0.625, 0}, {1, 0}}, []float64{0.3125, 0.5}, []float64{184, 220}},
	} {
		lengthMM := 0.25 * float64(len(c.picture))
		layer, plan := oneLine(lengthMM, c.spans...)
		plan.MaxPieceMM = c.maxPieceMM
		model := beneath(c.picture)
		if _, err := Scan(t.Context(), model, layer, plan); err != nil {
			t.Fatal(err)
		}
		var want []core.Piece
		from := core.Point{}
		for i, end := range c.endsMM {
			want = append(want, core.Piece{From: from, To: core.Point{X: end}, PowerW: c.watt[i]})
			from.X = end
		}
		if diff := cmp.Diff(want, model.pieces, cmpopts.EquateApprox(0, 1e-12)); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestChoosingPower(t *testing.T) {
	for _, c := range []struct {
		subsurfaceK, overPowder, nominalW, wantW float64
		limit                                    string
	}{
		{1004, 0, 220, 170, ""}, {1006, 0, 220, 169, ""}, {250, 0, 220, 240, "max"}, {1600, 0, 220, 110, "min"}, {9000, 0, 220, 110, "min"},
		{300, 0.5, 220, 240, "max"}, {300, 0.51, 220, 220, "powder"}, {1000, 1, 220, 170, ""},
		{300, 1, 220.7, 220, "powder"}, // rounding must not pass the cap
		{1000, 1, 80, 80, "powder"},    // the cap outranks the lower limit
	} {
		if got, limit := falling.choose(c.subsurfaceK, c.overPowder, c.nominalW); got != c.wantW || limit.String() != c.limit {
			t.Errorf("%+v: got %g W, %q", c, got, limit)
		}
	}
}

func TestFollowersAndScaleHeatThePartOnly(t *testing.T) {
	layer, plan := oneLine(1)
	layer.Marks[0].Style.Followers, plan.Lines[0].HeatScale = []core.Follower{{PowerW: 30}}, 0.5
	model := beneath("#")
	if decisions, err := Scan(t.Context(), model, layer, plan); err != nil || decisions[0].PowerW != 170 || model.pieces[0].PowerW != 100 {
		t.Errorf("decided %v (%v), simulated %v", decisions, err, model.pieces)
	}
}

func TestRoundingStaysWithinLimits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stepW := rapid.SampledFrom([]float64{0.1, 0.3, 1, 2.5, 7, 50}).Draw(t, "step")
		lowW := float64(rapid.IntRange(1, 5000).Draw(t, "low")) / 10
		highW := lowW + float64(rapid.IntRange(0, 2000).Draw(t, "span"))/10
		wantW := rapid.Float64Range(0, 800).Draw(t, "want")
		got := roundWithin(wantW, stepW, lowW, highW)
		if got < lowW || got > highW {
			t.Fatalf("%g is outside the limits", got)
		}
		for n := 0.0; n*stepW <= highW; n++ {
			if other := n * stepW; other >= lowW && (math.Abs(math.Remainder(got, stepW)) > 1e-6 || math.Abs(other-wantW) < math.Abs(got-wantW)-1e-6) {
				t.Fatalf("got %g, and %g is a better multiple", got, other)
			}
		}
	})
}

func TestAnyLineIsCoveredWithinItsLimits(t *testing.T) {
	sample := rapid.Custom(func(t *rapid.T) core.Sample {
		return core.Sample{SubsurfaceK: rapid.Float64Range(200, 2500).Draw(t, "K"), OverPowder: rapid.SampledFrom([]float64{0, 0.4, 0.6, 1}).Draw(t, "powder")}
	})
	rapid.Check(t, func(t *rapid.T) {
		lengthMM := float64(rapid.IntRange(0, 300).Draw(t, "length")) / 10
		layer, plan := oneLine(lengthMM)
		plan.MaxPieceMM = rapid.SampledFrom([]float64{0, 0.3, 2}).Draw(t, "longest")
		decisions, err := Scan(t.Context(), &fixed{samples: rapid.SliceOfN(sample, 1, 60).Draw(t, "samples")}, layer, plan)
		if err := errors.Join(err, Verify(layer, plan, decisions)); err != nil {
			t.Fatal(err)
		}
		start := 0.0
		for _, d := range decisions {
			pieceMM := (d.End - start) * lengthMM
			if plan.MaxPieceMM > 0 && pieceMM > plan.MaxPieceMM+1e-6 || plan.MaxPieceMM == 0 && len(decisions) > 1 && pieceMM < 0.5-1e-4 {
				t.Fatalf("a piece is %g mm long", pieceMM)
			}
			if d.PowerW < 110 || d.PowerW > 240 || d.OverPowder > 0.5 && d.PowerW > 220 {
				t.Fatalf("%+v is beyond a limit", d)
			}
			start = d.End
		}
	})
}

func TestVerifyRefuses(t *testing.T) {
	layer, plan := oneLine(2, Span{0.5, Keep}, Span{1, 0})
	good := []Decision{{End: 0.5, SubsurfaceK: 900, PowerW: 220, Rule: Keep}, {End: 1, SubsurfaceK: 900, PowerW: 230}}
	if err := Verify(layer, plan, good); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		says  string
		spoil func([]Decision)
	}{
		{"outside its limits of 110 to 240", func(d []Decision) { d[1].PowerW = 240.001 }},
		{"outside its limits", func(d []Decision) { d[1].PowerW = 109 }},
		{"outside its limits", func(d []Decision) { d[1].PowerW = math.NaN() }},
		{"outside its limits of 110 to 220", func(d []Decision) { d[1].OverPowder = 1 }},
		{"must keep its 220 W", func(d []Decision) { d[0].PowerW = 200 }},
		{"not under the rule", func(d []Decision) { d[1].Rule = 9 }},
		{"not under the rule", func(d []Decision) { d[0].End = 0.6 }},
		{"out of order", func(d []Decision) { d[0].End = math.NaN() }},
		{"do not cover", func(d []Decision) { d[1].End = 0.9 }},
		{"do not cover", func(d []Decision) { d[1].Mark = 1 }},
		{"finite and above zero", func(d []Decision) { d[0].SubsurfaceK = math.Inf(1) }},
		{"from 0 to 1", func(d []Decision) { d[0].OverPowder = 2 }},
	} {
		bad := slices.Clone(good)
		c.spoil(bad)
		if err := Verify(layer, plan, bad); err == nil || !strings.HasPrefix(err.Error(), "layer 4, vector 1: ") || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %q", err, c.says)
		}
	}
	if Verify(layer, plan, append(good, Decision{Mark: 1, End: 1})) == nil {
		t.Error("a piece beyond the last line passed")
	}
}

func TestReplayKeepsPiecesAndPowers(t *testing.T) {
	layer, plan := oneLine(2)
	plan.Lines[0].Replay = []Given{{0.5, 400}, {1, 20}}
	decisions, err := Scan(t.Context(), beneath("##.."), layer, plan)
	want := []Decision{{End: 0.5, SubsurfaceK: 1000, PowerW: 400, Rule: Keep}, {End: 1, SubsurfaceK: 300, OverPowder: 1, PowerW: 20, Rule: Keep}}
	if err != nil || !slices.Equal(decisions, want) || Verify(layer, plan, decisions) != nil {
		t.Fatalf("got %v (%v)", decisions, err)
	}
	if decisions[0].PowerW++; Verify(layer, plan, decisions) == nil {
		t.Error("a changed power passed")
	}
}

func TestBackgroundIsAddedBetweenItsPlaces(t *testing.T) {
	layer, plan := oneLine(4)
	plan.MaxPieceMM, plan.Lines[0].BackgroundK = 1, []float32{100, 500}
	model := beneath("####")
	decisions, err := Scan(t.Context(), model, layer, plan)
	if err != nil {
		t.Fatal(err)
	}
	for i, wantK := range []float64{1100, 1200, 1400, 1500} {
		if decisions[i].SubsurfaceK != wantK || model.samples[i].SubsurfaceK != 1000 {
			t.Errorf("piece %d has %g K, want %g; the model's own sample is now %v", i, decisions[i].SubsurfaceK, wantK, model.samples[i])
		}
	}
}

func TestTheFusionGuardRaisesTheLowerLimitOnSolidMetal(t *testing.T) {
	guarded := falling
	guarded.StepW, guarded.FusionFloor = 7, Curve{[]float64{300, 400, 1000, 1600}, []float64{260, 225, 180.5, 110}}
	for _, c := range []struct {
		subsurfaceK, overPowder, wantW float64
		limit                          Limit
	}{
		{400, 0, 231, Free}, {1000, 0, 182, AtFusion}, {1000, 1, 168, Free}, {1700, 0, 112, AtMin},
		{300, 0, 238, AtMax}, // the upper limit outranks the guard, and the power stays a multiple of the step
	} {
		if got, limit := guarded.choose(c.subsurfaceK, c.overPowder, 220); got != c.wantW || limit != c.limit {
			t.Errorf("%+v: got %g W, %q", c, got, limit)
		}
	}
	layer, plan := oneLine(1)
	plan.Rules[0] = guarded
	if Verify(layer, plan, []Decision{{End: 1, SubsurfaceK: 1000, PowerW: 175}}) == nil {
		t.Error("a power below the guard passed")
	}
}

func TestDampingKeepsWithinItsBounds(t *testing.T) {
	level := func(powerW float64) Curve { return Curve{[]float64{300}, []float64{powerW}} }
	bounded := falling
	bounded.DampingFloor, bounded.DampingCeiling = level(140), level(200)
	guarded := bounded
	guarded.FusionFloor = level(160)
	for name, c := range map[string]struct {
		rule                      Rule
		subsurfaceK, pullW, wantW float64
	}{
		"within them":             {bounded, 1000, 20, 190},
		"the ceiling":             {bounded, 1000, 60, 200},
		"the floor":               {bounded, 1000, -60, 140},
		"the fusion guard":        {guarded, 1000, -60, 160},
		"nearly molten metal":     {bounded, 1550, 40, 115},
		"at the limit regardless": {falling, 300, 40, 240},
	} {
		d := Decision{SubsurfaceK: c.subsurfaceK}
		d.PowerW, d.Limit = c.rule.choose(c.subsurfaceK, 0, 220)
		beforeW := d.PowerW
		if c.rule.damp(&d, c.pullW); d.PowerW != c.wantW || (d.Limit == Damped) != (d.PowerW != beforeW) {
			t.Errorf("%s: got %+v", name, d)
		}
	}
}
