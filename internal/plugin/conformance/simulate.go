package conformance

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// scene is a part, and how it is simulated.
type scene struct {
	part
	request core.ThermalRequest
	// powerFactor multiplies the nominal power. It is not used where the power is controlled.
	powerFactor        float64
	controlled, byLine bool
	// abandoned leaves the last layer begun and not scanned.
	abandoned bool
	// field asks for each layer's field, if the model has one.
	field bool
	// sideBySide gives a layerwise model all its layers at once.
	sideBySide bool
	// beams has the one beam of a scene that reads the surface.
	beams     []control.Beam
	wrapLines func(control.Model) control.Model
}

// plateK is the plate's temperature in most scenes.
const plateK = 353.15

func newScene(p part) scene {
	return scene{part: p, powerFactor: 1, request: core.ThermalRequest{Build: p.build(), PlateTemperatureK: plateK, DwellS: 10, Threads: 1}}
}

// reading is the decision on one piece, with its place in the build.
type reading struct {
	layer int
	control.Decision
}

func (r reading) place() string { return fmt.Sprintf("layer %d, vector %d", r.layer, r.Mark+1) }

// simulate runs a scene on a new model.
func (t *trial) simulate(s scene) []reading {
	t.prepare()
	return t.build(s)
}

// build makes the calls of a run, and returns what the model read, in scan order.
func (t *trial) build(s scene) (readings []reading) {
	model := t.plugin.Thermal()
	model.ByLine, model.WrapLines = s.byLine, s.wrapLines
	t.must(model.Begin(t.ctx, s.request))
	if s.sideBySide {
		return t.scanSideBySide(s, model)
	}
	for i, layer := range s.layers {
		prebuilt, last := i < s.prebuilt, i == len(s.layers)-1
		t.must(model.BeginLayer(t.ctx, core.LayerRequest{Layer: layer, Prebuilt: prebuilt}))
		if prebuilt || last && s.abandoned {
			continue
		}
		decisions, err := model.Scan(t.ctx, t.plan(s, layer))
		t.must(err)
		if s.field && model.ReadsField() {
			_, err = model.Field(t.ctx, fieldRequest)
			t.must(err)
		}
		if !last && !s.request.Layerwise {
			t.must(model.Dwell(t.ctx, core.DwellRequest{DwellS: s.request.DwellS}))
		}
		readings = append(readings, readingsOf(layer, decisions)...)
	}
	return readings
}

var fieldRequest = core.FieldRequest{MaxCells: 100_000}

func (t *trial) scanSideBySide(s scene, model *host.Thermal) []reading {
	readings, errs := make([][]reading, len(s.layers)), make([]error, len(s.layers))
	var scans sync.WaitGroup
	for i, layer := range s.layers {
		step := wire.Step{Begin: &core.LayerRequest{Layer: layer, Prebuilt: i < s.prebuilt}}
		var field *core.FieldRequest
		if !step.Begin.Prebuilt {
			step.Plan = t.plan(s, layer)
			if s.field && model.ReadsField() {
				field = &fieldRequest
			}
		}
		scans.Go(func() {
			decisions, _, err := model.ScanLayer(t.ctx, step, field)
			readings[i], errs[i] = readingsOf(layer, decisions), err
		})
	}
	scans.Wait()
	t.must(cmp.Or(errs...))
	return slices.Concat(readings...)
}

func readingsOf(layer *core.Layer, decisions []control.Decision) (readings []reading) {
	for _, d := range decisions {
		readings = append(readings, reading{layer.Number, d})
	}
	return readings
}

// plan gives each vector one piece at a set power, or cuts it and feeds the temperature back into the power.
func (t *trial) plan(s scene, layer *core.Layer) *control.Plan {
	nominalW := t.Material.NominalPowerW
	plan := &control.Plan{Beams: s.beams, MinPieceMM: 0.2, MaxPieceMM: 0.8, Rules: []control.Rule{{
		SubsurfaceK: []float64{roomK, t.Material.MeltingPointK}, PowerW: []float64{1.25 * nominalW, 0.25 * nominalW},
		MinW: 0.25 * nominalW, MaxW: 1.25 * nominalW,
	}}}
	for _, mark := range layer.Marks {
		line := control.Line{HeatScale: 1, Spans: []control.Span{{End: 1}}}
		if !s.controlled {
			line.Replay = []control.Given{{End: 1, PowerW: s.powerFactor * mark.PowerW}}
		}
		plan.Lines = append(plan.Lines, line)
	}
	return plan
}
