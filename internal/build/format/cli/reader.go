package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// maxCopyBytes bounds a file that has to be unpacked or decoded first.
const maxCopyBytes = 256 << 20

type reader struct {
	format   string
	onDisk   []string
	files    []*file
	indexer  indexer
	layers   []*level
	spool    spool
	opened   []io.Closer
	warnings scanpath.Warnings
}

// Open opens a CLI file. It reads and checks the whole of it, but keeps only an
// index. Marks have a power or speed of zero where the file gives none. Vectors
// that it sets to 0 W are not marks.
func Open(path string) (scanpath.Reader, error) {
	r := &reader{onDisk: []string{path}}
	f, err := r.addFromDisk(scanpath.DiskFile(path))
	if err == nil {
		err = r.indexer.add(f)
	}
	if err == nil {
		err = r.stack(path)
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	r.format = "CLI (ASCII)"
	if f.binary {
		r.format = "CLI (binary)"
	}
	return r, nil
}

func (r *reader) addFromDisk(source scanpath.File) (*file, error) {
	head, err := source.Head(HeadBytes)
	if err != nil {
		return nil, err
	}
	if isWide(head) {
		return r.addCopy(source)
	}
	content, err := os.Open(source.Place)
	if err != nil {
		return nil, err
	}
	r.opened = append(r.opened, content)
	info, err := content.Stat()
	if err != nil {
		return nil, err
	}
	return r.add(source.Place, content, info.Size()), nil
}

// addCopy adds a file that has to be unpacked or decoded first.
func (r *reader) addCopy(source scanpath.File) (*file, error) {
	if head, err := source.Head(HeadBytes); err != nil {
		return nil, err
	} else if !Is(head) {
		return nil, notCLI(source.Place)
	}
	data, err := source.Read(maxCopyBytes)
	if err != nil {
		return nil, err
	}
	if data, err = narrow(source.Place, data); err != nil {
		return nil, err
	}
	content, err := r.spool.keep(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source.Place, err)
	}
	size := int64(len(data))
	if size > spoolMemoryBytes {
		runtime.GC() // so that the next member reuses this one's memory
	}
	return r.add(source.Place, content, size), nil
}

func (r *reader) add(place string, content io.ReaderAt, size int64) *file {
	f := &file{place: place, content: content, size: size, warnings: &r.warnings}
	r.files = append(r.files, f)
	return f
}

func (r *reader) stack(path string) (err error) {
	if r.layers, err = r.indexer.stack(path, r.files); err == nil && len(r.layers) == 0 {
		return fmt.Errorf("%s: it has a header but no layer, so there is nothing to build; export it again with the part selected", path)
	}
	return err
}

func (r *reader) Format() string { return r.format }

func (r *reader) Concurrent() bool { return true }

func (r *reader) Layers() int { return len(r.layers) }

func (r *reader) Files() []string { return slices.Clone(r.onDisk) }

func (r *reader) Scheduled() bool {
	return slices.ContainsFunc(r.files, func(f *file) bool { return f.scheduled })
}

func (r *reader) Warnings() []string { return r.warnings.List() }

func (r *reader) Notes() []string { return r.warnings.Notes() }

func (r *reader) Layer(number int) (*core.Layer, error) {
	if number < 1 || number > len(r.layers) {
		return nil, fmt.Errorf("%s: layer %d is not among its layers 1 to %d", r.onDisk[0], number, len(r.layers))
	}
	l := r.layers[number-1]
	b := markBuilder{layer: number, marks: slices.Grow([]core.Mark(nil), l.lines)}
	var room record
	for _, s := range l.sections {
		if err := s.read(&room, &b); err != nil {
			return nil, err
		}
	}
	if b.waitS > 0 {
		r.warnings.Say(scanpath.WeightOfLastWait(b.waitS), number, "last wait", "%s: layer %d ends with vectors at 0 W that take %.3g s, "+
			"which is neither simulated nor exported; add it to machine.dwell_s and set it on the machine", r.onDisk[0], number, b.waitS)
	}
	layer := &core.Layer{Number: number, ThicknessMM: l.thicknessMM, HeightMM: l.heightMM, Marks: b.marks}
	if len(b.source) > 0 {
		layer.Source = core.Source{Format: sourceFormat, Data: b.source}
	}
	return layer, nil
}

func (s section) read(r *record, b *markBuilder) error {
	in := s.file.decoder(s.start, *s.parameters, s.bytes)
	for range s.records {
		err := in.next(r)
		if errors.Is(err, io.EOF) || err == nil && r.recordType == layerRecord {
			return s.file.errorAt(s.start, errors.New("the file changed while it was read; wait until it is written"))
		} else if err != nil {
			return err
		}
		_, p := in.state()
		b.add(s.file, r, p)
	}
	return nil
}

func (r *reader) Close() error {
	err := r.spool.Close()
	for _, c := range r.opened {
		err = errors.Join(err, c.Close())
	}
	r.opened = nil
	return err
}
