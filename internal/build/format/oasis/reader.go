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

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

type reader struct {
	layers   []layerFile
	onDisk   []string
	archive  io.Closer
	warnings scanpath.Warnings
	// sawSegments and sawMarks are about the layers read so far.
	sawSegments, sawMarks bool
	ahead                 map[int]*loading
	lastRead              int
}

// Open opens a folder of layer files, a zip of them (a .scn), or a single one.
func Open(path string) (scanpath.Reader, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	r := &reader{ahead: map[int]*loading{}}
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
		_, err = r.heightMM(1)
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

func (r *reader) Layer(number int) (*core.Layer, error) {
	if number < 1 || number > len(r.layers) {
		return nil, fmt.Errorf("there is no layer %d: the build has layers 1 to %d", number, len(r.layers))
	}
	file := &r.layers[number-1]
	doc, err := r.document(number)
	if err != nil {
		return nil, err
	}
	marks, err := doc.marks()
	if err != nil {
		return nil, located(file.File, err)
	}
	baseMM, err := r.heightMM(number - 1)
	if err != nil {
		return nil, err
	}
	file.heightMM = stack(baseMM, doc.thicknessMM)
	r.sawSegments, r.sawMarks = r.sawSegments || len(doc.segments) > 0, r.sawMarks || len(marks) > 0
	r.warn(file, doc)
	return &core.Layer{
		Number: number, ThicknessMM: doc.thicknessMM, HeightMM: file.heightMM, Marks: marks,
		Source: core.Source{Format: sourceFormat, Data: doc.text},
	}, nil
}

// heightMM returns the height of the first count layers, reading the headers it lacks.
func (r *reader) heightMM(count int) (float64, error) {
	known, heightMM := count, 0.0
	for known > 0 && r.layers[known-1].heightMM == 0 {
		known--
	}
	if known > 0 {
		heightMM = r.layers[known-1].heightMM
	}
	for i := known; i < count; i++ {
		thicknessMM, err := readThickness(r.layers[i].File)
		if err != nil {
			return 0, err
		}
		heightMM = stack(heightMM, thicknessMM)
		r.layers[i].heightMM = heightMM
	}
	return heightMM, nil
}

// stack rounds the sum, so that three layers of 0.1 mm are 0.3 mm high.
func stack(baseMM, thicknessMM float64) float64 { return math.Round((baseMM+thicknessMM)*1e9) / 1e9 }

func (r *reader) warn(file *layerFile, doc *document) {
	for _, n := range doc.notes {
		r.warnings.Add(n.matter, "%s:%d: %s", file.Place, lineAt(doc.text, int(n.at)), n.message)
	}
	if doc.layerNum != 0 && file.number != noNumber && doc.layerNum != file.number {
		r.warnings.Add("number", "%s: its <LayerNum> is %d; the number in the file's name is the one that counts", file.Place, doc.layerNum)
	}
}

func (r *reader) Warnings() []string {
	warnings := r.warnings.List()
	if r.sawSegments && !r.sawMarks {
		warnings = append(warnings, "every segment is a jump: no style in use has a <Traveler> with a <Power> above 0")
	}
	return warnings
}

func (r *reader) Close() error {
	r.stopReadingAhead()
	if r.archive == nil {
		return nil
	}
	return r.archive.Close()
}

func load(file scanpath.File, maxBytes int) (*document, error) {
	data, err := file.Read(maxBytes)
	if err != nil {
		return nil, err
	}
	if err := scanpath.CheckEnding(bytes.NewReader(data), int64(len(data)), "Layer"); err != nil {
		return nil, located(file, err)
	}
	if data, err = decode(data); err != nil {
		return nil, located(file, err)
	}
	doc, err := parse(data)
	if err != nil {
		return nil, located(file, err)
	}
	return doc, nil
}

func readThickness(file scanpath.File) (float64, error) {
	if thicknessMM, err := peekThickness(file); err == nil && thicknessMM > 0 {
		return thicknessMM, nil
	}
	doc, err := load(file, maxFileBytes)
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
	if head, err = decode(head); err != nil {
		return 0, err
	}
	return parseThickness(head)
}

func located(file scanpath.File, err error) error {
	if at, ok := errors.AsType[*lineError](err); ok {
		return fmt.Errorf("%s:%d: %w", file.Place, at.line, at.cause)
	}
	return fmt.Errorf("%s: %w", file.Place, err)
}
