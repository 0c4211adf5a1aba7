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
	"github.com/meltplan/meltplan/internal/pipeline"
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
	if s.Survey.HighestW == 0 {
		return nil, fmt.Errorf("%s has no vector with any power, so there is nothing to schedule", p.Input.Path)
	}
	tuner := &target.Tuner{
		Thermal: s.thermal.Thermal(), Request: thermalRequest(p, s.Survey.Build, s.Threads, s.readsSurface()),
		Beams: s.beams, MeltingK: p.Material.MeltingPointK, StatedFactor: !p.AutoHeatFactor(),
		ReferenceLengthMM: p.Control.ReferenceLengthMM.Value, HeatScaling: *p.Control.HeatScaling,
		LeastFactor: leastHeatFactor(&s.thermal.Description), Resolver: s.Source.Resolver, MeltPool: s.meltPool.MeltPool(),
	}
	if s.readsSurface() {
		tuner.MaxPieceMM = p.Control.MaxPieceMM
	}
	tables := newTables(p, tuner.MeltPool, s.Survey.LowestW, s.Survey.HighestW)
	sets, err := tuneSets(ctx, p, tuner, tables, poweredSets(s.Survey), s.Progress)
	if err != nil {
		return nil, blameMeltPool(s.meltPool, err)
	}
	s.sets, s.tables = sets, tables
	adviseOnTuning(&s.messages, p, sets)
	if p.AutoHeatFactor() {
		adviseOnTarget(&s.messages, s.constantsInForce())
	}
	return sets, nil
}

// Pool returns the melt pool for any exposure below the melting point. The session must have been tuned.
func (s *Session) Pool(ctx context.Context, e core.Exposure) (core.Pool, error) {
	return s.tables.Pool(ctx, pooltable.Beam{SpeedMMS: e.SpeedMMS, SpotUM: e.SpotUM}, e.PowerW, e.SubsurfaceK)
}

// poweredSets returns a build's parameter sets that have any power, the longest first.
func poweredSets(build *survey.Survey) []survey.Set {
	return slices.DeleteFunc(slices.Clone(build.Sets), func(set survey.Set) bool { return set.PowerW == 0 })
}

// newTables tabulates a melt pool model for a build whose nominal powers lie between two.
func newTables(p *pipeline.Pipeline, model core.MeltPoolModel, lowestW, highestW float64) *pooltable.Tables {
	// A solver may read a little below the coldest thing that it knows.
	const undershootK = 20
	plateK := p.Machine.PlateTemperatureK
	domain := pooltable.Domain{ColdestK: min(plateK, p.Material.AmbientK) - undershootK, MeltingK: p.Material.MeltingPointK, PlateK: plateK}
	domain.LowestW, domain.HighestW = planner.PowerRange(p, lowestW, highestW)
	return pooltable.New(model, domain)
}

// leastHeatFactor is the lowest that is tried. Where vectors hardly warm each other, short ones have the smaller
// pool, and the best factor nears zero. That would blind the model to thin walls and overhangs too.
func leastHeatFactor(thermal *wire.Description) float64 {
	if declares(thermal, heatFactorKey) {
		return 0.5
	}
	return 0.05 // of a plugin without a heat factor, we cannot know how hot it runs
}

