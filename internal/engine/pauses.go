package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/planner"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/control/target"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/physics/partheat"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// coolMargin is how much hotter than typical vectors one may be, and not wait.
const coolMargin = 1.1

// addsPauses reports whether a pipeline may make vectors wait.
func addsPauses(p *pipeline.Pipeline) bool { return p.Control.Enabled && p.Control.Pauses() }

// checkPauses looks for exporters that would drop the pauses.
func checkPauses(p *pipeline.Pipeline, exporters []*host.Plugin) {
	if !addsPauses(p) || p.Err() != nil {
		return
	}
	key := "control.max_pause_ms"
	if p.Control.MaxPauseMS == 0 {
		key = "control.regions"
	}
	for _, exporter := range exporters {
		if exporter != nil && !exporter.Can(wire.Pauses) {
			p.Refuse(key, "the exporter %q cannot write pauses with its settings, so the machine would print hotter than the powers allow for; "+
				"use another exporter, or set max_pause_ms to 0", exporter.Name)
		}
	}
}

// startPacer starts the model that chooses the pauses. It is meltplan's own, with its own settings, so that
// pauses ask nothing of the pipeline's thermal plugin. That one gets them as it gets the input's waits.
func startPacer(ctx context.Context, p *pipeline.Pipeline, options Options) (*host.Plugin, error) {
	entry := &pipeline.Plugin{Name: pipeline.DefaultThermal, TimeoutS: p.Thermal.TimeoutS}
	plugin, err := options.Catalog.Start(ctx, SpecOf(wire.Thermal, entry, options))
	if err != nil {
		return nil, err
	}
	alloy := p.Material.Core()
	alloy.HeatFactor = 1
	_, err = plugin.Configure(ctx, alloy, nil)
	return plugin, err
}

// pacer finds a layer's pauses, in a pass of its own at nominal power. It sees only the layer's own heat, since that of
// the part does not leave in milliseconds. So the pauses are known before part heat needs the layer's time.
type pacer struct {
	model  *thermal
	beams  *pooltable.Beams
	plateK float64
	// coolK has, for each set with a hatch spacing, the rise that its vectors wait for.
	coolK map[survey.Parameters]float64
}

func (s *Session) beginPacer(ctx context.Context) (*pacer, error) {
	p, cores := s.Pipeline, min(s.Threads, partheat.Lag)
	req := thermalRequest(p, s.Survey.Build, cores, true)
	pace := &pacer{
		model: &thermal{plugin: s.pacer.Thermal(), layerwise: true, cores: make(places, cores)},
		beams: s.beams, plateK: req.PlateTemperatureK, coolK: map[survey.Parameters]float64{},
	}
	tuner := &target.Tuner{Thermal: pace.model.plugin, Request: req, Beams: s.beams, ReferenceLengthMM: p.Control.ReferenceLengthMM.Value}
	for _, set := range poweredSets(s.Survey) {
		if set.HatchMM == 0 {
			continue
		}
		typical, err := tuner.Tune(ctx, set, 1)
		if err != nil {
			return nil, blameMeltPool(s.meltPool, onTestLayer(set, "pause", err))
		}
		pace.coolK[set.Parameters] = coolMargin * (typical.SubsurfaceK - pace.plateK)
	}
	req.Layerwise = true
	return pace, pace.model.plugin.Begin(ctx, req)
}

// pauses returns the pause before each of a planned layer's marks, or nil for none. It is called for every layer.
func (p *pacer) pauses(ctx context.Context, l *Simulated, mine turn) ([]float64, error) {
	layer, order := laserByLaser(l.Layer)
	trial := &Simulated{Layer: layer, fill: l.fill, prebuilt: l.prebuilt || l.plan.MaxPausesMS == nil}
	if !trial.prebuilt {
		trial.plan = &planner.Plan{Plan: p.planFor(layer, order, l.plan.MaxPausesMS)}
		if err := p.beams.Lay(ctx, &trial.plan.Plan, layer); err != nil {
			return nil, err
		}
	}
	if err := p.model.scan(ctx, trial, mine); err != nil {
		return nil, err
	}
	var pausesS []float64
	for _, d := range trial.decisions {
		if d.PauseS > 0 {
			if pausesS == nil {
				pausesS = make([]float64, len(order))
			}
			pausesS[order[d.Mark]] = d.PauseS
		}
	}
	return pausesS, nil
}

func (p *pacer) planFor(layer *core.Layer, order []int, maxPausesMS []float64) control.Plan {
	nominal := control.Line{Spans: []control.Span{{End: 1, Rule: control.Keep}}, HeatScale: 1}
	plan := control.Plan{
		Lines: slices.Repeat([]control.Line{nominal}, len(order)), MinPieceMM: math.MaxFloat32,
		Pauses: make([]control.Pause, len(order)), PlateK: p.plateK,
	}
	for i, inLayer := range order {
		if mark := &layer.Marks[i]; maxPausesMS[inLayer] > 0 && !mark.Joined {
			if coolK := p.coolK[survey.ParametersOf(layer, mark)]; coolK > 0 {
				plan.Pauses[i] = control.Pause{MaxS: maxPausesMS[inLayer] / 1000, CoolK: coolK}
			}
		}
	}
	return plan
}

// laserByLaser returns a layer in which lasers that scan together take turns, and where each of its marks came from.
// A pause shifts one laser against the others, so each waits for its own heat. The powers allow for all of it.
func laserByLaser(layer *core.Layer) (_ *core.Layer, order []int) {
	// handoverS lets one laser's last heat fade before the next begins.
	const handoverS = 1
	order = make([]int, len(layer.Marks))
	for i := range order {
		order[i] = i
	}
	if !layer.OneClock {
		return layer, order
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(layer.Marks[a].Style.Laser, layer.Marks[b].Style.Laser) })
	inTurn := *layer
	inTurn.OneClock, inTurn.Marks = false, make([]core.Mark, len(order))
	for i, inLayer := range order {
		inTurn.Marks[i] = layer.Marks[inLayer]
		if i > 0 && inTurn.Marks[i].Style.Laser != inTurn.Marks[i-1].Style.Laser {
			inTurn.Marks[i].PauseS = handoverS
		}
	}
	return &inTurn, order
}

// pausesIn returns those that a schedule's rows give a layer's marks, or nil for none. The rows have been checked against it.
func pausesIn(layer *core.Layer, rows []schedule.Row) (pausesS []float64) {
	for i := range rows {
		if row := &rows[i]; row.AddedPauseMS > 0 {
			if pausesS == nil {
				pausesS = make([]float64, len(layer.Marks))
			}
			pausesS[row.Line-1] += row.AddedPauseMS / 1000
		}
	}
	return pausesS
}
