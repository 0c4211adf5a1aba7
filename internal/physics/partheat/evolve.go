package partheat

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meltplan/meltplan/internal/parallel"
)

// pulses are rises that were given to some rows. Each pulse has had its own time to spread, and so has its own series.
type pulses struct {
	series [][]float64
	// byBlock holds the rises for each block of rows. The column of an entry is its pulse.
	byBlock [][]entry
}

// reset empties the pulses, and readies them for a network.
func (p *pulses) reset(n *network) {
	p.series, p.byBlock = p.series[:0], slices.Grow(p.byBlock[:0], len(n.extra))[:len(n.extra)]
	for i := range p.byBlock {
		p.byBlock[i] = p.byBlock[i][:0]
	}
}

// add gives a rise to the pulse that end will close.
func (p *pulses) add(row int32, riseK float64) {
	block := &p.byBlock[row/blockRows]
	*block = append(*block, entry{row, int32(len(p.series)), riseK})
}

func (p *pulses) end(series []float64) { p.series = append(p.series, series) }

// evolve returns the rises after the time of a series, with the heat of the pulses.
// It sums all the series at once, by Clenshaw's recurrence.
func (n *network) evolve(risesK, own []float64, heat pulses, threads int) []float64 {
	all, terms := append(slices.Clip(heat.series), own), 0
	for _, c := range all {
		terms = max(terms, len(c))
	}
	s := n.newSweep(make([]float64, len(risesK)), threads)
	s.start, s.heat, s.shares, s.lost = risesK, heat.byBlock, make([]float64, len(all)), make([][2]float64, len(n.extra))
	for k := terms - 1; k >= 0; k-- {
		for i, c := range all {
			if k < len(c) {
				s.shares[i] = c[k]
			}
		}
		s.scale, s.startShare = float64(min(k+1, 2)), s.shares[len(all)-1]
		s.take()
		for _, sums := range s.lost {
			s.x[plateLossRow] += s.scale * sums[plateRow]
			s.x[gasLossRow] += s.scale * sums[gasRow]
		}
	}
	return s.x
}

// terms returns a function that gives Tₖ(X) times some rises, for k = 0, 1, 2 and so on, each valid until the
// next call. From these, the rises at any time are a weighted sum. The rows that count losses are left out.
func (n *network) terms(risesK []float64, threads int) (next func() []float64) {
	s, k := n.newSweep(slices.Clone(risesK), threads), 0
	return func() []float64 {
		if k > 0 {
			s.scale, s.start = float64(min(k, 2)), s.x
			s.take()
		}
		k++
		return s.x
	}
}

// sweep takes x to its next term: scale·X·x − older + startShare·start + heat·shares.
type sweep struct {
	*network
	x, older, start   []float64
	scale, startShare float64
	// heat and lost may be nil. lost gets each block's part of the two rows that count losses.
	heat   [][]entry
	shares []float64
	lost   [][2]float64

	team    *parallel.Team
	threads int
}

// newSweep has a thread for every few blocks.
func (n *network) newSweep(x []float64, threads int) *sweep {
	threads = max(min(threads, len(n.extra)/3), 1)
	return &sweep{network: n, x: x, older: make([]float64, len(x)), team: parallel.NewTeam(threads), threads: threads}
}

// take gives each thread one run of blocks, which so stays in its core's cache from term to term.
func (s *sweep) take() {
	s.team.For(s.threads, func(_, run int) {
		for block := len(s.extra) * run / s.threads; block < len(s.extra)*(run+1)/s.threads; block++ {
			s.block(block)
		}
	})
	s.x, s.older = s.older, s.x
}

// block gives the same result on any number of threads, since each row is summed by one of them.
func (s *sweep) block(index int) {
	first, end := index*blockRows, min((index+1)*blockRows, len(s.rows))
	x, scale, startShare := s.x, s.scale, s.startShare
	rows := s.rows[first:end]
	own, out, start := x[first:end][:len(rows)], s.older[first:end][:len(rows)], s.start[first:end][:len(rows)]
	for i := range rows {
		r := &rows[i]
		sum := (r.own*own[i] + r.weights[0]*x[r.columns[0]]) + (r.weights[1]*x[r.columns[1]] + r.weights[2]*x[r.columns[2]]) +
			(r.weights[3]*x[r.columns[3]] + r.weights[4]*x[r.columns[4]] + r.weights[5]*x[r.columns[5]])
		out[i] = scale*sum + (startShare*start[i] - out[i])
	}
	out = s.older
	for _, e := range s.extra[index] {
		out[e.row] += scale * e.weight * x[e.column]
	}
	if shares := s.shares; s.heat != nil {
		for _, e := range s.heat[index] {
			out[e.row] += shares[e.column] * e.weight
		}
	}
	if s.lost != nil {
		s.lost[index] = [2]float64{floats.Dot(s.losses[plateRow][first:end], own), floats.Dot(s.losses[gasRow][first:end], own)}
	}
}
