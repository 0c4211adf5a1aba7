package ovf

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

type reader struct {
	path     string
	closer   io.Closer
	file     extent
	job      *job
	levels   []level
	warnings scanpath.Warnings
}

// Open opens an OVF file. It reads the job and each plane's index, and leaves the
// vectors until their layer is asked for. Where the file gives no power or no
// speed, a mark's is zero.
func Open(path string) (scanpath.Reader, error) {
	// This refuses a pipe or a folder, which cannot be read by position.
	if _, err := scanpath.DiskFile(path).Head(0); err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	r := &reader{path: path, closer: file, file: extent{to: info.Size(), file: file}}
	if err := r.readIndexes(); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return r, nil
}

func (r *reader) readIndexes() error {
	d := &decoder{}
	var planes []extent
	r.job, planes = d.container(r.file)
	if d.err == nil {
		s := stacker{decoder: d, teller: r.tellerOf(0), statedMM: d.statedThicknessMM(r.job)}
		r.levels = s.stack(planes)
		r.noteJob(d)
	}
	if d.err != nil {
		return fmt.Errorf("%s: %w", r.path, d.err)
	}
	return nil
}

// tellerOf takes a layer, or 0 for the whole file.
func (r *reader) tellerOf(layer int) teller {
	told := map[string]bool{}
	return func(weight scanpath.Weight, matter string, at int64, text string) {
		if !told[matter] {
			told[matter] = true
			r.warnings.Say(weight, layer, matter, "%s: byte %d: %s", r.path, at, text)
		}
	}
}

func (r *reader) PreheatK() (kelvin float64, stated bool) {
	return r.job.preheatC + zeroCelsiusK, r.job.preheatC != 0
}

func (r *reader) Concurrent() bool { return true }

func (r *reader) Layer(number int) (*core.Layer, error) {
	if number < 1 || number > len(r.levels) {
		return nil, fmt.Errorf("there is no layer %d: the build has layers 1 to %d", number, len(r.levels))
	}
	l := &r.levels[number-1]
	w := newWalker(&decoder{}, r.job)
	w.teller = r.tellerOf(number)
	planes := r.load(w.decoder, l)
	marks := w.walk(planes)
	if w.err != nil {
		return nil, fmt.Errorf("%s: layer %d, %w", r.path, number, w.err)
	}
	return &core.Layer{
		Number: number, ThicknessMM: l.thicknessMM, HeightMM: l.heightMM, Marks: marks,
		Source: core.Source{Format: sourceFormat, Data: w.source(planes)},
	}, nil
}

// load reads a layer's planes from the file at one go.
func (r *reader) load(d *decoder, l *level) []plane {
	e := r.file.within(l.sheets[0].from, l.sheets[len(l.sheets)-1].to)
	d.checkLayerBytes(e.from, e.size())
	if d.err != nil {
		return nil
	}
	e.data = d.read(e, e.from, e.size())
	planes, blocks := make([]plane, len(l.sheets)), 0
	for i, s := range l.sheets {
		planes[i] = d.wholePlane(e.within(s.from, s.to))
		blocks += len(planes[i].blocks)
		d.check(s.from, checkBlocks(blocks))
	}
	return planes
}

func (r *reader) Format() string { return "OpenVectorFormat" }

func (r *reader) Layers() int { return len(r.levels) }

func (r *reader) Files() []string { return []string{r.path} }

func (r *reader) Warnings() []string { return r.warnings.List() }

func (r *reader) Notes() []string { return r.warnings.Notes() }

func (r *reader) Close() error { return r.closer.Close() }
