package observe

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// placing is a frame, with how well it lays some marks on the run.
type placing struct {
	Frame
	// reachMM are the lead and the trail.
	reachMM [2]float64
	score   float64
	// paired has each mark's vector, or -1. share is that of the marks' light which fell on vectors.
	paired []int32
	share  float64
	// onPart counts the marks that lie on any vector, wherever they begin and end. One under 1 mm counts for its length.
	onPart float64
	// doubt says why the frame cannot be trusted even if the samples fit, or nothing.
	doubt string
}

// leastShare is half of what the noisiest logs that were tried give in their true frame.
const leastShare = 0.3

// register finds the frame that lays marks on their layers' vectors. What the settings state is not searched.
// If none fits, it still returns one: only the matching of samples refuses a log.
func register(ctx context.Context, marks []mark, s *Settings) placing {
	stated := Frame{Axes: cmp.Or(s.Axes, buildFrame.Axes), ScaleMM: cmp.Or(s.ScaleMM, 1)}
	if s.OffsetMM != nil {
		stated.OffsetMM = [2]float64{s.OffsetMM.X, s.OffsetMM.Y}
		return place(stated, [2]float64{}, marks)
	}
	// Fewer marks fit somewhere in any build.
	const fewestPoints = 4
	var found []placing
	for _, anchor := range anchors(marks) {
		before := len(found)
		for _, g := range grow(ctx, marks, anchor, s) {
			if p := place(g.frame(), [2]float64(g.values[lead:]), marks); p.score >= fewestPoints {
				found = append(found, p)
			}
		}
		foundGood := len(found) > before && found[before].share > 0.5
		if foundGood && slices.ContainsFunc(found[:before], found[before].agrees) {
			break
		}
	}
	if len(found) == 0 {
		return placing{Frame: stated}
	}
	plain := place(stated, slices.MaxFunc(found, byScore).reachMM, marks)
	return pick(append([]placing{plain}, found...))
}

func byScore(a, b placing) int { return cmp.Compare(a.score, b.score) }

// pick returns the best placing, or the first if that is as good. A hatch that is moved by two lines scores as well as
// the right one, but for chance and the marks that it leaves beside the part. So those marks decide between close scores.
func pick(placings []placing) placing {
	first, top := placings[0], slices.MaxFunc(placings, byScore)
	chance := 1 + math.Sqrt(max(top.onPart-top.score, 0))
	placings = slices.DeleteFunc(placings, func(p placing) bool { return p.score < top.score-chance })
	most := slices.MaxFunc(placings, func(a, b placing) int { return cmp.Compare(a.onPart, b.onPart) }).onPart
	placings = slices.DeleteFunc(placings, func(p placing) bool { return p.onPart < most-0.5 })
	if placings[0].Frame == first.Frame {
		return first
	}
	best := slices.MaxFunc(placings, byScore)
	if i := slices.IndexFunc(placings, func(p placing) bool { return !p.agrees(best) }); i >= 0 {
		best.doubt = fmt.Sprintf("it fits in more than one place, such as with %s and with %s", best.Frame, placings[i].Frame)
	} else if best.share < leastShare {
		best.doubt = fmt.Sprintf("too few of its lines are vectors to tell its frame, which may be %s", best.Frame)
	}
	return best
}

// anchors returns some marks from all over the log, each chosen with a chance in step with its light, so that few are jumps.
func anchors(marks []mark) (chosen []int) {
	light := 0.0
	for i := range marks {
		light += marks[i].light
	}
	for _, share := range []float64{0.02, 0.9, 0.45, 0.2, 0.7, 0.1, 0.8, 0.3, 0.6, 0.98} {
		left := share * light
		i := slices.IndexFunc(marks, func(m mark) bool {
			left -= m.light
			return left <= 0
		})
		if i >= 0 && !slices.Contains(chosen, i) {
			chosen = append(chosen, i)
		}
	}
	return chosen
}

