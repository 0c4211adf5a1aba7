package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/planner"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/control/target"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// MoltenError says that a set has no automatic target, as its typical vectors would lie on molten metal.
type MoltenError struct{ record.Set }

func (e MoltenError) Error() string {
	return fmt.Sprintf("%g W at %g mm/s has no automatic target: vectors of %g mm would lie on metal at %.0f K, above its melting point; "+
		"lower the heat factor or set it to auto, set control.heat_scaling to true, raise control.reference_length_mm, or give the target as a number",
		e.PowerW, e.SpeedMMS, e.ReferenceLengthMM, e.SubsurfaceK)
}

// Tune finds the automatic targets and heat factors, once, and returns them, the longest set first.
// There are none if all of them are numbers, and no heat is scaled.
func (s *Session) Tune(ctx context.Context) ([]record.Set, error) {
	if s.tables != nil {
		return s.sets, nil
	}
	p := s.Pipeline
	sets := slices.DeleteFunc(slices.Clone(s.Survey.Sets), func(set survey.Set) bool { return set.PowerW == 0 })
	if s.Survey.HighestW == 0 {
		return nil, fmt.Errorf("%s has no vector with any power, so there is nothing to schedule", p.Input.Path)
	}
	if len(sets) > 0 {
		main := sets[0]
		if err := s.checkDepth(ctx, core.Exposure{PowerW: main.PowerW, SpeedMMS: main.SpeedMMS, SpotUM: main.SpotUM}); err != nil {
			return nil, s.blameSet(main, err)
		} else if err := p.Err(); err != nil {
			return nil, err
		}
	}
	// A solver may read a little below the coldest thing that it knows.
	const undershootK = 20
	plateK := p.Machine.PlateTemperatureK
	domain := pooltable.Domain{ColdestK: min(plateK, p.Material.AmbientK) - undershootK, MeltingK: p.Material.MeltingPointK, PlateK: plateK}
	domain.LowestW, domain.HighestW = planner.PowerRange(&p.Control, s.Survey.LowestW, s.Survey.HighestW)
	tables := pooltable.New(s.meltPool.MeltPool(), domain)

	tuned, err := s.tuneSets(ctx, tables, sets)
	if err != nil {
		return nil, err
	}
	s.sets, s.tables = tuned, tables
	s.warnOfScales()
	if p.AutoHeatFactor() {
		s.warnOfTarget()
		s.warnOfPyramids()
	}
	return s.sets, nil
}

func (s *Session) tuneSets(ctx context.Context, tables *pooltable.Tables, sets []survey.Set) ([]record.Set, error) {
	p := s.Pipeline
	tuner := &target.Tuner{
		Thermal: s.thermal.Thermal(), Request: s.thermalRequest(), MeltingK: p.Material.MeltingPointK, ReferenceLengthMM: p.Control.ReferenceLengthMM.Value,
		HeatScaling: *p.Control.HeatScaling, Resolver: s.Resolver(), MeltPool: s.meltPool.MeltPool(),
	}
	factors, err := s.findHeatFactors(ctx, tuner, sets)
	if err != nil {
		return nil, err
	}
	var all []record.Set
	for i, set := range sets {
		factor := factors[i]
		tuned := record.Set{PowerW: set.PowerW, SpeedMMS: set.SpeedMMS, HatchMM: set.HatchMM, SpotUM: set.SpotUM, HeatScale: cmp.Or(factor.Value, 1)}
		if set.HatchMM > 0 && (p.Control.HasAutoTarget() || tuner.HeatScaling) {
			s.Progress(Progress{Stage: "finding targets", Share: float64(i) / float64(len(sets))})
			if tuned, err = s.findTarget(ctx, tuner, tables, set, tuned.HeatScale); err != nil {
				return nil, err
			}
		} else if factor.Value == 0 {
			continue
		}
		tuned.HeatFactor, tuned.Pyramid = factor.Value, factor.Pyramid
		all = append(all, tuned)
	}
	return all, nil
}

// findHeatFactors returns zeros if the heat factor is a number.
func (s *Session) findHeatFactors(ctx context.Context, tuner *target.Tuner, sets []survey.Set) ([]target.Factor, error) {
	if !s.Pipeline.AutoHeatFactor() {
		return make([]target.Factor, len(sets)), nil
	}
	// Where vectors hardly warm each other, short ones have the smaller pool, and the best factor nears zero. That would
	// blind the model to thin walls and overhangs too. Of a plugin without a heat factor, we cannot know how hot it runs.
	if tuner.LeastFactor = 0.05; declares(s.thermal, heatFactorKey) {
		tuner.LeastFactor = 0.5
	}
	inHand := 0
	factors, err := tuner.HeatFactors(ctx, sets, s.Pipeline.Slicing.HatchMM, func(i int) {
		inHand = i
		s.Progress(Progress{Stage: "finding heat factors", Share: float64(i) / float64(len(sets))})
	})
	if err != nil {
		return nil, s.blameTestLayer(sets[inHand], "heat factor", err)
	}
	return factors, nil
}

