package report

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/url"
	"runtime"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/parallel"
)

// Place is a link into the viewer.
type Place struct {
	Layer int
	At    core.Point
	Text  string
	// Variant names the variant to show beside the reference. If it is empty, the choice stays.
	Variant string
	// Show is what to colour by: power, subsurface or depth. If it is empty, the choice stays.
	Show string

	detail string
}

type placeView struct {
	Layer                     int
	Link, Where, Text, Detail string
}

// view takes the index of the place's variant. One below 1 leaves the choice as it is.
func (p Place) view(variant int) placeView {
	link := fmt.Sprintf("#layer=%d&x=%.3f&y=%.3f", p.Layer, bounded(p.At.X), bounded(p.At.Y))
	if variant > 0 {
		link += fmt.Sprint("&variant=", variant)
	}
	if p.Show != "" {
		link += "&show=" + url.QueryEscape(p.Show)
	}
	where := "x " + decimal(p.At.X, 1) + ", y " + decimal(p.At.Y, 1) + " mm"
	return placeView{Layer: p.Layer, Link: link, Where: where, Text: p.Text, Detail: p.detail}
}

func (c *candidate) place(r *Recorder) Place {
	row, h := &c.row, r.held
	size, target := h.of(row)
	h = h.in(row)
	var text, show string
	switch {
	case c.cause == molten && row.SubsurfaceK < r.meltingK:
		text = "Pools merge, near melting"
	case c.cause == molten:
		text = "Pools merge, on molten metal"
	case c.cause == poorFusion:
		text, show = "Lack-of-fusion risk "+times(row.FusionRatio), "fusion"
	case c.cause == keyholing:
		text, show = "Keyhole risk "+times(row.KeyholeRatio), "keyhole"
	case c.cause == hot && target > 0:
		text = "Hot, " + string(h) + " on target"
	case c.cause == hot:
		text = "Hot, not controlled"
	case size == 0:
		text = "Nothing melts"
	case size >= 10*target:
		text = h.title() + " over ×10"
	case size >= 2*target:
		text = h.title() + " ×" + decimal(size/target, 1)
	default:
		text = h.title() + " " + change(size, target, 0)
	}
	switch {
	case row.MostlyOverPowder():
		text += ", over powder"
	case row.Limited == schedule.AtMin:
		text += ", at lower limit"
	case row.Limited == schedule.AtMax:
		text += ", at upper limit"
	case row.Limited == schedule.AtFusion:
		text += ", at fusion guard"
	}
	detail := decimal(row.PowerW, 0) + " W, Tb " + decimal(row.SubsurfaceK, 0) + " K"
	return Place{Layer: row.Layer, At: middle(row), Text: text, Show: show, detail: detail}
}

// readPlaces adds what the viewer needs at the places, where their layers have been thinned out. Only
// at the end is it known which those are, so they are read back from the schedule's file. A layer
// that fits its share of spareBytes is drawn whole, and of the others what lies around each place.
func (s *shown) readPlaces(places []Place, spareBytes int) error {
	var thinned []*layer
	for i, l := range s.recorder.layers {
		if l.vectorStep != 1 && slices.ContainsFunc(places, func(p Place) bool { return p.Layer == l.number }) {
			thinned = append(thinned, &s.recorder.layers[i])
		}
	}
	errs := make([]error, len(thinned))
	parallel.For(len(thinned), runtime.GOMAXPROCS(0), func(_, i int) {
		errs[i] = s.readPlacesIn(thinned[i], places, spareBytes/len(thinned))
	})
	return cmp.Or(errs...)
}

func (s *shown) readPlacesIn(l *layer, places []Place, shareBytes int) error {
	rows, err := readLayer(s.path, l.number)
	if err != nil {
		return err
	}
	whole, step := packVectors(rows, s.recorder.maxLayerPieces)
	if len(rows) <= excerptPieces || (step == 1 && whole.size() <= shareBytes) {
		l.packed, l.vectorStep = whole, step
	}
	for _, place := range places {
		if place.Layer == l.number && l.vectorStep != 1 {
			l.excerpts = append(l.excerpts, packAround(rows, place.At))
		}
	}
	return nil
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
