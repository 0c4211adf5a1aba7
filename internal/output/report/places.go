package report

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// spot is where a link of the page leads.
type spot struct {
	layer int
	at    core.Point
}

// readSpots adds what the viewer needs at the spots, where their layers have been thinned out. Only
// at the end is it known which those are, so they are read back from the schedule's file. A layer
// that fits its share of spareBytes is drawn whole, and of the others what lies around each spot.
func (s *shown) readSpots(spots []spot, spareBytes int) error {
	byLayer := map[*layer][]core.Point{}
	for _, place := range spots {
		layers := s.recorder.layers
		i, found := slices.BinarySearchFunc(layers, place.layer, func(l layer, number int) int { return cmp.Compare(l.number, number) })
		if found && layers[i].vectorStep != 1 {
			byLayer[&layers[i]] = append(byLayer[&layers[i]], place.at)
		}
	}
	s.excerpts = map[int][][]byte{}
	var lock sync.Mutex
	var failure error
	var readers sync.WaitGroup
	const atOnce = 4 // each holds a whole layer's rows
	turns := make(chan struct{}, atOnce)
	for l, points := range byLayer {
		turns <- struct{}{}
		readers.Go(func() {
			excerpts, err := s.readSpotsOf(l, points, spareBytes/len(byLayer))
			<-turns
			lock.Lock()
			defer lock.Unlock()
			s.excerpts[l.number], failure = excerpts, cmp.Or(failure, err)
		})
	}
	readers.Wait()
	return failure
}

func (s *shown) readSpotsOf(l *layer, points []core.Point, shareBytes int) (excerpts [][]byte, err error) {
	rows, err := readLayer(s.path, l.number)
	if err != nil {
		return nil, err
	}
	if whole, step := packVectors(rows, s.recorder.maxLayerPieces); len(rows) <= excerptPieces || (step == 1 && len(whole) <= shareBytes) {
		l.packed, l.vectorStep = whole, step
	}
	for _, at := range points {
		if l.vectorStep != 1 {
			excerpts = append(excerpts, packAround(rows, at))
		}
	}
	return excerpts, nil
}

func readLayer(path string, number int) (rows []schedule.Row, err error) {
	reader, err := schedule.Open(path)
	if err != nil {
		return nil, err
	}
	if err = reader.SkipTo(number); err == nil {
		rows, err = reader.Layer()
	}
	if errors.Is(err, io.EOF) || (err == nil && rows[0].Layer != number) {
		err = fmt.Errorf("%s no longer has layer %d; run the pipeline again to restore it", reader.Path(), number)
	}
	return rows, errors.Join(err, reader.Close())
}