func (s *Session) findTarget(ctx context.Context, tuner *target.Tuner, tables *pooltable.Tables, set survey.Set, heatScale float64) (record.Set, error) {
	tuned, err := tuner.Tune(ctx, set, heatScale)
	if err != nil {
		return tuned, s.blameTestLayer(set, "target", err)
	}
	if tuned.SubsurfaceK >= tables.MeltingK {
		if s.Pipeline.Control.Enabled {
			err = MoltenError{tuned}
		}
		return tuned, err
	}
	pool, err := tables.Exact(ctx, pooltable.Beam{SpeedMMS: set.SpeedMMS, SpotUM: set.SpotUM}, set.PowerW, tuned.SubsurfaceK)
	if err != nil {
		return tuned, s.blameSet(set, err)
	}
	tuned.TargetAreaMM2, tuned.TargetDepthUM, tuned.TargetWidthUM = pool.AreaMM2, pool.DepthUM, pool.WidthUM
	return tuned, nil
}

func (s *Session) warnOfScales() {
	scaled := slices.DeleteFunc(slices.Clone(s.sets), func(set record.Set) bool { return set.HeatScale == cmp.Or(set.HeatFactor, 1) })
	if len(scaled) == 0 {
		return
	}
	main, others := scaled[0], ""
	if len(scaled) > 1 {
		others = fmt.Sprintf(", and likewise for %d more parameter sets in run.json", len(scaled)-1)
	}
	s.warn("this process is uncalibrated: at %g W and %g mm/s, typical vectors would get more than %.0f%% of the way to melting, so control.heat_scaling gives the thermal model %.2g of the power%s; "+
		"set material.heat_factor to auto, or find your machine's own with meltplan calibrate",
		main.PowerW, main.SpeedMMS, 100*target.HottestShare, main.HeatScale, others)
}

// warnOfPyramids looks for the first set that no heat factor suits.
func (s *Session) warnOfPyramids() {
	const mostPercent = 5
	if len(s.sets) > 0 && !slices.ContainsFunc(s.sets, func(set record.Set) bool { return set.Pyramid != nil }) {
		s.warn("no heat factor could be found, as %g W at %g mm/s melts nothing in the models, so 1 is used; check the power, the speed and the spot", s.sets[0].PowerW, s.sets[0].SpeedMMS)
	}
	for _, set := range s.sets {
		if y := set.Pyramid; y != nil && y.SpreadAfterPercent > mostPercent && s.Pipeline.Control.Enabled {
			s.warn("at %g W and %g mm/s, no heat factor keeps the melt pool even on short vectors: on the simulated test print its area still varies by %.0f%%, against %.0f%% at nominal power; "+
				"a longer machine.turnaround_ms or less energy may help, and meltplan inspect shows the pools", set.PowerW, set.SpeedMMS, y.SpreadAfterPercent, y.SpreadBeforePercent)
			return
		}
	}
}

// blameTestLayer says that a thermal model failed on a layer that is not the user's.
func (s *Session) blameTestLayer(set survey.Set, sought string, err error) error {
	if fault, ok := errors.AsType[*host.Fault](err); ok && fault.Kind == wire.Thermal {
		fault.Err = fmt.Errorf("%w (on the test layer from which the automatic %s is found)", fault.Err, sought)
		return err
	}
	return s.blameSet(set, err)
}

// blameSet gives a melt pool model's fault the first vector of the set for which it was asked.
func (s *Session) blameSet(set survey.Set, err error) error {
	return s.blameMeltPool(&control.LineError{Layer: set.Layer, Line: set.Line, Err: err})
}

// blameMeltPool gives a melt pool model's fault the vector for which it was asked.
func (s *Session) blameMeltPool(err error) error {
	atLine, ok := errors.AsType[*control.LineError](err)
	if !ok {
		return err
	}
	fault, ok := errors.AsType[*host.Fault](err)
	if notRising, is := errors.AsType[*pooltable.NotRising](err); is {
		fault, ok = s.meltPool.Blame(notRising), true
	}
	if !ok {
		return err
	}
	fault.Layer, fault.Line = atLine.Layer, atLine.Line
	return fault
}
