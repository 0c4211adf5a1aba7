package inspect

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// power says which powers a pool is for.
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
	// reachMM is the distance within which an edge, or powder below, holds back heat that matters.
	reachMM float64
	// overhangs are the pieces over powder in the layers below, within that distance.
	overhangs []schedule.Row
	// onPlate is set for layer 1, which has solid metal all around beneath it. bare is set if it has no powder either.
	onPlate, bare bool
	// vectors are those that heat the metal, in the order of their StartS, and chosen those that are inspected, in the schedule's order.
	vectors, chosen []*vector
}

// vector is a mark with its rows of the schedule.
type vector struct {
	*core.Mark
	rows []schedule.Row
	// track is its index in layer.vectors, and in the resolver's tracks.
	track    int
	stations []station
}

// station is a place along a vector at which the pool is resolved.
type station struct {
	// share is how far along the vector it lies, and weight the share of the vector's length for which it stands.
	share, weight float64
	doubt         doubt
	pools         [len(bothPowers)]pool
}

func newLayer(s *engine.Session, source *layerRows, number int, baseK float64) (*layer, error) {
	marks, err := s.Survey.Layer(number)
	if err != nil {
		return nil, err
	}
	reachMM := math.Sqrt(2 * s.Source.StandIn.DiffusivityMM2S() * edgeS)
	overhangs, err := source.overhangsBelow(number, int(reachMM/marks.ThicknessMM))
	if err != nil {
		return nil, err
	}
	rows, err := source.of(number)
	if err != nil {
		return nil, err
	}
	l := &layer{Layer: marks, baseK: baseK, reachMM: reachMM, overhangs: overhangs, onPlate: number == 1, bare: number == 1 && s.Pipeline.Input.BarePlate}
	if len(rows) != len(l.Marks) {
		return nil, fmt.Errorf("%s has %d vectors in layer %d, and the input has %d; run the pipeline again to restore it", source.reader.Path(), len(rows), number, len(l.Marks))
	}
	for i := range l.Marks {
		const roundingMM = 0.01
		v := &vector{Mark: &l.Marks[i], rows: rows[i]}
		if v.From.DistanceMM(v.rows[0].From) > roundingMM || v.To.DistanceMM(v.rows[len(v.rows)-1].To) > roundingMM {
			return nil, fmt.Errorf("%s has layer %d, vector %d at another place than the input has; run the pipeline again to restore it", source.reader.Path(), number, i+1)
		}
		if v.LengthMM() > 0 && slices.ContainsFunc(v.rows, func(row schedule.Row) bool { return row.PowerW > 0 || row.NominalPowerW > 0 }) {
			l.vectors = append(l.vectors, v)
		}
	}
	l.chosen = slices.Clone(l.vectors)
	slices.SortStableFunc(l.vectors, func(a, b *vector) int { return cmp.Compare(a.StartS, b.StartS) })
	for i, v := range l.vectors {
		v.track = i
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

func (l *layer) tracks(at power) []core.ScannedTrack {
	tracks := make([]core.ScannedTrack, len(l.vectors))
	for i, v := range l.vectors {
		tracks[i] = core.ScannedTrack{StartS: v.StartS, SpeedMMS: v.Style.SpeedMMS, SpotUM: v.Style.SpotUM}
		for _, row := range v.rows {
			tracks[i].Pieces = append(tracks[i].Pieces, core.Piece{From: row.From, To: row.To, PowerW: at.of(&row)})
		}
	}
	return tracks
}

// isScheduled reports whether any power differs from nominal.
func (l *layer) isScheduled() bool {
	return slices.ContainsFunc(l.vectors, func(v *vector) bool {
		return slices.ContainsFunc(v.rows, func(row schedule.Row) bool { return row.PowerW != row.NominalPowerW })
	})
}

// resolve fills in the stations of the vectors in a box, which may be nil.
func (l *layer) resolve(ctx context.Context, s *engine.Session, box *core.Box, progress func(share float64)) error {
	l.chosen = slices.DeleteFunc(l.chosen, func(v *vector) bool {
		middle := v.From.Toward(v.To, 0.5)
		return box != nil && (middle.X < box.Min.X || middle.X > box.Max.X || middle.Y < box.Min.Y || middle.Y > box.Max.Y)
	})
	var probes []core.Probe
	var stations []*station
	for _, v := range l.chosen {
		v.placeStations()
		for i := range v.stations {
			probes, stations = append(probes, core.Probe{Track: v.track, Share: v.stations[i].share}), append(stations, &v.stations[i])
		}
	}
	passes := bothPowers[:]
	if !l.isScheduled() {
		passes = passes[:1]
	}
	// A batch takes a fraction of a second, and its outlines are thinned before the next, to bound the memory.
	resolver, batch := s.Source.Resolver, 512*s.Threads
	for pass, at := range passes {
		req := core.ResolveRequest{Tracks: l.tracks(at), BaseK: l.baseK, Sections: true, Threads: s.Threads}
		for first := 0; first < len(probes); first += batch {
			progress((float64(pass) + float64(first)/float64(len(probes))) / float64(len(passes)))
			req.Probes = probes[first:min(first+batch, len(probes))]
			pools, err := resolver.ResolvePools(ctx, req)
			if err != nil {
				return err
			}
			for i, probe := range req.Probes {
				p := newPool(pools[i], req.Tracks[probe.Track], probe.Share)
				for _, filled := range bothPowers[pass:] {
					stations[first+i].pools[filled] = p
				}
			}
		}
	}
	l.judge()
	return nil
}
