package ovf

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

type reader struct {
	scanpath.Base
	path   string
	file   extent
	job    *job
	levels []level
}

// Open opens an OVF file. It reads the job and each plane's index, and leaves the
// vectors until their layer is asked for. Where the file gives no power or no
// speed, a mark's is zero.
func Open(path string) (scanpath.Reader, error) {
	r := &reader{Base: scanpath.Base{Name: "OpenVectorFormat", Paths: []string{path}}, path: path}
	content, err := r.OpenDisk(path)
	if err != nil {
		return nil, err
	}
	r.file = extent{to: content.Size(), file: content}
	if err := r.readIndexes(); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *reader) readIndexes() error {
	d := &decoder{}
	var planes []extent
	var materials []string
	r.job, planes = d.container(r.file)
	if d.err == nil {
		s := stacker{decoder: d}
		s.statedMM, materials = d.surveyParts(r.job)
		r.levels = s.stack(planes)
	}
	if d.err != nil {
		return fmt.Errorf("%s: %w", r.path, d.err)
	}
	d.remarks.PassOn(&r.Said, 0, r.place)
	if len(materials) > 0 {
		r.Said.Note("material", "%s: it gives its parts' material as %s, and the whole build is simulated in the pipeline's material",
			r.path, strings.Join(materials, " and "))
	}
	return nil
}

func (r *reader) place(at int64) string { return fmt.Sprintf("%s: byte %d:", r.path, at) }

func (r *reader) PreheatK() (kelvin float64, stated bool) {
	return r.job.preheatC + zeroCelsiusK, r.job.preheatC != 0
}

func (r *reader) Scheduled() bool { return isMarked(r.job.rest) }

func (r *reader) Layers() int { return len(r.levels) }

func (r *reader) Layer(number int) (*core.Layer, error) {
	if err := scanpath.CheckLayerNumber(number, len(r.levels)); err != nil {
		return nil, err
	}
	l, w := &r.levels[number-1], newWalker(&decoder{}, r.job)
	planes := r.load(w.decoder, l)
	marks := w.walk(planes)
	if w.err != nil {
		return nil, fmt.Errorf("%s: layer %d, %w", r.path, number, w.err)
	}
	w.remarks.PassOn(&r.Said, number, r.place)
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

// wholeJobBytes is the largest job that travels whole with every layer. Of a
// larger one, a layer takes only the parameter sets and parts that it uses.
const wholeJobBytes = 256 << 10

// source returns a layer that has been walked, as a Job message with its planes inside.
func (w *walker) source(planes []plane) []byte {
	var out []byte
	if len(w.job.data) <= wholeJobBytes {
		out = append(out, w.job.data...)
	} else {
		out = append(out, w.job.rest...)
		if w.job.powered {
			w.sets[w.job.poweredKey] = nil // it tells a set at 0 W from one that lacks a power
		}
		out = appendEntries(out, jobParams, w.job.params, slices.Sorted(maps.Keys(w.sets)))
		out = appendEntries(out, jobParts, w.job.parts, slices.Sorted(maps.Keys(w.parts)))
	}
	for _, p := range planes {
		size := len(p.data)
		for _, b := range p.blocks {
			size += fieldBytes(planeBlocks, len(b.data))
		}
		out = append(slices.Grow(appendHead(out, jobPlanes, size), size), p.data...)
		for _, b := range p.blocks {
			out = appendMessage(out, planeBlocks, b.data)
		}
	}
	return out
}
