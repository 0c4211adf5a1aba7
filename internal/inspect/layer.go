package inspect

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
)

// power says which powers and pauses a pool is for.
type power int

const (
	scheduled power = iota
	nominal
)

var bothPowers = [...]power{scheduled, nominal}

func (at power) of(row *schedule.Row) float64 {
	if at == nominal {
		return row.NominalPowerW
	}
	return row.PowerW
}

// layer is a layer of the run, with its pools.
type layer struct {
	*core.Layer
	baseK float64
	// alloy has the built-in constants, which serve for rough sizes.
	alloy keyhole.Alloy
	// onPlate is set for layer 1, which has solid metal all around beneath it. bare is set if it has no powder either.
	onPlate, bare bool
	// tangled is set if the shape of the metal could not be worked out. No vector is then judged.
	tangled bool
	// vectors are those that heat the metal, in the order of their StartS, and chosen those that are inspected, in the schedule's order.
	vectors, chosen []*vector
}

// vector is a mark with its rows of the schedule.
type vector struct {
	*core.Mark
	rows schedule.Vector
	// order is its index in layer.vectors.
	order int
	// pausedStartS is its StartS with the pauses that the schedule adds.
	pausedStartS float64
	stations     []station
}

// station is a place along a vector at which the pool is resolved.
type station struct {
	// share is how far along the vector it lies, and weight the share of the vector's length for which it stands.
	share, weight float64
	doubt         doubt
	// thicknessMM is how far down it is metal.
	thicknessMM float64
	// mergedMM2 is the area from which a pool is no longer that of one track.
	mergedMM2 float64
	pools     [len(bothPowers)]pool
}

// newLayer chooses the vectors in a box, which may be nil.
func newLayer(s *engine.Session, source *schedule.Cursor, number int, baseK float64, box *core.Box) (*layer, error) {
	marks, err := s.Survey.Layer(number)
	if err != nil {
		return nil, err
	}
	rows, err := source.Layer(number)
	if err != nil {
		return nil, err
	}
	const remedy = "run the pipeline again to restore it"
	l := &layer{Layer: marks, baseK: baseK, alloy: s.Source.StandIn, onPlate: number == 1, bare: number == 1 && s.Pipeline.Input.BarePlate}
	if len(rows) != len(l.Marks) {
		return nil, fmt.Errorf("%s has %d vectors in layer %d, and the input has %d; %s",
			source.Path, len(rows), number, len(l.Marks), remedy)
	}
	paused, pausesS := *marks, make([]float64, len(rows))
	for i := range rows {
		pausesS[i] = rows[i][0].AddedPauseMS / 1000
	}
	paused.Marks = slices.Clone(marks.Marks)
	survey.AddPauses(&paused, pausesS)
	for i := range l.Marks {
		const roundingMM = 0.01
		v := &vector{Mark: &l.Marks[i], rows: rows[i], pausedStartS: paused.Marks[i].StartS}
		if v.From.DistanceMM(v.rows.From()) > roundingMM || v.To.DistanceMM(v.rows.To()) > roundingMM {
			return nil, fmt.Errorf("%s has layer %d, vector %d at another place than the input has; %s", source.Path, number, i+1, remedy)
		}
		isLit := func(row schedule.Row) bool { return row.PowerW > 0 || row.NominalPowerW > 0 }
		if v.LengthMM() == 0 || !slices.ContainsFunc(v.rows, isLit) {
			continue
		}
		l.vectors = append(l.vectors, v)
		p := v.From.Toward(v.To, 0.5)
		if box == nil || box.Min.X <= p.X && p.X <= box.Max.X && box.Min.Y <= p.Y && p.Y <= box.Max.Y {
			v.placeStations()
			l.chosen = append(l.chosen, v)
		}
	}
	slices.SortStableFunc(l.vectors, func(a, b *vector) int { return cmp.Compare(a.StartS, b.StartS) })
	for i, v := range l.vectors {
		v.order = i
	}
	return l, nil
}

// rowAt returns the piece that lies a share of the way along the vector.
func (v *vector) rowAt(share float64) *schedule.Row {
	i := 0
	for i+1 < len(v.rows) && v.From.DistanceMM(v.rows[i].To) < share*v.LengthMM() {
		i++
	}
	return &v.rows[i]
}

// placeStations uses Gauss's nodes, which lie closest at the ends, where the pool changes fastest.
func (v *vector) placeStations() {
	const spacingMM, usual, longMM, most = 0.15, 8, 8, 12
	count := int(min(math.Ceil(v.LengthMM()/spacingMM), usual))
	if v.LengthMM() > longMM {
		count = most
	}
	shares, weights := make([]float64, count), make([]float64, count)
	quad.Legendre{}.FixedLocations(shares, weights, 0, 1)
	for i, share := range shares {
		v.stations = append(v.stations, station{share: share, weight: weights[i]})
	}
	slices.SortFunc(v.stations, func(a, b station) int { return cmp.Compare(a.share, b.share) })
}

// track has the input's own timing at nominal power.
func (v *vector) track(at power) core.ScannedTrack {
	track := core.ScannedTrack{StartS: v.startS(at), SpeedMMS: v.Style.SpeedMMS, SpotUM: v.Style.SpotUM}
	for _, row := range v.rows {
		track.Pieces = append(track.Pieces, core.Piece{From: row.From, To: row.To, PowerW: at.of(&row)})
	}
	return track
}

func (v *vector) startS(at power) float64 {
	if at == nominal {
		return v.StartS
	}
	return v.pausedStartS
}

// powers leaves out nominal if the schedule is the same.
func (l *layer) powers() []power {
	changes := func(row schedule.Row) bool { return row.PowerW != row.NominalPowerW || row.AddedPauseMS > 0 }
	if slices.ContainsFunc(l.vectors, func(v *vector) bool { return slices.ContainsFunc(v.rows, changes) }) {
		return bothPowers[:]
	}
	return bothPowers[:1]
}
