package control

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/meltplan/meltplan/core"
)

// echo reads a rise in proportion to the last power, so strongly that the loop's gain is 1.5.
type echo struct{ lastW float64 }

func (e *echo) Subsurface(context.Context, core.SubsurfaceRequest) ([]core.Sample, error) {
	return []core.Sample{{SubsurfaceK: 300 + 3*e.lastW}}, nil
}

func (e *echo) Advance(_ context.Context, req core.AdvanceRequest) error {
	e.lastW = req.Pieces[0].PowerW
	return nil
}

func TestDampingSettlesARasterOnItsSteadyPower(t *testing.T) {
	for _, c := range []struct {
		damping, apartMM float64
		settles          bool
	}{{0, 0.1, false}, {0.5, 0.1, true}, {0.5, 3, false}} {
		layer := &core.Layer{}
		plan := &Plan{Damping: c.damping, Rules: []Rule{{SubsurfaceK: []float64{300, 1280, 1300}, PowerW: []float64{500, 10, 10}, MinW: 10, MaxW: 500}}}
		for i := range 30 {
			x, y := float64(i%2), c.apartMM*float64(i)
			layer.Marks = append(layer.Marks, core.Mark{From: core.Point{X: x, Y: y}, To: core.Point{X: 1 - x, Y: y}, PowerW: 200, Style: &core.Style{HatchMM: 0.1}})
			plan.Lines = append(plan.Lines, Line{Spans: []Span{{End: 1}}, HeatScale: 1})
		}
		decisions, err := Scan(t.Context(), &echo{lastW: 180}, layer, plan)
		if err == nil {
			err = Verify(layer, plan, decisions)
		}
		if err != nil {
			t.Fatal(err)
		}
		// P = 500 - 1.5·P
		if last := decisions[29]; (math.Abs(last.PowerW-200) < 2) != c.settles || (decisions[2].Limit == Damped) != c.settles {
			t.Errorf("%+v: the third line is %+v, and the last %+v", c, decisions[2], last)
		}
	}
}

// hotStart reads each vector as hot at its start and cool at its finish, whatever the powers.
type hotStart struct{ echo }

func (hotStart) Subsurface(context.Context, core.SubsurfaceRequest) ([]core.Sample, error) {
	return []core.Sample{{SubsurfaceK: 900}, {SubsurfaceK: 700}}, nil
}

func TestPiecesThatAlternateUnderASteadyMeanAreNoSwing(t *testing.T) {
	for tolerance, wantDamped := range map[float64]bool{0: true, 0.04: false} {
		layer := &core.Layer{}
		plan := &Plan{Damping: 0.5, SwingTolerance: tolerance, MaxPieceMM: 0.5, Rules: []Rule{{SubsurfaceK: []float64{300, 1300}, PowerW: []float64{500, 10}, MinW: 10, MaxW: 500}}}
		for i := range 6 {
			x, y := float64(i%2), 0.1*float64(i)
			layer.Marks = append(layer.Marks, core.Mark{From: core.Point{X: x, Y: y}, To: core.Point{X: 1 - x, Y: y}, PowerW: 200, Style: &core.Style{HatchMM: 0.1}})
			plan.Lines = append(plan.Lines, Line{Spans: []Span{{End: 1}}, HeatScale: 1})
		}
		decisions, err := Scan(t.Context(), &hotStart{}, layer, plan)
		if damped := slices.ContainsFunc(decisions, func(d Decision) bool { return d.Limit == Damped }); err != nil || damped != wantDamped {
			t.Errorf("with a tolerance of %g: %v, %v", tolerance, decisions, err)
		}
	}
}

func TestASlightChangeDoesNotDampALargeOne(t *testing.T) {
	var r raster
	for i, powerW := range []float64{200, 201} {
		mark := &core.Mark{From: core.Point{Y: 0.1 * float64(i)}, To: core.Point{X: 1, Y: 0.1 * float64(i)}}
		r.end(mark, []Decision{{End: 1, PowerW: powerW}})
	}
	r.lines = 3
	for powerW, want := range map[float64]float64{150: -2, 200: -1, 250: 0} {
		if got := r.swingW(core.Point{X: 0.5, Y: 0.2}, &Decision{PowerW: powerW}); got != want {
			t.Errorf("%g W after 200 and 201 swings by %g W, want %g", powerW, got, want)
		}
	}
}

// lasers is an echo for each laser, and notes the order of the marks.
type lasers struct {
	layer   *core.Layer
	echoes  map[string]*echo
	visited []int
}

func (l *lasers) Subsurface(ctx context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	l.visited = append(l.visited, req.Mark)
	return l.echoes[l.layer.Marks[req.Mark].Style.Laser].Subsurface(ctx, req)
}

func (l *lasers) Advance(ctx context.Context, req core.AdvanceRequest) error {
	return l.echoes[l.layer.Marks[req.Mark].Style.Laser].Advance(ctx, req)
}

func TestLasersOnOneClockAreVisitedInTimeAndDampedApart(t *testing.T) {
	const each = 20
	layer := &core.Layer{}
	plan := &Plan{Damping: 0.5, MaxPieceMM: 0.5, Rules: []Rule{{SubsurfaceK: []float64{300, 1280, 1300}, PowerW: []float64{500, 10, 10}, MinW: 10, MaxW: 500}}}
	for i := range 2 * each {
		x, y, style := float64(i%2), 0.1*float64(i+100*(i/each)), &core.Style{HatchMM: 0.1, Laser: "ab"[i/each:][:1]}
		layer.Marks = append(layer.Marks, core.Mark{From: core.Point{X: x, Y: y}, To: core.Point{X: 1 - x, Y: y}, PowerW: 200, Style: style, StartS: float64(i % each)})
		plan.Lines = append(plan.Lines, Line{Spans: []Span{{End: 1}}, HeatScale: 1})
	}
	scan := func() ([]Decision, []int) {
		model := &lasers{layer: layer, echoes: map[string]*echo{"a": {180}, "b": {230}}}
		decisions, err := Scan(t.Context(), model, layer, plan)
		if err := errors.Join(err, Verify(layer, plan, decisions)); err != nil {
			t.Fatal(err)
		}
		return decisions, model.visited
	}
	inTurn, _ := scan()
	layer.OneClock = true
	atOnce, visited := scan()
	if !slices.Equal(visited[:4], []int{0, each, 1, each + 1}) || !slices.Equal(visited, Order(layer)) {
		t.Errorf("visited %v", visited)
	}
	if !slices.Equal(atOnce, inTurn) || atOnce[4].Limit != Damped {
		t.Errorf("at once: %v\nin turn: %v", atOnce, inTurn)
	}
}
