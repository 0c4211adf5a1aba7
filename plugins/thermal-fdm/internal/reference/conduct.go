package reference

import (
	"github.com/meltplan/meltplan/internal/parallel"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// window is the layers that are simulated, from the top down.
type window struct {
	sheets [method.Window]*sheet
	next   [method.Window - 1][]float64 // the lowest layer is held
	saved  [method.Window - 1][]float64 // while a reading looks ahead
	strips []strip
	// maxStepS is half the stability limit.
	maxStepS float64
}

// strip is a stretch of one row whose cells all have the same neighbours solid.
type strip struct {
	depth, start, end int
	faces             faces
}

// faces holds the rate, per second, at which a cell follows each neighbour. It is
// zero toward powder.
type faces struct {
	west, east, south, north, above, below, gas float64
}

// sharedStepCells is the size from which a step is worth sharing between cores.
const sharedStepCells = 100_000

func (s *Solver) openWindow(layers *solid.Window) {
	w := &s.window
	thinnestMM := s.built[len(s.built)-1].thicknessMM
	for depth := range w.sheets {
		if depth < len(s.built) {
			w.sheets[depth] = s.built[len(s.built)-1-depth]
		} else {
			w.sheets[depth] = s.sheetOf(layers[depth]) // the plate
		}
		thinnestMM = min(thinnestMM, w.sheets[depth].thicknessMM)
	}
	w.maxStepS = s.ReferenceStepS(thinnestMM)

	for depth := range w.next {
		w.next[depth] = make([]float64, s.width*s.height)
	}
	w.strips = w.strips[:0]
	for row := range s.height { // rows outermost, so that a step finds its neighbours in the cache
		for depth := range w.next {
			s.addStrips(depth, row)
		}
	}
}

func (s *Solver) addStrips(depth, row int) {
	w := &s.window
	for at := row * s.width; at < (row+1)*s.width; at++ {
		if !w.sheets[depth].solid[at] {
			continue
		}
		f := s.facesOf(depth, at)
		if last := len(w.strips) - 1; last >= 0 && w.strips[last].depth == depth && w.strips[last].end == at && w.strips[last].faces == f {
			w.strips[last].end++
		} else {
			w.strips = append(w.strips, strip{depth: depth, start: at, end: at + 1, faces: f})
		}
	}
}

func (s *Solver) facesOf(depth, at int) faces {
	alpha, here := s.Material.DiffusivityMM2S(), s.window.sheets[depth]
	beside := func(neighbour int) float64 {
		if !here.solid[neighbour] {
			return 0
		}
		return alpha / (s.CellMM * s.CellMM)
	}
	toward := func(other *sheet) float64 {
		if !other.solid[at] {
			return 0
		}
		return alpha / (here.thicknessMM * (here.thicknessMM + other.thicknessMM) / 2)
	}
	f := faces{
		west: beside(at - 1), east: beside(at + 1), south: beside(at - s.width), north: beside(at + s.width),
		below: toward(s.window.sheets[depth+1]),
	}
	if depth == 0 {
		f.gas = s.ConvectionMMS() / here.thicknessMM
	} else {
		f.above = toward(s.window.sheets[depth-1])
	}
	return f
}

// conduct takes one forward Euler step of the seven-point stencil.
func (s *Solver) conduct(stepS float64) {
	w := &s.window
	threads := min(s.Threads, 1+s.width*s.height*method.Window/sharedStepCells)
	parallel.Split(len(w.strips), threads, func(from, to int) {
		for i := from; i < to; i++ {
			s.conductStrip(&w.strips[i], stepS)
		}
	})
	for depth := range w.next {
		w.sheets[depth].riseK, w.next[depth] = w.next[depth], w.sheets[depth].riseK
	}
}

// conductStrip computes u' = u + Δt·Σ rate·(neighbour - u).
func (s *Solver) conductStrip(strip *strip, dt float64) {
	w, f, start := &s.window, strip.faces, strip.start
	next := w.next[strip.depth][start:strip.end]
	n, here := len(next), w.sheets[strip.depth].riseK
	self, west, east := here[start:][:n], here[start-1:][:n], here[start+1:][:n]
	south, north := here[start-s.width:][:n], here[start+s.width:][:n]
	above, below := w.sheets[max(strip.depth-1, 0)].riseK[start:][:n], w.sheets[strip.depth+1].riseK[start:][:n]

	kept := 1 - dt*(f.west+f.east+f.south+f.north+f.above+f.below+f.gas)
	fromGas := dt * f.gas * s.AmbientRiseK()
	toW, toE, toS, toN, toA, toB := dt*f.west, dt*f.east, dt*f.south, dt*f.north, dt*f.above, dt*f.below
	for i := range next {
		next[i] = (kept*self[i] + fromGas) + (toW*west[i] + toE*east[i]) + ((toS*south[i] + toN*north[i]) + (toA*above[i] + toB*below[i]))
	}
}