// tuneSets returns those of the sets that have anything automatic.
func tuneSets(
	ctx context.Context, p *pipeline.Pipeline, tuner *target.Tuner, tables *pooltable.Tables, sets []survey.Set, progress func(Progress),
) (all []record.Set, err error) {
	factors, tunable := make([]target.Factor, len(sets)), withoutIdleSupports(p, sets)
	guarded := p.Defaults().DoesNoHarm && p.Control.Enabled
	if p.AutoHeatFactor() || guarded {
		inHand := 0
		factors, err = tuner.HeatFactors(ctx, tunable, p.Slicing.HatchMM, func(i int) {
			inHand = i
			progress(Progress{Stage: "finding heat factors", Share: float64(i) / float64(len(sets))})
		})
		if err != nil {
			return nil, onTestLayer(sets[inHand], "heat factor", err)
		}
	}
	for i, set := range sets {
		factor := factors[i]
		if tuner.StatedFactor {
			factor = target.Factor{Pyramid: factor.Pyramid}
		}
		tuned := set.Record()
		tuned.HeatScale = cmp.Or(factor.Value, 1)
		if tunable[i].HatchMM > 0 && (p.Control.HasAutoTarget() || tuner.HeatScaling) {
			progress(Progress{Stage: "finding targets", Share: float64(i) / float64(len(sets))})
			if tuned, err = findTarget(ctx, tuner, tables, set, tuned.HeatScale); err != nil {
				return nil, err
			}
			if tuned.SubsurfaceK >= tables.MeltingK && p.Control.Enabled {
				return nil, MoltenError{tuned}
			}
		} else if factor.Value == 0 && factor.Pyramid == nil {
			continue
		}
		tuned.HeatFactor, tuned.Pyramid, tuned.KeepsNominal = factor.Value, factor.Pyramid, guarded && factor.Harms
		all = append(all, tuned)
	}
	return all, nil
}

// withoutIdleSupports takes the spacing from supports that are not controlled, so that they borrow a factor, as contours do.
// That of their own wide hatch would be five or more, and the part beside them would seem far hotter than it is.
func withoutIdleSupports(p *pipeline.Pipeline, sets []survey.Set) []survey.Set {
	if p.Control.Reading != pipeline.Surface || slices.Contains(p.Control.ApplyTo, string(core.Support)) {
		return sets
	}
	sets = slices.Clone(sets)
	for i := range sets {
		if sets[i].Supports {
			sets[i].HatchMM = 0
		}
	}
	return sets
}

// findTarget leaves the target at zero if typical vectors lie on molten metal.
func findTarget(ctx context.Context, tuner *target.Tuner, tables *pooltable.Tables, set survey.Set, heatScale float64) (record.Set, error) {
	tuned, err := tuner.Tune(ctx, set, heatScale)
	if err != nil {
		return tuned, onTestLayer(set, "target", err)
	}
	if tuned.SubsurfaceK >= tables.MeltingK {
		return tuned, nil
	}
	pool, err := tables.Exact(ctx, pooltable.Beam{SpeedMMS: set.SpeedMMS, SpotUM: set.SpotUM}, set.PowerW, tuned.SubsurfaceK)
	if err != nil {
		return tuned, inSet(set, err)
	}
	tuned.TargetAreaMM2, tuned.TargetDepthUM, tuned.TargetWidthUM = pool.AreaMM2, pool.DepthUM, pool.WidthUM
	return tuned, nil
}

// onTestLayer says that a thermal model failed on a layer that is not the user's.
func onTestLayer(set survey.Set, sought string, err error) error {
	if fault, ok := errors.AsType[*host.Fault](err); ok && fault.Kind == wire.Thermal {
		fault.Err = fmt.Errorf("%w (on the test layer from which the automatic %s is found)", fault.Err, sought)
		return err
	}
	return inSet(set, err)
}

// inSet gives an error the first vector of the set for which a model was asked.
func inSet(set survey.Set, err error) error {
	return &control.LineError{Layer: set.Layer, Line: set.Line, Err: err}
}

// blameMeltPool gives a melt pool model's fault the vector for which it was asked.
func blameMeltPool(meltPool *host.Plugin, err error) error {
	atLine, ok := errors.AsType[*control.LineError](err)
	if !ok {
		return err
	}
	fault, ok := errors.AsType[*host.Fault](err)
	if notRising, is := errors.AsType[*pooltable.NotRising](err); is {
		fault, ok = meltPool.Blame(notRising), true
	}
	if !ok {
		return err
	}
	fault.Layer, fault.Line = atLine.Layer, atLine.Line
	return fault
}
