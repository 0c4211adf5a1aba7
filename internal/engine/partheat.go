package engine

import (
	"context"
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control/planner"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/physics/partheat"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// partHeat gives each layer of a pass its times and, with part_heat, the heat that it starts on.
type partHeat struct {
	machine  *pipeline.Machine
	settings *pipeline.PartHeat
	// model is nil without part_heat.
	model *partheat.Model
	waits func(layer int) float64
	// estimates plans the layers below the scheduled range. It is nil where they keep nominal power.
	estimates *planner.Planner
	// isTrial is set if the pass chooses powers, and begins above layer 1.
	isTrial  bool
	trial    trial
	meltingK float64

	summary record.PartHeat
	// cutShort counts the layers that max_wait_s leaves too hot. The first and the hottest are kept.
	cutShort, firstCutShort, hottestCutShort int
	hottestCutShortK                         float64
}

func (s *Session) newPartHeat(sim Simulation, absorbed *absorption) (_ *partHeat, err error) {
	p := s.Pipeline
	h := &partHeat{machine: &p.Machine, settings: &p.PartHeat, waits: sim.Waits, summary: record.PartHeat{InSchedule: s.layerwise()}}
	first := s.Survey.Build.FirstLayer
	h.isTrial, h.meltingK = first > 1 && !sim.Nominal && p.Control.Enabled, p.Material.MeltingPointK
	if h.isTrial && !h.summary.InSchedule {
		h.trial.layer = first
	}
	if !p.PartHeat.Enabled {
		return h, nil
	}
	settings := partheat.Settings{
		Build: s.Survey.Build, Material: p.Material.Core(), PlateK: p.Machine.PlateTemperatureK, BarePlate: p.Input.BarePlate,
		PowderConductivityWMK: p.PartHeat.PowderConductivityWMK, DwellS: p.Machine.DwellS, MinLayerS: p.Machine.MinLayerS,
		MaxStartK: p.PartHeat.MaxStartK, MaxWaitS: p.PartHeat.MaxWaitS, AbsorbedW: absorbed.absorbedW, Threads: s.Threads,
	}
	if sim.Nominal {
		settings.MaxStartK = 0
	}
	if h.isTrial && p.Defaults().EstimatesTrials {
		h.estimates = planner.New(p, s.tables, s.sets)
	}
	h.model, err = partheat.New(settings)
	return h, err
}

// checkPartHeat looks for plugins that cannot do what part_heat asks of them.
func (s *Session) checkPartHeat() {
	p := s.Pipeline
	if !p.PartHeat.Enabled || p.Err() != nil {
		return
	}
	if s.thermal != nil && !s.layerwise() {
		s.warn("the thermal plugin %q carries heat from layer to layer in its own way, so the powers do not allow for "+
			"the heat of the whole part; use one with the ability layerwise, such as fdm, or set part_heat.enabled to false", s.thermal.Name)
	}
	if p.PartHeat.MaxStartK == 0 || p.PartHeat.WaitsByHand || s.Purpose != ToRun {
		return
	}
	for _, exporter := range s.exporters {
		if exporter != nil && !exporter.Can(wire.Waits) {
			p.Refuse("part_heat.max_start_k", "the exporter %q cannot write waits, so the machine would print hotter than the powers allow for; "+
				"use another exporter, or set part_heat.waits_by_hand to true and enter the waits of layers.csv at the machine", exporter.Name)
		}
	}
}

// timesOf returns a layer's row of layers.csv, as far as the machine alone decides it.
func timesOf(layer *core.Layer, machine *pipeline.Machine) schedule.Layer {
	scanS := survey.ScanS(layer)
	return schedule.Layer{Number: layer.Number, HeightMM: layer.HeightMM, ScanS: scanS, DwellS: dwellS(machine, scanS)}
}

// dwellS returns the time after a layer that has taken so long, its wait included.
func dwellS(machine *pipeline.Machine, takenS float64) float64 {
	return max(machine.DwellS, machine.MinLayerS-takenS)
}

// begin fills in a layer's start, and gives its plan the heat of the layers below.
func (h *partHeat) begin(ctx context.Context, l *Simulated, mine turn) error {
	l.Start = timesOf(l.Layer, h.machine)
	if h.waits != nil && !l.prebuilt {
		l.Start.WaitS = h.waits(l.Layer.Number)
		l.Start.DwellS = dwellS(h.machine, l.Start.ScanS+l.Start.WaitS)
	}
	if h.model == nil {
		return nil
	}
	l.coarse = h.model.Prepare(l.Layer, l.fill...)
	l.coarse.WantsField = l.wantsField
	if h.waits != nil && !l.prebuilt {
		l.coarse.GivenWaitS = new(l.Start.WaitS)
	}
	if err := mine.take(ctx, func() error { return h.advance(ctx, l) }); err != nil {
		return err
	}
	switch {
	case !l.prebuilt:
		h.addBackground(l, l.plan)
	case h.estimates != nil:
		plan, err := h.estimates.Controlled(ctx, l.Layer)
		if err != nil {
			return err
		}
		h.addBackground(l, plan)
		l.pieces = estimatePieces(l.Layer, &plan.Plan)
	}
	return nil
}

func (h *partHeat) addBackground(l *Simulated, plan *planner.Plan) {
	if !h.summary.InSchedule {
		return
	}
	risesK := make([]float32, 0, 4*len(l.Layer.Marks))
	for i := range l.Layer.Marks {
		first := len(risesK)
		risesK = l.coarse.RisesK(i, risesK)
		plan.Lines[i].BackgroundK = risesK[first:]
	}
}

func (h *partHeat) advance(ctx context.Context, l *Simulated) error {
	start, err := h.model.Advance(ctx, l.coarse)
	if err != nil || l.prebuilt {
		return err
	}
	s, number := &l.Start, l.Layer.Number
	s.ScanS, s.DwellS, s.WaitS, s.StartK, s.StartMaxK = start.ScanS, start.DwellS, start.WaitS, start.MeanK, start.MaxK
	if len(l.Layer.Marks) > 0 && start.MeanK > h.summary.HottestStartK {
		h.summary.HottestLayer, h.summary.HottestStartK = number, start.MeanK
	}
	if h.isTrial && h.trial.layer == 0 && len(l.Layer.Marks) > 0 {
		h.trial = trial{number, start.IslandK, h.estimates != nil}
	}
	if start.WaitS > 0 {
		h.summary.WaitS, h.summary.WaitingLayers = h.summary.WaitS+start.WaitS, h.summary.WaitingLayers+1
		h.summary.AddedS += start.WaitS + start.DwellS - dwellS(h.machine, start.ScanS)
	}
	if start.CutShort {
		if h.cutShort++; h.cutShort == 1 {
			h.firstCutShort = number
		}
		if start.IslandK > h.hottestCutShortK {
			h.hottestCutShort, h.hottestCutShortK = number, start.IslandK
		}
	}
	return nil
}

// settle gives the model a layer's powers, which are nominal or estimated below the scheduled range.
func (h *partHeat) settle(l *Simulated) {
	if h.model == nil {
		return
	}
	if l.field != nil && h.summary.InSchedule {
		l.coarse.AddTo(l.field)
	}
	l.coarse.SetPowers(l.pieces)
}

// finish returns the whole part after the last layer, and completes the summary.
func (h *partHeat) finish(ctx context.Context) (*partheat.Part, error) {
	part, err := h.model.Finish(ctx)
	if err == nil {
		s := &h.summary
		s.AbsorbedJ, s.StoredJ, s.ToPlateJ, s.ToGasJ = part.AbsorbedJ, part.StoredJ, part.ToPlateJ, part.ToGasJ
	}
	return part, err
}

func (h *partHeat) warnings() []string {
	warnings := h.trial.warnings(h.machine.PlateTemperatureK, h.meltingK)
	if h.cutShort > 0 {
		warnings = append(warnings, fmt.Sprintf("a wait of %g s is too short to cool the part to %g K before %d of the layers, "+
			"first before layer %d, and layer %d starts on %.0f K; raise part_heat.max_wait_s or max_start_k, or give the part more support",
			h.settings.MaxWaitS, h.settings.MaxStartK, h.cutShort, h.firstCutShort, h.hottestCutShort, h.hottestCutShortK))
	}
	return warnings
}
