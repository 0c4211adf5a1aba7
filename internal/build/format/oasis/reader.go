package oasis

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

type reader struct {
	scanpath.Base
	layers []layerFile
	// These are about the layers read so far.
	sawSegments, sawMarks, scheduled atomic.Bool
	// heightsMM begins with the plate's, and goes as far up as all thicknesses are known.
	heightsMM []float64
	stacking  sync.Mutex
}

// Open opens a folder of layer files, a zip of them (a .scn), or a single one.
func Open(path string) (scanpath.Reader, error) {
	r := &reader{Base: scanpath.Base{Name: "OASIS XML"}, heightsMM: []float64{0}}
	if err := r.open(path); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *reader) open(path string) error {
	files, err := r.List(path, ".xml")
	if err != nil {
		return err
	}
	if err := r.list(path, files); err != nil {
		return cmp.Or(betterPath(path), err)
	}
	if err := order(r.layers, &r.Said); err != nil {
		return err
	}
	// Reads the first header, so that what is no build at all fails here.
	_, err = r.heightMM(1, 0)
	return err
}

func (r *reader) Layers() int { return len(r.layers) }

func (r *reader) Scheduled() bool { return r.scheduled.Load() }

func (r *reader) Layer(number int) (*core.Layer, error) {
	if err := scanpath.CheckLayerNumber(number, len(r.layers)); err != nil {
		return nil, err
	}
	file := &r.layers[number-1]
	doc, err := load(file.File)
	if err != nil {
		return nil, err
	}
	defer doc.release()
	marks, err := doc.marks()
	if err != nil {
		return nil, located(file.File, err)
	}
	heightMM, err := r.heightMM(number, doc.thicknessMM)
	if err != nil {
		return nil, err
	}
	r.sawSegments.CompareAndSwap(false, len(doc.segments) > 0)
	r.sawMarks.CompareAndSwap(false, len(marks) > 0)
	r.scheduled.CompareAndSwap(false, isMarked(doc.text))
	r.warn(number, doc)
	return &core.Layer{
		Number: number, ThicknessMM: doc.thicknessMM, HeightMM: heightMM, Marks: marks,
		Source: core.Source{Format: sourceFormat, Data: doc.text},
	}, nil
}

// heightMM returns the height of a layer, reading the headers that it lacks. The layer's own thickness is zero if it is not known.
func (r *reader) heightMM(number int, ownMM float64) (heightMM float64, err error) {
	r.stacking.Lock()
	defer r.stacking.Unlock()
	for next := len(r.heightsMM); next <= number; next++ {
		thicknessMM := ownMM
		if next < number || ownMM == 0 {
			if thicknessMM, err = readThickness(r.layers[next-1].File); err != nil {
				return 0, err
			}
		}
		r.heightsMM = append(r.heightsMM, scanpath.Tidy(r.heightsMM[next-1]+thicknessMM))
	}
	return r.heightsMM[number], nil
}

func (r *reader) warn(number int, doc *document) {
	file := &r.layers[number-1]
	if doc.guessedEncoding != "" {
		r.Said.NoteIn(number, "encoding", "%s: %s", file.Place, doc.guessedEncoding)
	}
	doc.remarks.PassOn(&r.Said, number, func(at int64) string {
		return fmt.Sprintf("%s:%d:", file.Place, xmlscan.LineAt(doc.text, int(at)))
	})
	if doc.layerNum != 0 && file.number != noNumber && doc.layerNum != file.number {
		r.Said.NoteIn(number, "number", "%s: its <LayerNum> is %d; the number in the file's name is the one that counts",
			file.Place, doc.layerNum)
	}
}

func (r *reader) Warnings() []string {
	warnings := r.Said.List()
	if r.sawSegments.Load() && !r.sawMarks.Load() {
		warnings = append(warnings, "every segment is a jump: no style in use has a <Traveler> with a <Power> above 0")
	}
	return warnings
}

func load(file scanpath.File) (*document, error) {
	data, err := file.Read(maxFileBytes)
	if err != nil {
		return nil, err
	}
	if err := scanpath.CheckEnding(bytes.NewReader(data), int64(len(data)), "Layer"); err != nil {
		return nil, located(file, err)
	}
	data, guess, err := decode(data)
	if err != nil {
		return nil, located(file, err)
	}
	doc, err := parse(data)
	if err != nil {
		return nil, located(file, err)
	}
	doc.guessedEncoding = guess
	return doc, nil
}

func readThickness(file scanpath.File) (float64, error) {
	if thicknessMM, err := peekThickness(file); err == nil && thicknessMM > 0 {
		return thicknessMM, nil
	}
	doc, err := load(file)
	if err != nil {
		return 0, err
	}
	return doc.thicknessMM, nil
}

// peekThickness reads only the beginning of a file, so it can fail on a good one.
func peekThickness(file scanpath.File) (float64, error) {
	head, err := file.Head(4096)
	if err != nil {
		return 0, err
	}
	if head, _, err = decode(head); err != nil {
		return 0, err
	}
	return parseThickness(head)
}

func located(file scanpath.File, err error) error {
	if at, ok := errors.AsType[*xmlscan.LineError](err); ok {
		return fmt.Errorf("%s:%d: %w", file.Place, at.Line, at.Cause)
	}
	return fmt.Errorf("%s: %w", file.Place, err)
}
