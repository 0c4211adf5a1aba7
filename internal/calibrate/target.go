package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control/target"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

// TargetRequest asks for the area that nominal power gives in bulk.
type TargetRequest struct {
	// LengthMM is zero for the pipeline's reference length, or else the pyramid's longest vectors.
	LengthMM   float64
	Skywriting int
	Saving
}

// TargetResult is a tuned target.
type TargetResult struct {
	Material    string             `json:"material"`
	Target      calibration.Target `json:"target"`
	SubsurfaceK float64            `json:"subsurface_k"`
	Outcome
}

// tooHot says that bulk metal has no melt pool area, as it is molten already.
type tooHot struct{ lengthMM, subsurfaceK, heatFactor float64 }

func (e tooHot) Error() string {
	return fmt.Sprintf("with a heat factor of %g, vectors of %g mm lie on metal at %.0f K, above its melting point, "+
		"so they have no target; use a lower factor or longer vectors", e.heatFactor, e.lengthMM, e.subsurfaceK)
}

// tune returns a session that holds the area which a layer's process gives on a long back-and-forth hatch.
func (b *Bench) tune(ctx context.Context, layer *core.Layer, lengthMM, heatFactor float64) (*engine.Session, record.Set, error) {
	p := b.load()
	p.Control.ReferenceLengthMM = pipeline.Auto{Given: true, Value: lengthMM}
	session, err := b.simulation(ctx, p, layer, heatFactor)
	if err != nil {
		return nil, record.Set{}, err
	}
	sets, err := session.Tune(ctx)
	switch molten, isMolten := errors.AsType[engine.MoltenError](err); {
	case isMolten:
		err = tooHot{lengthMM, molten.SubsurfaceK, session.Constants().HeatFactor}
	case err != nil:
	case len(sets) != 1:
		err = fmt.Errorf("the pyramid has %d parameter sets with a hatch spacing, and should have one", len(sets))
	case sets[0].TargetAreaMM2 == 0:
		err = fmt.Errorf("%g W at %g mm/s melts nothing in the melt pool model; check the power, the speed and the model's constants",
			sets[0].PowerW, sets[0].SpeedMMS)
	default:
		return session, sets[0], nil
	}
	session.Close()
	return nil, record.Set{}, err
}

// Target finds the area that nominal power gives in bulk, with the constants in force, and saves it.
func (b *Bench) Target(ctx context.Context, req TargetRequest) (*TargetResult, error) {
	p := b.load()
	if err := p.Err(); err != nil {
		return nil, err
	}
	usual := DefaultPyramid()
	lengthMM := cmp.Or(req.LengthMM, p.Control.ReferenceLengthMM.Value, slices.Max(usual.LengthsMM))
	y, err := newPyramid(p, []float64{lengthMM}, usual.LinesPerStep, req.Skywriting)
	if err != nil {
		return nil, err
	}
	session, bulk, err := b.tune(ctx, y.layer(core.Point{}, y.nominalPowersW()), lengthMM, 0)
	if err != nil {
		return nil, err
	}
	defer session.Close()
	r := &TargetResult{Material: y.Material, SubsurfaceK: bulk.SubsurfaceK, Outcome: Outcome{Warnings: session.Warnings()}}
	r.Target = calibration.Target{
		AreaMM2: rounded(bulk.TargetAreaMM2, 6), ReferenceLengthMM: lengthMM, PowerW: y.PowerW, SpeedMMS: y.SpeedMMS,
		TunedWith: session.Constants(), Alloy: calibration.PropertiesOf(p.Material.Core()),
	}
	if b.saved.Thermal == nil && p.AutoHeatFactor() {
		r.warnf("%s has no measured heat factor, so this target rests on the automatic one, %.3g, which runs with this target will use too",
			b.path, r.Target.TunedWith.HeatFactor)
	} else if b.saved.Thermal == nil {
		r.warnf("%s has no heat factor yet, so this target rests on %g; retune it after meltplan calibrate thermal",
			b.path, r.Target.TunedWith.HeatFactor)
	}
	if share := (bulk.SubsurfaceK - y.PlateK) / (p.Material.MeltingPointK - y.PlateK); share > target.HottestShare {
		r.doubtf("the metal is %.0f%% of the way to melting, where a small error in temperature is a large one in area; "+
			"use longer vectors, or check the heat factor", 100*share)
	}
	r.warnOfStated(p, "control.target_area_mm2")
	if err := b.save(&r.Outcome, req.Saving, calibration.File{Material: y.Material, Target: &r.Target}); err != nil {
		return nil, err
	}
	if r.Next = "schedule a part: " + b.runCommand(p); r.Saved == "" {
		r.Next = "save a target, or leave control.target_area_mm2 at auto"
	}
	return r, nil
}

// Write prints the result for the user.
func (r *TargetResult) Write(w io.Writer) {
	t := &r.Target
	r.writePage(w, report.PlotPage{Notes: []string{
		fmt.Sprintf("Target for %s: %.4g mm², by %s with a heat factor of %g.", r.Material, t.AreaMM2, t.TunedWith.Plugin, t.TunedWith.HeatFactor),
		fmt.Sprintf("That is what %g W at %g mm/s gives on a back-and-forth hatch of %g mm vectors once its temperature has settled, "+
			"over metal at %.0f K.", t.PowerW, t.SpeedMMS, t.ReferenceLengthMM, r.SubsurfaceK),
		"Shorter vectors will get less than nominal power. Set --length to that of the vectors on which your nominal power is proven.",
	}})
}
