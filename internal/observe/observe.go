// Package observe lays a machine's sensor log over a run, and gives each vector its mean signal.
//
// A log is cut into straight strokes, which needs no knowledge of its unit (stroke.go). A survey of one layer finds
// the frame: it takes a stroke to be each vector in turn, and keeps the guess under which the others follow in scan
// order (register.go). Then the whole log is read, a batch of samples at a time. Strokes that lie on vectors become
// visits, of which the heaviest chain in scan order is kept (match.go). A layer with too much left over refuses the
// log (judge.go), whatever the frame came from. Memory holds one batch for each laser, and one layer of the run.
package observe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/calibrate"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// Request asks for one print's log to be laid over its run, or for two prints to be compared.
type Request struct {
	Prints []Print
	// Output is the folder to write. The default is the first run's, with "-observed".
	Output string
	Settings
	// Progress may be nil.
	Progress func(engine.Progress)
}

// Print is a run's folder, or that of a print of the pyramid, with the files or folders of its log.
type Print struct {
	Run  string
	Logs []string
}

// Settings state what is otherwise found. With OffsetMM the whole frame is stated, and Axes and ScaleMM default to the build's.
type Settings struct {
	Columns    []sheet.Column
	Axes       Axes
	ScaleMM    float64
	OffsetMM   *core.Point
	LagSamples *int
	// Layer is that of logs with no column of layers. LayersFrom is the log's number for the build's first layer.
	Layer, LayersFrom *int
	// RiseMS is how much of a vector's beginning is left out.
	RiseMS float64
}

const (
	// DefaultRiseMS is what the area in NIST's coaxial camera takes to rise.
	DefaultRiseMS = 0.2
	// MostLagSamples is far within the overlap of two batches.
	MostLagSamples = 10_000
)

// observation is the work on one print.
type observation struct {
	*Request
	plan   *plan
	files  []*logFile
	lasers map[string]*Laser
	result *Observed
	out    *outdir.Within
	places []core.Point // memory for a batch
}

// Run writes the output folder. If a log does not fit its run, it writes only a picture of both, which the error names.
func Run(ctx context.Context, req Request) (*Result, error) {
	whole, err := filepath.Abs(req.Prints[0].Run)
	if err != nil {
		return nil, err
	}
	out, err := beginOutput(cmp.Or(req.Output, filepath.Join(req.Prints[0].Run, "..", filepath.Base(whole)+calibrate.ObservedSuffix)))
	if err != nil {
		return nil, engine.Mistakef("%w", err)
	}
	defer out.Discard()
	result := &Result{FormatVersion: Version}
	for i, one := range req.Prints {
		result.Prints = append(result.Prints, &Observed{Run: one.Run, Table: tableFiles[i], Warnings: []string{}})
		o := &observation{Request: &req, out: out, result: result.Prints[i]}
		if err := o.run(ctx, one); err != nil {
			return nil, err
		}
	}
	result.compare()
	return result, result.publish(out)
}

func (o *observation) run(ctx context.Context, one Print) (err error) {
	if o.plan, err = openPlan(one.Run); err != nil {
		return err
	}
	defer o.plan.cursor.Close()
	files, err := findLogs(one.Logs)
	if err != nil {
		return err
	}
	var empty []error
	for _, f := range files {
		defer f.discard()
		switch err := cmp.Or(ctx.Err(), f.begin(o.plan, o.Columns, o.Layer)); {
		case errors.Is(err, sheet.ErrNoQuantity):
			return engine.Mistakef("%w", err)
		case errors.Is(err, sheet.ErrNoSamples):
			empty = append(empty, err)
		case err != nil:
			return err
		case len(o.files) > 0 && f.signalName() != o.files[0].signalName():
			return fmt.Errorf("the signal is %q in %s, and %q in %s; "+
				"give the logs of one sensor, or name its column with --column signal=HEADER",
				o.files[0].signalName(), o.files[0].path, f.signalName(), f.path)
		default:
			o.files = append(o.files, f)
		}
	}
	if o.files == nil {
		return empty[0]
	} else if empty != nil {
		o.result.warnf("left out %s with no samples, such as %v", count(len(empty), "file"), empty[0])
	}
	slices.SortStableFunc(o.files, func(a, b *logFile) int { return cmp.Compare(a.firstLayer, b.firstLayer) })
	o.result.Controlled, o.result.Columns, o.result.Files = o.plan.controlled, o.files[0].report, len(o.files)
	if err := o.survey(ctx); err != nil {
		return err
	}
	return outdir.WriteFile(filepath.Join(o.out.Dir, o.result.Table), func(table io.Writer) error { return o.readAll(ctx, table) })
}

