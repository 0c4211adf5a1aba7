package observe

import "math"

// moments are the running means and sums of squares of pairs, by Welford's method.
type moments struct{ n, meanX, meanY, xx, xy, yy float64 }

// add passes over a pair with a NaN.
func (m *moments) add(x, y float64) {
	if math.IsNaN(x + y) {
		return
	}
	dx, dy := x-m.meanX, y-m.meanY
	m.n++
	m.meanX, m.meanY = m.meanX+dx/m.n, m.meanY+dy/m.n
	m.xx, m.xy, m.yy = m.xx+dx*(x-m.meanX), m.xy+dx*(y-m.meanY), m.yy+dy*(y-m.meanY)
}

// correlation is Pearson's r. It is nil with under three pairs, or where either value is constant but for rounding.
func (m *moments) correlation() *float64 {
	const rounding = 1e-12
	if m.n < 3 || m.xx <= rounding*m.n*m.meanX*m.meanX || m.yy <= rounding*m.n*m.meanY*m.meanY {
		return nil
	}
	return new(m.xy / math.Sqrt(m.xx*m.yy))
}

// total is a sum with its count.
type total struct{ sum, n float64 }

// add passes over NaN.
func (t *total) add(x float64) {
	if !math.IsNaN(x) {
		t.sum, t.n = t.sum+x, t.n+1
	}
}

// mean is NaN if nothing was added.
func (t total) mean() float64 { return t.sum / t.n }

func meanOf(values []float64) float64 {
	var t total
	for _, x := range values {
		t.add(x)
	}
	return t.mean()
}

// thinned keeps an even choice of what it is offered, however much that is.
type thinned[T any] struct {
	kept           []T
	offered, skips int
}

// offer keeps the item if it is its turn, and every second one of all if there are then more than most.
func (t *thinned[T]) offer(most int, item func() T) {
	t.offered++
	if (t.offered-1)%(1<<t.skips) != 0 {
		return
	}
	for t.kept = append(t.kept, item()); len(t.kept) > max(most, 1); t.skips++ {
		half := (len(t.kept) + 1) / 2
		for i := range half {
			t.kept[i] = t.kept[2*i]
		}
		clear(t.kept[half:])
		t.kept = t.kept[:half]
	}
}
