package report

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// shown is a schedule to put in the viewer.
type shown struct {
	name string
	// path is that of its file, without ".gz".
	path       string
	run        *record.Run
	recorder   *Recorder
	isBaseline bool
}

// viewerData is what assets/viewer.js is given.
type viewerData struct {
	// Left and Right index Runs. They are equal if there is only one.
	Left  int       `json:"left"`
	Right int       `json:"right"`
	Runs  []runData `json:"runs"`
	// FirstShown is the layer to open on, in place of that of the first place.
	FirstShown int       `json:"firstShown,omitempty"`
	Heat       *heatData `json:"heat,omitempty"`

	// blocks are the packed vectors, which follow as one text.
	blocks    []packing
	textBytes int
}

type runData struct {
	Name string `json:"name"`
	// File is the schedule's name in its folder.
	File          string      `json:"file"`
	Controlled    bool        `json:"controlled"`
	Held          held        `json:"held"`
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
	Depth      []float64 `json:"depth,omitempty"`
	Width      []float64 `json:"width,omitempty"`
	Fusion     []float64 `json:"fusion,omitempty"`
	Keyhole    []float64 `json:"keyhole,omitempty"`
	Pause      []float64 `json:"pause,omitempty"`
	// Blocks are the starts and ends of the layer's vectors in the text. They may share rows.
	Blocks [][2]int `json:"blocks,omitempty"`
	// VectorStep is zero where only the surroundings of places are drawn.
	VectorStep int `json:"vectorStep,omitempty"`
}

// newViewerData thins the schedules' recorders out until their vectors, with those at the places, fit the budget.
func newViewerData(schedules []shown, places []Place, budgetBytes int) (*viewerData, error) {
	v := &viewerData{Right: min(1, len(schedules)-1)}
	spareBytes := thinAlike(schedules, budgetBytes)
	for i := range schedules {
		if err := schedules[i].readPlaces(places, spareBytes/len(schedules)); err != nil {
			return nil, err
		}
		v.addRun(&schedules[i])
	}
	return v, nil
}

func (v *viewerData) addRun(s *shown) {
	run := runData{
		Name: s.name, File: filepath.Base(schedule.Find(s.path)), Controlled: s.run.Controlled && !s.isBaseline, Held: s.recorder.held,
		MeltingPointK: s.run.MeltingPointK, HatchMM: s.run.Build.HatchMM, BoxMM: s.run.Build.BoxMM,
		Layers: make([]layerData, 0, len(s.recorder.layers)),
	}
	pauses := slices.ContainsFunc(s.recorder.layers, func(l layer) bool { return l.pause.most > 0 })
	for i := range s.recorder.layers {
		l := &s.recorder.layers[i]
		data := layerData{
			Number: l.number, Pieces: l.pieces, VectorStep: l.vectorStep,
			Power: l.power.summary(100), Subsurface: l.subsurface.summary(10), Area: l.area.summary(1e5),
			Depth: l.depth.summary(1), Width: l.width.summary(1), Fusion: l.fusion.summary(1e3), Keyhole: l.keyhole.summary(1e3),
		}
		if pauses {
			data.Pause = l.pause.summary(100)
		}
		if l.packed != nil {
			data.Blocks = append(data.Blocks, v.addBlock(l.packed))
		}
		for _, excerpt := range l.excerpts {
			data.Blocks = append(data.Blocks, v.addBlock(excerpt))
		}
		run.Layers = append(run.Layers, data)
	}
	v.Runs = append(v.Runs, run)
}

func (v *viewerData) addBlock(packed packing) [2]int {
	v.blocks, v.textBytes = append(v.blocks, packed), v.textBytes+len(packed)
	return [2]int{v.textBytes - len(packed), v.textBytes}
}

// describeThinning says what was left out, if anything. It goes by the schedule of which the smallest share of layers is whole.
func (v *viewerData) describeThinning() (text string) {
	leastShare := 1.0
	for _, run := range v.Runs {
		whole := 0
		for _, l := range run.Layers {
			if l.VectorStep == 1 {
				whole++
			}
		}
		if share := float64(whole) / float64(len(run.Layers)); share < leastShare {
			leastShare, text = share, fmt.Sprintf("To stay small, this page stores %s of the %s in full. "+
				"Its figures and charts come from all vectors.", count(whole), counted(len(run.Layers), "layer"))
		}
	}
	return text
}
