package control

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/meltplan/meltplan/core"
)

// decisionsOf has, for each Revision, a digest of all that its loop does on the layers of drawLayer.
// Plugins carry a copy of the loop, so an entry is never changed: a new digest needs a new Revision.
var decisionsOf = map[int]string{
	2: "39b546464ffb83cb",
	3: "956f06030c01a9b2",
}

// surfaceDecisionsOf is the same for the plans of a model that reads the surface.
var surfaceDecisionsOf = map[int]string{
	3: "bfe9d3c8c7a43962",
}

// feedback is a model whose temperature follows the last power, so that a change in one decision shows in the next.
type feedback struct {
	random *rand.Rand
	lastW  float64
	log    func(values ...float64)
}

func (f *feedback) Subsurface(_ context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	if f.log(float64(req.Mark)); req.LagS > 0 {
		f.log(req.LagS)
	}
	samples := make([]core.Sample, 1+f.random.IntN(12))
	riseK, powder := f.lastW*(2+6*f.random.Float64())/(1+300*req.LagS), 0.0
	for i := range samples {
		if f.random.IntN(12) == 0 {
			powder = f.random.Float64()
		}
		samples[i] = core.Sample{SubsurfaceK: 250 + riseK*(1-powder) + 40*f.random.Float64(), OverPowder: powder}
	}
	return samples, nil
}

func (f *feedback) Advance(_ context.Context, req core.AdvanceRequest) error {
	for _, piece := range req.Pieces {
		f.lastW = piece.PowerW
		f.log(piece.From.X, piece.To.X, piece.PowerW)
	}
	if req.DepthUM > 0 {
		f.log(req.DepthUM)
	}
	return nil
}

func (f *feedback) Delay(pauseS float64) error {
	f.log(pauseS)
	return nil
}

// addSurface gives a plan beams and pauses.
func addSurface(r *rand.Rand, plan *Plan) {
	powersW := []float64{60, 150, 230}
	plan.PlateK, plan.Beams = 250, []Beam{
		{LagS: 0.0004, PowerW: powersW, Share: []float64{0.3, 0.5, 0.7}, DepthUM: []float64{0, 40, 90}},
		{LagS: 0.0009, PowerW: powersW, Share: []float64{0.4, 0.4, 0.5}, DepthUM: []float64{10, 20, 25}},
	}
	for i := range plan.Lines {
		plan.Lines[i].Beam = r.IntN(2)
		plan.Pauses = append(plan.Pauses, Pause{MaxS: 0.00333 * float64(r.IntN(4)), CoolK: 230})
	}
}

// drawLayer returns hatches of two lasers, with a plan that uses all that a plan can say.
func drawLayer(r *rand.Rand) (*core.Layer, *Plan) {
	oneOf := func(values ...float64) float64 { return values[r.IntN(len(values))] }
	curve := func(times float64) Curve {
		return Curve{[]float64{300, 500, 1590, 1600}, []float64{245 * times, 245 * times, 31 * times, 31 * times}}
	}
	plain := Rule{SubsurfaceK: curve(1).SubsurfaceK, PowerW: curve(1).PowerW, MinW: 31, MaxW: 245, StepW: oneOf(0, 1, 7)}
	bounded := plain
	bounded.FusionFloor, bounded.DampingFloor, bounded.DampingCeiling = Curve{[]float64{300, 1600}, []float64{260, 31}}, curve(0.7), curve(1.4)
	layer := &core.Layer{Number: 1, OneClock: r.IntN(2) == 0}
	plan := &Plan{Rules: []Rule{plain, bounded}, MinPieceMM: oneOf(0, 0.47), MaxPieceMM: oneOf(0, 0, 0.83), Damping: oneOf(0, 0.53, 0.81), SwingTolerance: oneOf(0, 0.043)}
	for _, laser := range []string{"1", "2"} {
		style, rule := &core.Style{Laser: laser, HatchMM: 0.1, Followers: make([]core.Follower, r.IntN(2))}, r.IntN(2)
		for i := range style.Followers {
			style.Followers[i].PowerW = 17
		}
		y := 0.0
		for i := range 40 {
			y += oneOf(0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.04+0.12*r.Float64())
			ends := [2]core.Point{{X: 1.6 * r.Float64(), Y: y}, {X: 2 + 1.6*r.Float64(), Y: y}}
			layer.Marks = append(layer.Marks, core.Mark{From: ends[i%2], To: ends[1-i%2], PowerW: 220, Style: style, StartS: float64(i) + oneOf(0, 0.5)})
			line := Line{Spans: []Span{{1, rule}}, HeatScale: oneOf(1, 0.9)}
			switch r.IntN(12) {
			case 0:
				line.Spans = []Span{{0.31, Keep}, {0.73, 1 - rule}, {1, rule}}
			case 1:
				line.Replay = []Given{{0.41, 150}, {1, 90}}
			case 2, 3, 4:
				line.BackgroundK = []float32{30, 90, 10}[:1+r.IntN(3)]
			}
			plan.Lines = append(plan.Lines, line)
		}
	}
	return layer, plan
}

func TestRevisionRisesWhenDecisionsChange(t *testing.T) {
	random, hash := rand.New(rand.NewPCG(1, 2)), sha256.New()
	check := func(digests map[int]string) {
		if got := fmt.Sprintf("%x", hash.Sum(nil)[:8]); got != digests[Revision] {
			t.Errorf("the loop no longer decides as revision %d did; raise Revision, and add its digest %q", Revision, got)
		}
	}
	// Single precision hides the last bits, which differ between processors.
	log := func(values ...float64) {
		for _, x := range values {
			fmt.Fprintln(hash, math.Float32bits(float32(x)))
		}
	}
	limits, used := map[Limit]bool{}, map[string]bool{}
	noteFields := func(v reflect.Value) {
		for field, value := range v.Fields() {
			name := v.Type().Name() + "." + field.Name
			used[name] = used[name] || !value.IsZero()
		}
	}
	for i := range 80 {
		if i == 60 {
			check(decisionsOf)
		}
		layer, plan := drawLayer(random)
		if i >= 60 {
			addSurface(random, plan)
		}
		decisions, err := Scan(t.Context(), &feedback{random: random, log: log}, layer, plan)
		if err == nil {
			err = Verify(layer, plan, decisions)
		}
		if err != nil {
			t.Fatal(err)
		}
		for _, d := range decisions {
			log(float64(d.Mark), d.End, d.OverPowder, d.SubsurfaceK, d.PowerW, float64(d.Rule), float64(d.Limit))
			limits[d.Limit] = true
		}
		noteFields(reflect.ValueOf(*plan))
		noteFields(reflect.ValueOf(plan.Rules[1]))
		for _, line := range plan.Lines {
			noteFields(reflect.ValueOf(line))
		}
	}
	for name, isUsed := range used {
		if !isUsed {
			t.Errorf("drawLayer never sets %s", name)
		}
	}
	for limit := AtMin; limit.String() != ""; limit++ {
		if !limits[limit] {
			t.Errorf("no piece is at the limit %q", limit)
		}
	}
	check(surfaceDecisionsOf)
}
