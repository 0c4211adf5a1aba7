package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// PyramidRequest asks for prints of the stepped pyramid.
type PyramidRequest struct {
	Plate
	LengthsMM    []float64
	LinesPerStep int
	// HeatFactors may be empty, for the nominal print alone.
	HeatFactors []float64
	// UsualFactors puts those that suit the pipeline's control.reading in their place.
	UsualFactors bool
}

// usualFactors enclose the best factor of most processes. Those for the subsurface reading are the paper's.
var usualFactors = map[string][]float64{pipeline.Surface: {0.4, 0.6, 0.8, 1, 1.3}, pipeline.Subsurface: {1, 2, 3, 4, 5}}

// DefaultPyramid returns the paper's 333 vectors, and its range of heat factors.
func DefaultPyramid() PyramidRequest {
	return PyramidRequest{
		Plate: DefaultPlate(), LengthsMM: []float64{30, 15, 5}, LinesPerStep: 111, HeatFactors: usualFactors[pipeline.Subsurface],
	}
}

// PyramidResult lists the prints that were written.
type PyramidResult struct {
	Pyramid Pyramid        `json:"pyramid"`
	Prints  []WrittenPrint `json:"prints"`
	Outcome
}

// WrittenPrint is a folder with machine files and a sheet to fill in.
type WrittenPrint struct {
	Folder        string  `json:"folder"`
	HeatFactor    float64 `json:"heat_factor"`
	TargetAreaMM2 float64 `json:"target_area_mm2"`
	MinPowerW     float64 `json:"min_power_w"`
	MaxPowerW     float64 `json:"max_power_w"`
	LinesAtLimit  int     `json:"lines_at_limit"`
}

