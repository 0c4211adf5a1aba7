// Package report writes the pages that show a run, a comparison or a calibration.
// Each is one HTML file that needs no network.
package report

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

const (
	// runBudgetBytes is the most packed vectors that are kept of a run: about 550,000 pieces.
	runBudgetBytes = 10 << 20
	// A layer is drawn whole up to its share of sharedPieces, or layerPieces if that is more.
	layerPieces  = 50_000
	sharedPieces = 200_000
	// excerptPieces is the most that is kept around a place in a layer that is not drawn whole.
	excerptPieces = 4000
)

// Recorder gathers what the page shows of one schedule. The vectors that it keeps
// are bounded in size; beyond them it needs about 200 bytes a layer.
type Recorder struct {
	budgetBytes    int
	maxLayerPieces int

	layers []layer
	// Of each layerStep layers, the first that has rows is drawn. The step is a
	// power of two, so that a coarser choice is always part of a finer one.
	layerStep int
	keptBytes int

	outcome outcome
	worst   worstPlaces
	// wanted are the places that a comparison links to, by layer.
	wanted map[int][]core.Point
}

// layer is a layer's figures, which come from all its rows, and what is drawn of it.
type layer struct {
	number, pieces          int
	power, subsurface, area spread
	// packed has one line in lineStep. It is nil if the layer is left out.
	packed   []byte
	lineStep int
	excerpts [][]byte
}

// NewRecorder returns a recorder for a schedule of the build.
func NewRecorder(build record.Build) *Recorder {
	layers := max(1, build.LastLayer-build.FirstLayer+1)
	diagonalMM := math.Hypot(build.BoxMM[2]-build.BoxMM[0], build.BoxMM[3]-build.BoxMM[1])
	return &Recorder{
		budgetBytes:    runBudgetBytes,
		maxLayerPieces: max(layerPieces, sharedPieces/layers),
		layerStep:      1,
		worst:          worstPlaces{apartMM: max(1, diagonalMM/10), apartLayers: max(3, layers/20)},
	}
}

// Add takes the rows of the next layer that has any. It does not keep the slice.
func (r *Recorder) Add(rows []schedule.Row) {
	if len(rows) == 0 {
		return
	}
	l := layer{number: rows[0].Layer, pieces: len(rows)}
	for i := range rows {
		row := &rows[i]
		lengthMM := row.LengthMM()
		l.power.add(row.PowerW, lengthMM)
		l.subsurface.add(row.SubsurfaceK, lengthMM)
		if !row.Molten {
			l.area.add(row.AreaMM2, lengthMM)
		}
		r.outcome.add(row, lengthMM)
		r.worst.offer(row, lengthMM)
	}
	r.layers = append(r.layers, l)
	r.keep(rows)
}

// keep packs what may be drawn of the latest layer.
func (r *Recorder) keep(rows []schedule.Row) {
	last := len(r.layers) - 1
	l := &r.layers[last]
	if r.leadsItsStep(last, r.layerStep) {
		l.packed, l.lineStep = packLines(rows, r.maxLayerPieces)
		r.keptBytes += len(l.packed)
	}
	var whole []byte
	if l.lineStep == 1 {
		whole = l.packed
	}
	excerpt := func(at core.Point) []byte {
		if len(rows) > excerptPieces {
			return packAround(rows, at)
		}
		if whole == nil {
			whole = pack(rows, func(*schedule.Row) bool { return true })
		}
		return whole
	}
	for _, place := range r.worst.inLayer(l.number) {
		place.excerpt = excerpt(place.at())
	}
	for _, at := range r.wanted[l.number] {
		l.excerpts = append(l.excerpts, excerpt(at))
	}
	r.fitBudget()
}
