package ovf

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// Writer writes scheduled layers to one file, from the bottom up. It holds one
// layer at a time, and the parameter sets. After an error it must not be used again.
type Writer struct {
	out io.WriterAt
	// size is where the next plane goes, and pointers is where each one went.
	size     int64
	pointers []int64

	sets, parts table
	lasers      map[string]int32
	// jobRest is the source's job but for its maps, if fromSource is set.
	jobRest          []byte
	fromSource       bool
	bounds           core.Box
	firstThicknessMM float64
	// topMM is the highest z so far.
	topMM float64

	warnings   scanpath.Warnings
	splits     int
	firstSplit string
}

// NewWriter returns a writer to an empty file. No reader takes that for whole before Finish.
func NewWriter(out io.WriterAt) *Writer {
	return &Writer{out: out, size: headerBytes, sets: newTable(), parts: newTable(), lasers: map[string]int32{}, bounds: emptyBox}
}

// WriteLayer adds a layer. Where it was read from OVF, that is its source with new
// powers; otherwise it is built from the marks. It is written only after it has
// been read back, and found to hold the request's pieces.
func (w *Writer) WriteLayer(req core.WriteRequest) error {
	d, err := scanpath.Encode(req, w.draft)
	if err != nil {
		return err
	}
	if _, err := w.out.WriteAt(d.data, w.size); err != nil {
		return err
	}
	w.size += int64(len(d.data))
	for _, p := range d.planes {
		w.pointers = append(w.pointers, p.from)
	}
	for _, m := range req.Layer.Marks {
		w.bounds = grow(grow(w.bounds, m.From), m.To)
	}
	return scanpath.CheckLayers(len(w.pointers))
}

func (w *Writer) draft(req core.WriteRequest) (*draft, error) {
	if err := checkWaits(req.Layer.Marks); err != nil {
		return nil, err
	}
	source, err := w.source(req.Layer)
	if err != nil {
		return nil, err
	}
	if len(w.pointers) == 0 {
		w.firstThicknessMM = req.Layer.ThicknessMM
	}
	d := &draft{decoder: &decoder{}, Writer: w, layer: req.Layer, marks: req.Layer.Marks, pieces: req.Pieces}
	if source != nil {
		d.rewrite(source)
	} else {
		d.compose()
	}
	if d.err != nil {
		return nil, d.err
	}
	if err := d.verify(req, source == nil); err != nil {
		return nil, fmt.Errorf("the file would not read back as scheduled: %w", err)
	}
	return d, nil
}

// source returns nil where a layer has to be built from its marks.
func (w *Writer) source(layer *core.Layer) (*original, error) {
	if layer.Source.Format != sourceFormat {
		return nil, nil
	}
	d := &decoder{}
	source := d.original(layer.Source.Data)
	if d.err != nil {
		return nil, fmt.Errorf("its source: %w", d.err)
	}
	if !w.fromSource {
		w.jobRest, w.fromSource = source.job.rest, true
	}
	if !source.holds(layer.Marks) {
		w.warnings.Add("rebuilt", "layers whose lines are no longer those of the OVF input are written from the lines alone, without the input's metadata and further settings (first layer %d)", layer.Number)
		return nil, nil
	}
	if source.planes[len(source.planes)-1].zMM == 0 && layer.HeightMM > 0 && len(layer.Marks) > 0 && source.planes[0].zMM == 0 {
		w.warnings.Add("unset", "planes that have z = 0 in the input keep it, though they were scheduled higher (first layer %d, at %g mm); check that the machine builds them there", layer.Number, layer.HeightMM)
	}
	return source, nil
}

// Finish writes the job and its index, and last of all the header that points to them.
func (w *Writer) Finish() error {
	if len(w.pointers) == 0 {
		return errors.New("there is no layer to write")
	}
	shell := slices.Clone(w.jobRest)
	if !w.fromSource && w.bounds != emptyBox {
		shell = appendMessage(shell, jobMeta, appendBox(nil, jobMetaBounds, w.bounds))
	}
	shell = w.parts.appendTo(w.sets.appendTo(shell, jobParams), jobParts)
	tail := protowire.AppendBytes(nil, appendInteger(shell, jobPlaneCount, int64(len(w.pointers))))
	header := binary.LittleEndian.AppendUint64([]byte(magic), uint64(w.size+int64(len(tail))))
	if _, err := w.out.WriteAt(appendIndex(tail, w.size, w.pointers), w.size); err != nil {
		return err
	}
	_, err := w.out.WriteAt(header, 0)
	return err
}

// Warnings returns what the file could not keep, each matter once.
func (w *Writer) Warnings() []string {
	warnings := w.warnings.List()
	if w.splits > 0 {
		warnings = append(warnings, fmt.Sprintf("lines or polylines were split between blocks, and each split can cost the scanner's delays or a skywriting move (splits: %d, the first at %s); "+
			"the simulation leaves this out; raise control.min_piece_mm, control.power_step_w and any control.max_piece_mm for fewer", w.splits, w.firstSplit))
	}
	return warnings
}