// Pyramid writes a folder for the nominal print, unless the output has it, and one for each heat factor.
func (b *Bench) Pyramid(ctx context.Context, req PyramidRequest) (*PyramidResult, error) {
	p := b.load()
	if err := p.Err(); err != nil {
		return nil, err
	}
	if req.UsualFactors {
		req.HeatFactors = usualFactors[p.Control.Reading]
	}
	y, err := newPyramid(p, req.LengthsMM, req.LinesPerStep, req.Skywriting)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(req.check(&y), req.checkPower(y.PowerW, &p.Control)); err != nil {
		return nil, err
	}
	prints, err := req.missingPrints(y)
	if err != nil {
		return nil, err
	}
	r := &PyramidResult{Pyramid: y, Outcome: newOutcome()}
	err = b.staged(req.Output, func(dir string) error {
		for _, one := range prints {
			limited, err := b.schedule(ctx, one, &r.Outcome)
			if hot, ok := errors.AsType[tooHot](err); ok {
				r.warnf("%s is left out: %v", one.name(), hot)
				continue
			} else if err != nil {
				return err
			}
			if err := req.checkPower(slices.Max(one.PowersW), &p.Control); err != nil {
				return fmt.Errorf("in the schedule for %s, %w", one.name(), err)
			}
			folder := filepath.Join(dir, one.name())
			if err := b.export(ctx, y.layer(req.Centre, one.PowersW), folder, &r.Outcome); err != nil {
				return err
			}
			if err := one.write(folder); err != nil {
				return err
			}
			r.Prints = append(r.Prints, WrittenPrint{
				Folder: filepath.Join(req.Output, one.name()), HeatFactor: one.HeatFactor, TargetAreaMM2: one.TargetAreaMM2,
				MinPowerW: slices.Min(one.PowersW), MaxPowerW: slices.Max(one.PowersW), LinesAtLimit: limited,
			})
		}
		if len(r.Prints) == 0 {
			return fmt.Errorf("nothing was written: %s", r.Warnings[len(r.Warnings)-1])
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if b.saved.MeltPool == nil {
		r.warnf("%s has no melt pool constants yet, so the schedules use the material's; "+
			"meltplan calibrate meltpool finds them from one cut track", b.path)
	}
	r.Next = fmt.Sprintf("print one or all, enter each vector's mean melt pool area in that folder's %s, and run: %s",
		areasFile, b.command("thermal", req.Output))
	return r, nil
}

func (req *PyramidRequest) check(y *Pyramid) error {
	if err := req.Plate.check(); err != nil {
		return err
	}
	if slices.Min(y.LengthsMM) == slices.Max(y.LengthsMM) {
		return engine.Mistakef("--lengths has one length, and it takes several to show the heat factor; give for example 30,15,5")
	}
	if size, room := y.sizeMM(), req.usableMM(); size.X+y.HatchMM > room.X || size.Y > room.Y {
		return engine.Mistakef("the pyramid takes %.4g by %.4g mm, and the plate has %.4g by %.4g mm within its margins; "+
			"lower --lines or --lengths, or give a larger --plate", size.X+y.HatchMM, size.Y, room.X, room.Y)
	}
	if len(req.HeatFactors) == 0 {
		return nil
	}
	const mostPrints = 50
	return cmp.Or(within("--factors", 0.01, maxHeatFactor, req.HeatFactors...),
		within("the number of --factors", 1, mostPrints, float64(len(req.HeatFactors))))
}

// missingPrints returns the prints to write. A folder may gain prints of the pyramid that it has.
func (req *PyramidRequest) missingPrints(y Pyramid) ([]*Print, error) {
	var prints []*Print
	for _, f := range slices.Compact(append([]float64{0}, slices.Sorted(slices.Values(req.HeatFactors))...)) {
		one := &Print{Version: printVersion, Pyramid: y, HeatFactor: f}
		folder := filepath.Join(req.Output, one.name())
		if err := checkFree(folder); err == nil {
			prints = append(prints, one)
		} else if old, _ := readPrint(folder); old == nil || f > 0 || len(req.HeatFactors) == 0 {
			return nil, err
		} else if !reflect.DeepEqual(old.Pyramid, y) {
			return nil, fmt.Errorf("%s is a pyramid with other settings, which its %s lists; give the same ones, or choose another --output",
				folder, printFile)
		}
	}
	return prints, nil
}

// schedule fills in a print's target and powers, and counts the vectors at a limit.
func (b *Bench) schedule(ctx context.Context, one *Print, o *Outcome) (limited int, err error) {
	y := &one.Pyramid
	one.PowersW = y.nominalPowersW()
	if one.HeatFactor == 0 {
		return 0, nil
	}
	session, bulk, err := b.tune(ctx, y.layer(core.Point{}, one.PowersW), slices.Max(y.LengthsMM), one.HeatFactor)
	if err != nil {
		return 0, err
	}
	defer session.Close()
	one.TargetAreaMM2, one.Reading = rounded(bulk.TargetAreaMM2, 6), session.Constants().Reading
	rows, err := one.simulate(ctx, session, false)
	if err != nil {
		return 0, err
	}
	for i, row := range rows {
		one.PowersW[i] = row.PowerW
		if row.Limited != "" {
			limited++
		}
	}
	o.supersede(session.Warnings())
	if limited > y.LinesPerStep/2 {
		o.warnf("%s has %d vectors at a power limit, where the area is not held; widen control.min_power_w or control.max_power_w",
			one.name(), limited)
	}
	return limited, nil
}

// Write prints the result for the user.
func (r *PyramidResult) Write(w io.Writer) {
	y := &r.Pyramid
	table := report.Table{
		Title: fmt.Sprintf("Stepped pyramid in %s: %d vectors of %s mm, %g mm apart, at %g mm/s, on a plate at %.0f °C",
			y.Material, y.lines(), listed(y.LengthsMM, ", "), y.HatchMM, y.SpeedMMS, y.PlateK-zeroCelsiusK),
		Header: []string{"Folder", "Target mm²", "Power W", "Vectors at a limit"},
	}
	for _, p := range r.Prints {
		row := []string{p.Folder, "-", plain(p.MaxPowerW), "-"}
		if p.HeatFactor > 0 {
			row = []string{
				p.Folder, fmt.Sprintf("%.4g", p.TargetAreaMM2), fmt.Sprintf("%g to %g", p.MinPowerW, p.MaxPowerW), strconv.Itoa(p.LinesAtLimit),
			}
		}
		table.Rows = append(table.Rows, row)
	}
	r.writePage(w, report.PlotPage{Tables: []report.Table{table}, Notes: []string{
		barePlateNote, "All prints lie at the same place, so each needs fresh metal that has cooled to the plate's temperature.",
	}})
}
