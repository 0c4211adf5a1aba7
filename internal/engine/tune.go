package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/planner"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/control/target"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/host"
)

// MoltenError says that a set has no automatic target, as its steady lines would lie on molten metal.
type MoltenError struct{ record.Set }

func (e MoltenError) Error() string {
	return fmt.Sprintf("%g W at %g mm/s has no automatic target: lines of %g mm would lie on metal at %.0f K, above its melting point; "+
		"raise control.reference_length_mm, lower the heat factor, or give control.target_area_mm2", e.PowerW, e.SpeedMMS, e.ReferenceLengthMM, e.SubsurfaceK)
}

// Tune finds the automatic targets, once, and returns them, the longest set first.
// There are none if every target is a number.
func (s *Session) Tune(ctx context.Context) ([]record.Set, error) {
	if s.tables != nil {
		return s.sets, nil
	}
	p := s.Pipeline
	// A solver may read a little below the coldest thing that it knows.
	const undershootK = 20
	domain := pooltable.Domain{ColdestK: min(p.Machine.PlateTemperatureK, p.Material.AmbientK) - undershootK, MeltingK: p.Material.MeltingPointK}
	if s.Survey.HighestW == 0 {
		return nil, fmt.Errorf("%s has no mark with any power, so there is nothing to schedule", p.Input.Path)
	}
	domain.LowestW, domain.HighestW = planner.PowerRange(&p.Control, s.Survey.LowestW, s.Survey.HighestW)
	tables := pooltable.New(s.meltPool.MeltPool(), domain)

	isAuto := func(r pipeline.Region) bool { return r.TargetAreaMM2 != nil && !r.TargetAreaMM2.Given }
	if !p.Control.TargetAreaMM2.Given || slices.ContainsFunc(p.Control.Regions, isAuto) {
		if err := s.tuneSets(ctx, tables); err != nil {
			return nil, err
		}
		s.warnOfScales()
	}
	s.tables = tables
	return s.sets, nil
}

func (s *Session) tuneSets(ctx context.Context, tables *pooltable.Tables) error {
	p := s.Pipeline
	tuner := target.Tuner{
		Thermal: s.thermal.Thermal(), Request: s.thermalRequest(), MeltingK: p.Material.MeltingPointK, ReferenceLengthMM: p.Control.ReferenceLengthMM.Value,
		Calibrated: s.Unscaled || s.heatIsCalibrated() || p.Control.TargetAreaMM2.Given,
	}
	sets := slices.DeleteFunc(slices.Clone(s.Survey.Sets), func(set survey.Set) bool { return set.HatchMM == 0 || set.PowerW == 0 })
	for i, set := range sets {
		s.Progress(Progress{Stage: "finding targets", Share: float64(i) / float64(len(sets))})
		tuned, err := tuner.Tune(ctx, set)
		if fault, ok := errors.AsType[*host.Fault](err); ok {
			fault.Err = fmt.Errorf("%w (on the test layer from which the automatic target is found)", fault.Err)
		}
		if err != nil {
			return err
		}
		if tuned.SubsurfaceK < p.Material.MeltingPointK {
			pool, err := tables.Exact(ctx, pooltable.Beam{SpeedMMS: set.SpeedMMS, SpotUM: set.SpotUM}, set.PowerW, tuned.SubsurfaceK)
			if err != nil {
				return s.blameMeltPool(&control.LineError{Layer: set.Layer, Line: set.Line, Err: err})
			}
			tuned.TargetAreaMM2 = pool.AreaMM2
		} else if p.Control.Enabled {
			return MoltenError{tuned}
		}
		s.sets = append(s.sets, tuned)
	}
	return nil
}

func (s *Session) warnOfScales() {
	scaled := slices.DeleteFunc(slices.Clone(s.sets), func(set record.Set) bool { return set.HeatScale == 1 })
	if len(scaled) == 0 {
		return
	}
	main, others := scaled[0], ""
	if len(scaled) > 1 {
		others = fmt.Sprintf(", and likewise for %d more parameter sets in run.json", len(scaled)-1)
	}
	s.warn("this process is uncalibrated: at %g W and %g mm/s, typical lines would get more than %.0f%% of the way to melting, so the thermal model is given %.2g of the power%s; meltplan calibrate finds your machine's heat factor",
		main.PowerW, main.SpeedMMS, 100*target.HottestShare, main.HeatScale, others)
}

// blameMeltPool gives a melt pool model's fault the line for which it was asked.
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
