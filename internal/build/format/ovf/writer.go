package ovf

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// Settings are what a scanner needs, and an input in another format may not state.
type Settings struct {
	Scanner    core.Scanner
	Skywriting Skywriting
	// DosingFactor has no field in the format. Unless it is zero, it is written as a vendor's parameter of each part.
	DosingFactor float64
	// Rebuild has even an OVF input written from its marks.
	Rebuild bool
}

// Skywriting is the part of a parameter set that a core.Scanner does not hold.
type Skywriting struct {
	RunInUS, RunOutUS, TimeLagUS, LaserOnShiftUS float64
	// Limit is the turn from which mode 3 skywrites at a corner, in degrees.
	Limit float64
}

// UsualSettings have the OASIS Challenge's delays. The time lag is its laser delay, and each run twice that.
var UsualSettings = Settings{
	Scanner:    scancard.Usual,
	Skywriting: Skywriting{RunInUS: 200, RunOutUS: 200, TimeLagUS: 100, Limit: usualLimitDegrees},
}

// Writer writes scheduled layers to one file, from the bottom up. It holds the
// parameter sets, and no layer. After an error it must not be used again.
type Writer struct {
	// Scheduled puts the [scanpath.ScheduledMark] in the job's description.
	Scheduled bool

	settings Settings
	scanpath.Teller
	// ledger changes only in a layer's turn.
	ledger

	// The rest changes only when a layer is appended. size is where the next plane goes, and pointers is where each one went.
	out      io.WriterAt
	size     int64
	pointers []int64
	bounds   core.Box
	// topMM is the highest z so far.
	topMM float64
}

// NewWriter returns a writer to an empty file. No reader takes that for whole before Finish.
func NewWriter(out io.WriterAt, settings Settings) *Writer {
	empty := ledger{sets: newTable(), parts: newTable(), lasers: scancard.Lasers{}}
	return &Writer{settings: settings, ledger: empty, out: out, size: headerBytes, bounds: bounds.None()}
}

// Encode edits a layer's source where it was read from OVF, and otherwise builds it from the marks. It may be called
// for several layers at once. It calls inTurn once, which must run the step after those of all layers below.
func (w *Writer) Encode(req core.WriteRequest, inTurn func(step func())) (encoded scanpath.Encoded, err error) {
	if err := checkWaits(req); err != nil {
		return encoded, err
	}
	d := &draft{decoder: &decoder{}, writer: w, WriteRequest: req}
	e := d.editor()
	switch {
	case d.err != nil:
		return encoded, fmt.Errorf("its source: %w", d.err)
	case e != nil:
		e.rewrite(inTurn)
	default:
		d.compose(inTurn)
	}
	if d.err != nil {
		return encoded, d.err
	}
	planes, box, composed := d.planes, bounds.OfMarks(req.Layer.Marks), e == nil
	encoded.ReadBack, encoded.ToleranceMM = d.readBack(box)
	if d.err != nil {
		return encoded, fmt.Errorf("its planes would not be readable: %w", d.err)
	}
	zMM, wantMM := planes[0].zMM, req.Layer.HeightMM
	if composed && (zMM > wantMM*(1+1e-6) || zMM < wantMM*(1-1e-6)) {
		return encoded, fmt.Errorf("its plane would be at z = %g mm, not %g mm", zMM, wantMM)
	}
	encoded.Append = func() error { return w.append(planes, box, composed) }
	return encoded, nil
}

func checkWaits(req core.WriteRequest) error {
	if req.WaitS > maxPauseS {
		return fmt.Errorf("its wait of %g s is more than the limit of %d s", req.WaitS, maxPauseS)
	}
	for i := range req.Layer.Marks {
		if m := &req.Layer.Marks[i]; m.WaitS > maxPauseS {
			return fmt.Errorf("vector %d: its wait of %g s is more than the limit of %d s", i+1, m.WaitS, maxPauseS)
		}
	}
	return nil
}

// append adds the next layer to the file.
func (w *Writer) append(planes []encodedPlane, box core.Box, composed bool) error {
	if zMM := planes[0].zMM; composed && len(w.pointers) > 0 && zMM <= w.topMM {
		return fmt.Errorf("its plane is at z = %g mm, and should be above the last at %g mm", zMM, w.topMM)
	}
	for _, p := range planes {
		if p.zMM < w.topMM && len(p.blocks) > 0 {
			return fmt.Errorf("its plane at z = %g mm is below the last, at %g mm", p.zMM, w.topMM)
		}
		data := p.place(w.size)
		if _, err := w.out.WriteAt(data, w.size); err != nil {
			return err
		}
		w.pointers, w.size, w.topMM = append(w.pointers, w.size), w.size+int64(len(data)), max(w.topMM, p.zMM)
	}
	w.bounds = bounds.Union(w.bounds, box)
	return scanpath.CheckLayers(len(w.pointers))
}

// Finish writes the job and its index, and last of all the header that points to them.
func (w *Writer) Finish() error {
	if len(w.pointers) == 0 {
		return errors.New("there is no layer to write")
	}
	shell := slices.Clone(w.jobRest)
	if !w.fromSource && w.bounds != bounds.None() {
		shell = appendMessage(shell, jobMeta, appendBox(nil, jobMetaBounds, w.bounds))
	}
	if w.Scheduled && !isMarked(shell) {
		shell = appendMark(shell)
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
