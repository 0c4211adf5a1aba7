package report

import (
	"encoding/base64"
	"fmt"
	"slices"

	"github.com/meltplan/meltplan/internal/output/record"
)

// shown is a schedule to put in the viewer.
type shown struct {
	name     string
	run      *record.Run
	recorder *Recorder
	// places are those of the recorder's that the page links to.
	places []candidate
}

// viewerData is what assets/viewer.js is given.
type viewerData struct {
	// Left and Right index Runs. They are equal if there is only one.
	Left  int       `json:"left"`
	Right int       `json:"right"`
	Runs  []runData `json:"runs"`

	// blocks are the packed vectors, which follow as one text in base64.
	blocks    [][]byte
	textBytes int
	// thinning says what was left out, if anything.
	thinning string
}

type runData struct {
	Name          string      `json:"name"`
	MeltingPointK float64     `json:"meltingPointK"`
	HatchMM       float64     `json:"hatchMM"`
	BoxMM         [4]float64  `json:"boxMM"`
	Layers        []layerData `json:"layers"`
}

type layerData struct {
	Number int `json:"number"`
	Pieces int `json:"pieces"`
	// Each of these is the least, the mean and the greatest.
	Power      []float64 `json:"power"`
	Subsurface []float64 `json:"subsurface"`
	Area       []float64 `json:"area,omitempty"`
	// Blocks are the starts and ends of the layer's vectors in the text. They may share rows.
	Blocks [][2]int `json:"blocks,omitempty"`
	// LineStep is zero where only the surroundings of places are drawn.
	LineStep int `json:"lineStep,omitempty"`
}

func newViewerData(left, right int, schedules ...shown) *viewerData {
	v := &viewerData{Left: left, Right: right}
	layerStep := 1
	for _, s := range schedules {
		layerStep = max(layerStep, s.recorder.layerStep)
	}
	lineStep := 1
	for _, s := range schedules {
		run := v.addRun(s, layerStep)
		for _, l := range run.Layers {
			lineStep = max(lineStep, l.LineStep)
		}
	}
	v.thinning = describeThinning(layerStep, lineStep)
	return v
}

func (v *viewerData) addRun(s shown, layerStep int) runData {
	run := runData{
		Name: s.name, MeltingPointK: s.run.MeltingPointK, HatchMM: s.run.Build.HatchMM, BoxMM: s.run.Build.BoxMM,
		Layers: make([]layerData, 0, len(s.recorder.layers)),
	}
	for i := range s.recorder.layers {
		l := &s.recorder.layers[i]
		data := layerData{
			Number: l.number, Pieces: l.pieces,
			Power: l.power.summary(100), Subsurface: l.subsurface.summary(10), Area: l.area.summary(1e5),
		}
		if l.packed != nil && s.recorder.leadsItsStep(i, layerStep) {
			data.Blocks, data.LineStep = [][2]int{v.addBlock(l.packed)}, l.lineStep
		}
		if data.LineStep != 1 {
			for _, excerpt := range s.excerpts(l) {
				data.Blocks = append(data.Blocks, v.addBlock(excerpt))
			}
		}
		run.Layers = append(run.Layers, data)
	}
	v.Runs = append(v.Runs, run)
	return run
}

func (s *shown) excerpts(l *layer) [][]byte {
	excerpts := slices.Clone(l.excerpts)
	for i := range s.places {
		if s.places[i].row.Layer == l.number {
			excerpts = append(excerpts, s.places[i].excerpt)
		}
	}
	return slices.CompactFunc(excerpts, slices.Equal)
}

func (v *viewerData) addBlock(packed []byte) [2]int {
	start := v.textBytes
	v.blocks = append(v.blocks, packed)
	v.textBytes += base64.StdEncoding.EncodedLen(len(packed))
	return [2]int{start, v.textBytes}
}

func describeThinning(layerStep, lineStep int) string {
	var drawn string
	switch {
	case layerStep > 1 && lineStep > 1:
		drawn = fmt.Sprintf("one layer in %d, and as few as one line in %d of those", layerStep, lineStep)
	case layerStep > 1:
		drawn = fmt.Sprintf("one layer in %d", layerStep)
	case lineStep > 1:
		drawn = fmt.Sprintf("as few as one line in %d of the largest layers", lineStep)
	default:
		return ""
	}
	return "This build is large, so the viewer is thinned out: it draws " + drawn + ", and the surroundings of the listed places. " +
		"The figures, the places and the chart by layer come from all vectors."
}
