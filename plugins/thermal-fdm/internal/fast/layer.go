package fast

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/closedform"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/coarse"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fine"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// Layer simulates one layer, on one goroutine.
type Layer struct {
	setup     *method.Setup
	marks     []core.Mark
	timetable method.Timetable
	mesh      *mesh.Mesh
	layersMM  solid.Profile

	lines  *closedform.Lines
	fine   *fine.Field
	coarse *coarse.Field
	// start is the heat of earlier layers, or nil for none.
	start coarse.Start

	nowS float64
	// lastS is when the last of the heat so far is laid down.
	lastS float64
	// begun counts the marks in the timetable's order that have been given their powers.
	begun int
	// delayS is how far the layer is behind its timetable, and leastLagS the shortest lag of any reading so far.
	delayS, leastLagS float64

	pieces  []method.TimedPiece
	sampler sampler
}

// NewLayer returns a solver for the top layer of a window, on a part at the plate's temperature.
func NewLayer(setup *method.Setup, window *solid.Window, layer *core.Layer) *Layer {
	return newLayer(setup, window, layer, nil)
}

func newLayer(setup *method.Setup, window *solid.Window, layer *core.Layer, start coarse.Start) *Layer {
	m, kernel := mesh.New(setup, window), stencil.Kernels()[0]
	l := &Layer{
		setup: setup, marks: layer.Marks, timetable: method.NewTimetable(layer), mesh: m, start: start, leastLagS: math.Inf(1),
		layersMM: window.ThicknessMM(),
		lines:    closedform.New(setup, m.Scheme, window.ThicknessMM(), coarse.TickS(setup)),
		fine:     fine.New(setup, m, kernel), coarse: coarse.New(setup, m, kernel),
	}
	l.sampler = newSampler(setup, m, l.fine, l.coarse)
	l.sampler.inTurn = !layer.OneClock
	if start != nil {
		l.coarse.Load(start)
	} else if setup.AmbientRiseK() != 0 { // the gas works on the top layer from the start
		for block := range window[0].Mask().Blocks() {
			l.coarse.Wake(block)
		}
	}
	return l
}

// Subsurface samples Tb along a mark. The result is valid until the next call.
func (l *Layer) Subsurface(_ context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	l.leastLagS = min(l.leastLagS, req.LagS)
	l.runUntil(l.startS(req.Mark))
	mark, grid := &l.marks[req.Mark], &l.mesh.Grid
	row := l.setup.Row(mark, grid.Locate(mark.From), grid.Locate(mark.To), l.nowS, max(req.LagS-l.referenceStepS(mark)/2, 0))
	return l.sampler.mean(mark, &row, l.setup.Depths(mark, &l.layersMM), l.lines, l.nowS), nil
}

// Delay puts off all the marks that have not been advanced.
func (l *Layer) Delay(pauseS float64) { l.delayS += pauseS }

func (l *Layer) startS(mark int) float64 { return l.timetable.StartS[mark] + l.delayS }

func (l *Layer) endS() float64 { return l.timetable.EndS + l.delayS }

// lagS is about how long after a mark's start it is first read.
func (l *Layer) lagS() float64 {
	if !l.setup.Surface || math.IsInf(l.leastLagS, 1) {
		return 0
	}
	return l.leastLagS
}

// runUntil takes the ticks that are due before a reading.
func (l *Layer) runUntil(readS float64) {
	for l.nowS < readS {
		if l.nowS >= l.coarse.NextTickS() {
			l.fine.HandOver(l.nowS, readS+l.lagS(), l.coarse)
			l.lines.HandOver(l.nowS, l.coarse)
			if l.fine.Empty() && l.lines.Empty() && l.coarse.Still() {
				l.coarse.Stop(readS)
			} else {
				l.coarse.Tick()
			}
		}
		l.nowS = min(readS, l.coarse.NextTickS())
	}
}

// Close gives up room that the next layer can use.
func (l *Layer) Close() {
	l.fine.Close()
	l.coarse.Close()
}

// finish runs to the layer's end, and leaves all heat in the coarse field.
func (l *Layer) finish() {
	l.runUntil(max(l.lastS, l.endS()))
	l.coarse.Stop(l.nowS)
	l.fine.HandOverAll(l.nowS, l.coarse)
	l.lines.HandOver(math.Inf(1), l.coarse)
}
