package control

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// cutter divides marks into pieces, reusing its buffers.
type cutter struct {
	plan          *Plan
	coarse, parts []Span
}

// cut divides a mark at the edges of its regions, then where it passes between
// solid and powder, then into equal parts no longer than the plan's longest.
func (c *cutter) cut(lengthMM float64, spans []Span, samples []core.Sample) []Span {
	n := float64(len(samples))
	shortest := math.Inf(1)
	if lengthMM > 0 {
		shortest = c.plan.MinPieceMM/lengthMM - 1e-6/n
	}
	c.coarse = c.coarse[:0]
	start, q := 0.0, 1
	for _, span := range spans {
		for ; q < len(samples) && float64(q)/n < span.End; q++ {
			at := float64(q) / n
			crosses := mostly(samples[q].OverPowder) != mostly(samples[q-1].OverPowder)
			if crosses && at > start && at-start >= shortest && span.End-at >= shortest {
				c.coarse = append(c.coarse, Span{End: at, Rule: span.Rule})
				start = at
			}
		}
		c.coarse = append(c.coarse, span)
		start = span.End
	}
	if c.plan.MaxPieceMM <= 0 {
		return c.coarse
	}
	return c.divide(lengthMM)
}

func (c *cutter) divide(lengthMM float64) []Span {
	c.parts = c.parts[:0]
	start := 0.0
	for _, span := range c.coarse {
		count := math.Ceil((span.End-start)*lengthMM/c.plan.MaxPieceMM - 1e-9)
		for i := 1.0; i < count; i++ {
			c.parts = append(c.parts, Span{End: start + (span.End-start)*i/count, Rule: span.Rule})
		}
		c.parts = append(c.parts, span)
		start = span.End
	}
	return c.parts
}

// meanBetween averages the samples between two shares of a mark's length. Each
// sample counts by how much of its part of the mark lies between them.
func meanBetween(samples []core.Sample, start, end float64) core.Sample {
	n := float64(len(samples))
	from, to := start*n, end*n
	first := min(int(from), len(samples)-1)
	var sum core.Sample
	total := 0.0
	for q := first; q < len(samples) && float64(q) < to; q++ {
		weight := min(to, float64(q+1)) - max(from, float64(q))
		sum.SubsurfaceK += weight * samples[q].SubsurfaceK
		sum.OverPowder += weight * samples[q].OverPowder
		total += weight
	}
	if total <= 0 {
		return samples[first]
	}
	return core.Sample{SubsurfaceK: sum.SubsurfaceK / total, OverPowder: min(1, sum.OverPowder/total)}
}
