// Package report writes the pages that show a run, a comparison or a calibration.
// Each is one HTML file that needs no network.
package report

import (
	"math"

	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

const (
	// runBudgetBytes is the most packed vectors in the page of a run: about a million pieces.
	runBudgetBytes = 20 << 20
	// A layer is drawn whole up to its share of mostLayerPieces, or layerPieces if that is more.
	layerPieces     = 100_000
	mostLayerPieces = 400_000
)

// ExpectedBytes returns about the size of a run's page, with its side view, for so many pieces in all its schedules.
func ExpectedBytes(layers, pieces float64) float64 {
	const fixed, perLayer, perRow, perPiece = 100e3, 400, 2 * 4 * sideViewCells, 19
	return fixed + perLayer*layers + perRow*min(layers, sideViewRows) + min(perPiece*pieces, runBudgetBytes)*4/3 // in base64
}

// Recorder gathers what the page shows of one schedule. The vectors that it keeps
// are bounded in size; beyond them it needs about 300 bytes a layer.
type Recorder struct {
	held           held
	meltingK       float64
	budgetBytes    int
	maxLayerPieces int
	// only, if it is set, says which layers may be drawn.
	only func(layer int) bool

	layers []layer
	// Of each layerStep layers, the first that has vectors to draw is drawn. The step
	// is a power of two, so that a coarser choice is always part of a finer one.
	layerStep int
	// lastDrawn is the number of the highest layer that is drawn.
	lastDrawn int
	keptBytes int

	outcome outcome
	worst   worstPlaces
}

// layer is a layer's figures, which come from all its rows, and what is drawn of it.
type layer struct {
	number, pieces                                         int
	power, subsurface, area, depth, width, fusion, keyhole spread
	// pause is over vectors, and not by length.
	pause spread
	// packed has one vector in vectorStep. It is nil if the layer is left out.
	packed     packing
	vectorStep int
	// excerpts are the surroundings of the page's places, if the layer is not drawn whole.
	excerpts []packing
}

// StartRecorder returns a recorder for a schedule of the build. hold is the pipeline's control.hold.
func StartRecorder(build record.Build, hold string, meltingK float64) *Recorder {
	layers := max(1, build.LastLayer-build.FirstLayer+1)
	diagonalMM := math.Hypot(build.BoxMM[2]-build.BoxMM[0], build.BoxMM[3]-build.BoxMM[1])
	return &Recorder{
		held:           heldOf(hold),
		meltingK:       meltingK,
		budgetBytes:    runBudgetBytes,
		maxLayerPieces: max(layerPieces, mostLayerPieces/layers),
		layerStep:      1,
		worst:          worstPlaces{apartMM: max(1, diagonalMM/10), apartLayers: max(3, layers/20)},
	}
}

// Digest is what a recorder needs of one layer.
type Digest struct {
	layer   layer
	outcome outcome
	worst   worstPlaces
}

// Digest works through all the rows of one layer. It is safe for concurrent use, also
// with Append, and does not keep the rows. It returns nil if there are none.
func (r *Recorder) Digest(rows []schedule.Row) *Digest {
	if len(rows) == 0 {
		return nil
	}
	d := &Digest{
		layer: layer{number: rows[0].Layer, pieces: len(rows)},
		worst: worstPlaces{apartMM: r.worst.apartMM, apartLayers: r.worst.apartLayers},
	}
	for i := range rows {
		row := withoutMergedPool(&rows[i], r.meltingK)
		lengthMM := bounded(row.LengthMM())
		d.layer.add(row, lengthMM)
		d.outcome.add(row, r.held, lengthMM)
		d.worst.consider(row, r.held, lengthMM)
	}
	d.outcome.subsurface = d.layer.subsurface
	if r.only == nil || r.only(d.layer.number) {
		d.layer.packed, d.layer.vectorStep = packVectors(rows, r.maxLayerPieces)
	}
	return d
}

// withoutMergedPool returns a piece whose pools merge as one on molten metal, which has no size and no risks.
func withoutMergedPool(row *schedule.Row, meltingK float64) *schedule.Row {
	if !row.PoolsMerge(meltingK) {
		return row
	}
	merged := *row
	merged.Molten, merged.DepthUM, merged.FusionRatio, merged.KeyholeRatio = true, 0, 0, 0
	return &merged
}

func (l *layer) add(row *schedule.Row, lengthMM float64) {
	l.power.add(row.PowerW, lengthMM)
	l.subsurface.add(row.SubsurfaceK, lengthMM)
	if row.Piece == 1 {
		l.pause.add(row.AddedPauseMS, 1)
	}
	if row.Molten {
		return
	}
	l.area.add(row.AreaMM2, lengthMM)
	l.width.add(row.WidthUM, lengthMM)
	l.depth.addKnown(row.DepthUM, lengthMM)
	l.fusion.addKnown(row.FusionRatio, lengthMM)
	l.keyhole.addKnown(row.KeyholeRatio, lengthMM)
}

// Append takes the digest of the next layer, which may be nil.
func (r *Recorder) Append(d *Digest) {
	if d == nil {
		return
	}
	r.outcome.merge(&d.outcome)
	r.worst.merge(&d.worst)
	r.layers = append(r.layers, d.layer)
	r.keepIfDue(&r.layers[len(r.layers)-1])
	for r.keptBytes > r.budgetBytes && r.layerStep < r.lastDrawn { // the first layer always stays
		r.thinTo(2 * r.layerStep)
	}
}

// Add is Digest and Append in one.
func (r *Recorder) Add(rows []schedule.Row) { r.Append(r.Digest(rows)) }