func (o *observation) readAll(ctx context.Context, table io.Writer) error {
	fmt.Fprint(table, tableHeader)
	r := o.newReading("reading the log", true)
	defer r.close()
	var first *tally
	for r.nextLayer() != noLayer {
		number := r.nextLayer() + 1 - o.result.LayersFrom
		if !o.plan.has(number) {
			if err := r.readLayer(ctx, nil); err != nil {
				return err
			}
			continue
		}
		planned, err := o.plan.layer(number)
		if err != nil {
			return err
		}
		t := &tally{layer: planned, observed: o.result, riseMS: o.RiseMS, signals: make([]total, len(planned.vectors))}
		if err := r.readLayer(ctx, func(tr *trace) consumer { return o.newConsumer(tr, t) }); err != nil {
			return err
		}
		if err := o.verdict(t); err != nil {
			return err
		}
		first = cmp.Or(first, t)
		o.result.add(t)
		t.writeRows(table)
	}
	if o.result.VectorsWithSignal == 0 {
		return o.refuse(first, first.traces[0], "no sample with a signal lies on a vector")
	}
	o.result.Samples, o.result.Losses = r.samples, r.Losses
	o.result.conclude()
	return nil
}

func (o *observation) newConsumer(tr *trace, t *tally) consumer {
	// A laser that the survey did not see is tried in the frame of the first.
	laser := cmp.Or(o.lasers[tr.laser], o.result.Lasers[0])
	seen := &seenTrace{path: tr.path, name: tr.laser, matcher: matcher{layer: t.layer, laser: laser, last: -1}}
	t.traces = append(t.traces, seen)
	return func(tr *trace) int {
		o.places = slices.Grow(o.places[:0], len(tr.places))
		visits, done := seen.match(tr, o.places)
		for _, v := range visits {
			t.add(&seen.matcher, v)
		}
		seen.sketch(done)
		return done
	}
}

// verdict refuses a log if any trace is not of its layer, or could lie in two places.
func (o *observation) verdict(t *tally) error {
	for _, seen := range t.traces {
		if fault := seen.fit.fault(); fault != "" {
			return o.refuse(t, seen, fault)
		}
		if seen.laser.doubt != "" && seen.fit.visits > 0 {
			return o.refuseWith(t, seen, fmt.Sprintf("%s cannot be placed on %s: %s. "+
				"Give more of the log, or state the frame with such flags", seen.path, o.plan.dir, seen.laser.doubt))
		}
	}
	return nil
}

func (o *observation) refuse(t *tally, seen *seenTrace, fault string) error {
	source, remedy := seen.path, "Check that it is the log of this build and layer, with a column of lasers if it has several"
	if seen.name != "" {
		source, remedy = fmt.Sprintf("%s, laser %.20s,", source, seen.name), "Check that it is the log of this build and layer; "+
			"if its column of lasers is something else, add --column laser=none"
	}
	return o.refuseWith(t, seen, fmt.Sprintf("%s does not fit layer %d of %s: %s. %s", source, t.number, o.plan.dir, fault, remedy))
}

func (o *observation) refuseWith(t *tally, seen *seenTrace, message string) error {
	path := filepath.Join(o.out.Output, mismatchFile)
	if err := report.WritePlots(path, mismatchPage(t, seen, message)); err != nil {
		return errors.Join(errors.New(message), err)
	}
	return fmt.Errorf("%s. Both are drawn in %s", message, path)
}
