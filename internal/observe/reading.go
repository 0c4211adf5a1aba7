package observe

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/engine"
)

const (
	// batchSamples is the most of a trace that is held: 2.6 s at 100 kHz.
	batchSamples = 1 << 18
	mostLasers   = 32
)

// trace is the samples of one laser in one layer of one file, a batch at a time.
type trace struct {
	path, laser string
	// places are as the log has them. A sample that lacks its place keeps the one before, and has no signal, so that the lag holds.
	places  []core.Point
	signals []float64
	// ended is set for the last batch.
	ended   bool
	consume consumer
}

// consumer takes a batch, and returns how many of its samples it is done with. The others begin the next batch.
type consumer func(t *trace) (done int)

// Losses count what of a log gave no signal to a vector, beside the samples of jumps and turns.
type Losses struct {
	// NoNumber are rows whose place or signal is missing, and Unread are empty rows, remarks and cut lines.
	NoNumber int `json:"rows_without_numbers"`
	Unread   int `json:"empty_or_cut_rows"`
	// OtherLayers are the samples of layers that the run does not have.
	OtherLayers int `json:"samples_of_other_layers"`
}

// reading goes through the files of a log side by side, a layer at a time. A file is open only from its first layer to its last.
type reading struct {
	files  []*logFile
	isLast bool
	// tick is called now and then.
	tick    func()
	samples int
	Losses
	// traces has room for those of one file in one layer. Their memory serves again for the next.
	traces [mostLasers]trace
}

func (o *observation) newReading(stage string, isLast bool) *reading {
	for _, f := range o.files {
		f.layer, f.read = f.firstLayer, 0
	}
	return &reading{files: o.files, isLast: isLast, tick: func() {
		var read, size int64
		for _, f := range o.files {
			read, size = read+f.read, size+f.size
		}
		if o.Progress != nil {
			o.Progress(engine.Progress{Stage: stage, Share: float64(min(read, size)) / float64(max(size, 1))})
		}
	}}
}

// nextLayer returns the log's own number for the layer that comes next, or noLayer.
func (r *reading) nextLayer() int {
	return slices.MinFunc(r.files, func(a, b *logFile) int { return cmp.Compare(a.layer, b.layer) }).layer
}

// readLayer gives each trace of the next layer to a consumer of its own. With no newConsumer, the layer is passed over.
func (r *reading) readLayer(ctx context.Context, newConsumer func(*trace) consumer) error {
	layer := r.nextLayer()
	for _, f := range r.files {
		if f.layer != layer {
			continue
		}
		if newConsumer == nil && !r.isLast && !f.hasLayers {
			f.layer = noLayer
			continue
		}
		if f.rows == nil {
			if err := f.open(r.isLast); err != nil {
				return err
			}
		}
		if err := r.readTraces(ctx, f, layer, newConsumer); err != nil {
			return err
		}
		if f.layer == noLayer {
			r.Unread += f.rows.Unread
			f.close()
		}
	}
	r.tick()
	return ctx.Err()
}

func (r *reading) readTraces(ctx context.Context, f *logFile, layer int, newConsumer func(*trace) consumer) error {
	traces := r.traces[:0]
	for i := -1; f.layer == layer; {
		if r.samples++; r.samples%(1<<16) == 0 {
			if r.tick(); ctx.Err() != nil {
				return ctx.Err()
			}
		}
		if newConsumer == nil {
			r.OtherLayers++
		} else {
			laser, said := f.laserAtHand()
			if i < 0 || said && laser != traces[i].laser {
				i = slices.IndexFunc(traces, func(t trace) bool { return t.laser == laser })
			}
			if i < 0 && len(traces) == mostLasers {
				return fmt.Errorf("%s:%d: there are more than the limit of %d lasers; "+
					"if the column is something else, add --column laser=none", f.path, f.rows.Line(), mostLasers)
			} else if i < 0 {
				i, traces = len(traces), traces[:len(traces)+1]
				traces[i] = trace{path: f.path, laser: strings.Clone(laser), places: traces[i].places[:0], signals: traces[i].signals[:0]}
				traces[i].consume = newConsumer(&traces[i])
			}
			r.addSample(f, &traces[i])
		}
		if err := f.next(); err != nil {
			return err
		}
	}
	for _, t := range traces {
		t.ended = true
		t.consume(&t)
	}
	return nil
}

// laserAtHand returns the laser of the row at hand, and whether the row says it.
func (f *logFile) laserAtHand() (laser string, said bool) {
	if !f.rows.Has(wantLaser) {
		return f.laser, false
	}
	laser = f.rows.Text(wantLaser)
	return laser, laser != "" && !strings.EqualFold(laser, "nan")
}

func (r *reading) addSample(f *logFile, t *trace) {
	place, signal := core.Point{X: f.length(wantX), Y: f.length(wantY)}, f.rows.Value(wantSignal)
	if math.IsNaN(place.X + place.Y + signal) {
		r.NoNumber++
	}
	if math.IsNaN(place.X + place.Y) {
		if len(t.places) == 0 {
			return
		}
		place, signal = t.places[len(t.places)-1], math.NaN()
	}
	t.places, t.signals = append(t.places, place), append(t.signals, signal)
	if len(t.places) == batchSamples {
		done := t.consume(t)
		t.places, t.signals = slices.Delete(t.places, 0, done), slices.Delete(t.signals, 0, done)
	}
}

// length returns x or y in mm if its column has a unit, and else as it stands.
func (f *logFile) length(want int) float64 {
	if f.rows.HasUnit(want) {
		return f.rows.Value(want) / 1000
	}
	return f.rows.Value(want)
}

func (r *reading) close() {
	for _, f := range r.files {
		f.close()
	}
}
