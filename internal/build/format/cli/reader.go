package cli

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text"
)

// maxCopyBytes bounds a file that has to be unpacked or decoded first.
const maxCopyBytes = 256 << 20

type reader struct {
	scanpath.Base
	files   []*file
	indexer indexer
	layers  []*level
	spool   spool
}

// Open opens a CLI file. It reads and checks the whole of it, but keeps only an
// index. Marks have a power or speed of zero where the file gives none. Vectors
// that it sets to 0 W are not marks.
func Open(path string) (scanpath.Reader, error) { return openWith((*reader).addLone, path) }

func openWith(addFiles func(r *reader, path string) error, path string) (scanpath.Reader, error) {
	r := &reader{indexer: indexer{levels: map[float64]*level{}}}
	r.Opened = []io.Closer{&r.spool}
	err := addFiles(r, path)
	if err == nil {
		r.layers, err = r.indexer.stack()
	}
	if err == nil && len(r.layers) == 0 {
		err = fmt.Errorf("%s: it has a header but no layer, so there is nothing to build; export it again with the part selected", path)
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	setFirstThickness(r.layers)
	r.Said.SayOfSteps(path, len(r.layers), func(i int) (_, _ float64) { return r.layers[i].heightMM, r.layers[i].thicknessMM })
	return r, nil
}

func (r *reader) addLone(path string) error {
	f := &file{}
	err := r.add(f, scanpath.DiskFile(path))
	r.Name, r.Paths = "CLI (ASCII)", []string{path}
	if f.binary {
		r.Name = "CLI (binary)"
	}
	return err
}

// add gives a file its content, and indexes it.
func (r *reader) add(f *file, source scanpath.File) (err error) {
	r.files = append(r.files, f)
	f.place, f.rank, f.warnings = source.Place, len(r.files), &r.Said
	if f.SectionReader, err = r.content(source); err != nil {
		return err
	}
	return r.indexer.add(f)
}

// content copies a file that has to be unpacked or decoded first. Text that is not wide may be binary, and stays.
func (r *reader) content(source scanpath.File) (*io.SectionReader, error) {
	head, err := source.Head(HeadBytes)
	switch {
	case err != nil:
		return nil, err
	case !Is(head):
		return nil, notCLI(source.Place)
	case !source.Zipped && !isWide(head):
		return r.OpenDisk(source.Place)
	}
	data, err := source.Read(maxCopyBytes)
	if err != nil {
		return nil, err
	}
	if isWide(head) {
		if data, err = text.Decode(data); err != nil {
			return nil, fmt.Errorf("%s: %w", source.Place, err)
		}
	}
	content, err := r.spool.keep(data)
	if err != nil {
		return nil, fmt.Errorf("%s: it cannot be unpacked into the folder for temporary files (%w); make room there", source.Place, err)
	}
	if content.Size() > spoolMemoryBytes {
		runtime.GC() // so that the next member reuses this one's memory
	}
	return content, nil
}

func (r *reader) Layers() int { return len(r.layers) }

func (r *reader) Scheduled() bool {
	return slices.ContainsFunc(r.files, func(f *file) bool { return f.scheduled })
}

func (r *reader) Layer(number int) (*core.Layer, error) {
	if err := scanpath.CheckLayerNumber(number, len(r.layers)); err != nil {
		return nil, err
	}
	l := r.layers[number-1]
	b := newMarkBuilder(number, l.lines)
	var room record
	for _, s := range l.sections {
		if err := s.read(&room, b); err != nil {
			return nil, err
		}
	}
	if b.waitS > 0 {
		r.Said.Say(scanpath.WeightOfLastWait(b.waitS), number, "last wait", "%s: layer %d ends with vectors at 0 W that take %.3g s, "+
			"which is neither simulated nor exported; add it to machine.dwell_s and set it on the machine", r.Paths[0], number, b.waitS)
	}
	layer := &core.Layer{Number: number, ThicknessMM: l.thicknessMM, HeightMM: l.heightMM, Marks: b.marks}
	if len(b.source) > 0 {
		layer.Source = core.Source{Format: sourceFormat, Data: b.source}
	}
	return layer, nil
}

func (s section) read(r *record, b *markBuilder) error {
	in := s.start.decoder(*s.parameters, s.bytes)
	for range s.records {
		err := in.next(r)
		if errors.Is(err, io.EOF) || err == nil && r.recordType == layerRecord {
			return s.start.errorf("the file changed while it was read; wait until it is written")
		} else if err != nil {
			return err
		}
		_, p := in.state()
		b.add(r, p)
	}
	return nil
}
