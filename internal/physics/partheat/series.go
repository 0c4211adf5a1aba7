package partheat

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meltplan/meltplan/internal/parallel"
)

// Heat that has spread for a time t is exp(z(X − I)) times what it was, with z = rate·t. In Chebyshev's polynomials,
//
//	exp(z(X − I)) = Σ cₖ Tₖ(X),   c₀ = e⁻ᶻ I₀(z),   cₖ = 2 e⁻ᶻ Iₖ(z),
//
// where Iₖ is the modified Bessel function. About 3.4√z terms are needed, each one product with X. There is no time step.

const (
	// seriesTolerance is the sum of the terms that are left out: a few tenths of a kelvin in a rise of several hundred.
	seriesTolerance = 5e-4
	// longestS bounds the work for one layer. After a day, nothing is left to cool.
	longestS = 1e5
)

// series returns the cₖ. They sum to 1, so that no heat is lost.
func series(ratePerS, seconds float64) []float64 {
	z := ratePerS * min(seconds, longestS)
	if !(z > 1e-6) {
		return []float64{1}
	}
	// Miller's recurrence runs down from a term that is negligible.
	c := make([]float64, int(5*math.Sqrt(z))+10)
	c[len(c)-2] = 1
	sum := 0.0
	for k := len(c) - 2; k > 0; k-- {
		c[k-1] = c[k+1] + 2*float64(k)/z*c[k]
		sum += c[k]
	}
	c[0] /= 2
	for k, scale := 0, 1/(sum+c[0]); k < len(c); k++ {
		c[k] *= scale
	}
	last := len(c) - 1
	for ; last > 1 && c[last] < seriesTolerance; last-- {
		c[last-1] += c[last]
	}
	return c[:last+1]
}

// pulse is heat that has had the same time to spread: a rise that was given to each of some rows.
type pulse struct {
	series []float64
	rows   []int32
	risesK []float64
}

func (p *pulse) add(row int32, riseK float64) {
	p.rows, p.risesK = append(p.rows, row), append(p.risesK, riseK)
}

// evolve returns the rises after the time of a series, with the heat of the pulses.
// It sums all the series at once, by Clenshaw's recurrence.
func (n *network) evolve(risesK, own []float64, pulses []pulse, threads int) []float64 {
	terms := len(own)
	for _, p := range pulses {
		terms = max(terms, len(p.series))
	}
	last, next := make([]float64, len(risesK)), make([]float64, len(risesK))
	team, lost := n.team(threads), make([][2]float64, len(n.extra))
	for k := terms - 1; k >= 0; k-- {
		s := sweep{network: n, x: last, out: next, scale: 2, start: risesK, lost: lost}
		if k == 0 {
			s.scale = 1
		}
		if k < len(own) {
			s.startShare = own[k]
		}
		team.For(len(n.extra), s.block)
		for _, sums := range lost {
			next[plateLossRow] += s.scale * sums[plateRow]
			next[gasLossRow] += s.scale * sums[gasRow]
		}
		for _, p := range pulses {
			if k < len(p.series) {
				share, risesK := p.series[k], p.risesK[:len(p.rows)]
				for i, row := range p.rows {
					next[row] += share * risesK[i]
				}
			}
		}
		last, next = next, last
	}
	return last
}

// terms returns a function that gives Tₖ(X) times some rises, for k = 0, 1, 2 and so on, each valid until the
// next call. From these, the rises at any time are a weighted sum. The rows that count losses are left out.
func (n *network) terms(risesK []float64, threads int) (next func() []float64) {
	latest, older, k := slices.Clone(risesK), make([]float64, len(risesK)), 0
	team := n.team(threads)
	return func() []float64 {
		if k > 0 {
			s := sweep{network: n, x: latest, out: older, scale: float64(min(k, 2)), start: latest}
			team.For(len(n.extra), s.block)
			latest, older = older, latest
		}
		k++
		return latest
	}
}

// sweep sets out to scale·X·x − out + startShare·start.
type sweep struct {
	*network
	x, out, start     []float64
	scale, startShare float64
	// lost, unless it is nil, gets each block's part of the two rows that count losses.
	lost [][2]float64
}

// team has a thread for every few blocks.
func (n *network) team(threads int) *parallel.Team {
	return parallel.NewTeam(min(threads, len(n.extra)/3))
}

// block gives the same result on any number of threads, since each row is summed by one of them.
func (s *sweep) block(_, index int) {
	first, end := index*blockRows, min((index+1)*blockRows, len(s.rows))
	x, scale, startShare := s.x, s.scale, s.startShare
	rows := s.rows[first:end]
	own, out, start := x[first:end][:len(rows)], s.out[first:end][:len(rows)], s.start[first:end][:len(rows)]
	for i := range rows {
		r := &rows[i]
		sum := (r.own*own[i] + r.weights[0]*x[r.columns[0]]) + (r.weights[1]*x[r.columns[1]] + r.weights[2]*x[r.columns[2]]) +
			(r.weights[3]*x[r.columns[3]] + r.weights[4]*x[r.columns[4]] + r.weights[5]*x[r.columns[5]])
		out[i] = scale*sum + (startShare*start[i] - out[i])
	}
	out = s.out
	for _, e := range s.extra[index] {
		out[e.row] += scale * e.weight * x[e.column]
	}
	if s.lost != nil {
		s.lost[index] = [2]float64{floats.Dot(s.losses[plateRow][first:end], own), floats.Dot(s.losses[gasRow][first:end], own)}
	}
}