// grow takes one mark to be each vector in turn, under all axes that make them parallel. Each such guess then
// pairs the marks that follow, and those that fall behind drop out. It returns the best few, the best first.
func grow(ctx context.Context, marks []mark, anchor int, s *Settings) []guess {
	const behind, behindShare, hopelessAfter, mostKept = 8, 0.03, 60, 16
	guesses := seeds(&marks[anchor], s)
	for step := 1; step < len(marks) && len(guesses) > 0 && ctx.Err() == nil; step++ {
		// To the end of the log, and then back from the anchor: each mark lies beside one that is paired.
		m, order, best := &marks[(anchor+step)%len(marks)], int32(1), 0.0
		if anchor+step >= len(marks) {
			m, order = &marks[len(marks)-1-step], -1
		}
		for i := range guesses {
			guesses[i].pair(m, order)
			best = max(best, guesses[i].score)
		}
		if step%4 == 0 {
			least := max(best-behind-behindShare*best, float64(step/hopelessAfter))
			guesses = slices.DeleteFunc(guesses, func(g guess) bool { return g.score < least })
		}
	}
	slices.SortStableFunc(guesses, func(a, b guess) int { return cmp.Compare(b.score, a.score) })
	return guesses[:min(len(guesses), mostKept)]
}

func seeds(m *mark, s *Settings) (guesses []guess) {
	const scaleErrorShare, placeErrorMM = 0.3, 2
	middle := m.from.Toward(m.to, 0.5)
	for _, axes := range allAxes {
		chord := axes.turn(minus(m.to, m.from))
		for i := range m.layer.vectors {
			v := &m.layer.vectors[i]
			if s.Axes != "" && s.Axes != axes || !m.isParallel(chord, v) {
				continue
			}
			f, scaleError := Frame{Axes: axes, ScaleMM: s.ScaleMM}, 0.0
			if s.ScaleMM == 0 {
				f.ScaleMM = v.lengthMM / m.from.DistanceMM(m.to)
				scaleError = scaleErrorShare * f.ScaleMM
			}
			offset := minus(v.from.Toward(v.to, 0.5), f.toBuild(middle))
			f.OffsetMM = [2]float64{offset.X, offset.Y}
			g := newGuess(f, middle, scaleError, placeErrorMM)
			g.learn(g.equations(m, times(-0.5, chord), times(0.5, chord), v))
			g.last, guesses = int32(i), append(guesses, g)
		}
	}
	return guesses
}

// place scores a frame as it stands. A lead and trail of zero are still to be learned.
func place(f Frame, reachMM [2]float64, marks []mark) placing {
	p, g := placing{Frame: f, reachMM: reachMM, paired: make([]int32, len(marks))}, newGuess(f, core.Point{}, 0, 0)
	copy(g.values[lead:], reachMM[:])
	if reachMM != [2]float64{} {
		g.covariance = [unknowns][unknowns]float64{}
	}
	var light, pairedLight float64
	for i := range marks {
		var points float64
		p.paired[i], points = g.pair(&marks[i], 1)
		light, pairedLight = light+marks[i].light, pairedLight+points*marks[i].light
		if p.paired[i] >= 0 || marks[i].liesOnVector(f) {
			p.onPart += min(marks[i].from.DistanceMM(marks[i].to)*f.ScaleMM, 1)
		}
	}
	p.score = g.score
	if light > 0 {
		p.share = pairedLight / light
	}
	return p
}

func (m *mark) liesOnVector(f Frame) bool {
	const besideMM = 0.03
	middle, chord := f.toBuild(m.from.Toward(m.to, 0.5)), f.Axes.turn(minus(m.to, m.from))
	return slices.ContainsFunc(m.layer.near(middle), func(index int32) bool {
		v := &m.layer.vectors[index]
		alongMM, asideMM := v.place(middle)
		return math.Abs(asideMM) < besideMM+3*f.ScaleMM*m.sideError && alongMM > 0 && alongMM < v.lengthMM && m.isParallel(chord, v)
	})
}

// agrees reports whether two placings give most marks the same vectors.
func (p placing) agrees(other placing) bool {
	balance := 0
	for i, index := range p.paired {
		if index >= 0 && index == other.paired[i] {
			balance++
		} else if index >= 0 {
			balance--
		}
	}
	return balance > 0
}
