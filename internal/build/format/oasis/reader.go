package oasis

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

type reader struct {
	layers   []layerFile
	onDisk   []string
	archive  io.Closer
	warnings scanpath.Warnings
	// These are about the layers read so far.
	sawSegments, sawMarks, scheduled atomic.Bool
	// heights guards the layers' heightMM.
	heights sync.Mutex
}

// Open opens a folder of layer files, a zip of them (a .scn), or a single one.
func Open(path string) (scanpath.Reader, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	r := &reader{}
	if info.IsDir() {
		err = r.openFolder(path)
	} else {
		err = r.openFile(path)
	}
	if err == nil {
		err = order(r.layers, &r.warnings)
	}
	if err == nil {
		// Reads the first header, so that what is no build at all fails here.
		_, err = r.heightMM(1, 0)
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *reader) openFolder(dir string) error {
	files, err := scanpath.FolderFiles(dir, ".xml")
	if err != nil {
		return err
	}
	if err := r.list(dir, files); err != nil {
		return cmp.Or(betterPath(dir), err)
	}
	for _, l := range r.layers {
		r.onDisk = append(r.onDisk, l.Place)
	}
	return nil
}

func (r *reader) openFile(path string) error {
	r.onDisk = []string{path}
	file := scanpath.DiskFile(path)
	head, err := file.Head(4)
	if err != nil {
		return err
	}
	if !scanpath.IsZip(head) {
		return r.list(path, []scanpath.File{file})
	}
	archive, err := scanpath.OpenZip(path, ".xml")
	if err != nil {
		return err
	}
	r.archive = archive
	return r.list(path, archive.Files)
}

func (r *reader) list(path string, files []scanpath.File) (err error) {
	if len(files) == 0 {
		return fmt.Errorf("%s: there is no .xml file in it; give a folder of OASIS scan files, or their .scn", path)
	}
	if err := scanpath.CheckLayers(len(files)); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	r.layers, err = scanFiles(files, &r.warnings)
	return err
}

func (r *reader) Format() string { return "OASIS XML" }

func (r *reader) Layers() int { return len(r.layers) }

func (r *reader) Files() []string { return slices.Clone(r.onDisk) }

func (r *reader) Scheduled() bool { return r.scheduled.Load() }

func (r *reader) Concurrent() bool { return true }

func (r *reader) Layer(number int) (*core.Layer, error) {
	if number < 1 || number > len(r.layers) {
		return nil, fmt.Errorf("there is no layer %d: the build has layers 1 to %d", number, len(r.layers))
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
	r.heights.Lock()
	defer r.heights.Unlock()
	known := number
	for known > 0 && r.layers[known-1].heightMM == 0 {
		known--
	}
	if known > 0 {
		heightMM = r.layers[known-1].heightMM
	}
	for i := known; i < number; i++ {
		thicknessMM := ownMM
		if i < number-1 || ownMM == 0 {
			if thicknessMM, err = readThickness(r.layers[i].File); err != nil {
				return 0, err
			}
		}
		heightMM = stack(heightMM, thicknessMM)
		r.layers[i].heightMM = heightMM
	}
	return heightMM, nil
}

// stack rounds the sum, so that three layers of 0.1 mm are 0.3 mm high.
func stack(baseMM, thicknessMM float64) float64 { return math.Round((baseMM+thicknessMM)*1e9) / 1e9 }

func (r *reader) warn(number int, doc *document) {
	file := &r.layers[number-1]
	if doc.guessedEncoding != "" {
		r.warnings.NoteIn(number, "encoding", "%s: %s", file.Place, doc.guessedEncoding)
	}
	for _, n := range doc.notes {
		r.warnings.Say(n.weight, number, n.matter, "%s:%v: %s", file.Place, lineOf{doc.text, n.at}, n.message)
	}
	if doc.layerNum != 0 && file.number != noNumber && doc.layerNum != file.number {
		r.warnings.NoteIn(number, "number", "%s: its <LayerNum> is %d; the number in the file's name is the one that counts", file.Place, doc.layerNum)
	}
}

// lineOf counts the lines only for a message that is kept.
type lineOf struct {
	text []byte
	at   int32
}

func (l lineOf) String() string { return strconv.Itoa(xmlscan.LineAt(l.text, int(l.at))) }

func (r *reader) Notes() []string { return r.warnings.Notes() }

func (r *reader) Warnings() []string {
	warnings := r.warnings.List()
	if r.sawSegments.Load() && !r.sawMarks.Load() {
		warnings = append(warnings, "every segment is a jump: no style in use has a <Traveler> with a <Power> above 0")
	}
	return warnings
}

func (r *reader) Close() error {
	if r.archive == nil {
		return nil
	}
	return r.archive.Close()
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
