package schedule

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/core"
)

// Reader reads a schedule a layer at a time.
type Reader struct {
	table *table
	// ahead is the first row of the next layer, if its Layer is set.
	ahead Row
	// from is the lowest layer to return, and lastRows the size of the one that was returned last.
	from, lastRows int
}

// Open opens a schedule and reads its header. Given the path of schedule.csv or baseline.csv, it
// opens whichever form the run folder has, plain or compressed.
func Open(path string) (*Reader, error) {
	t, err := openTable(Find(path), "nominal_power_w", columns, laterColumns)
	if err != nil {
		return nil, err
	}
	return &Reader{table: t}, nil
}

// Path returns that of the file which was opened.
func (r *Reader) Path() string { return r.table.file.Name() }

// Layer returns the rows of the next layer that has any, or io.EOF after the last.
func (r *Reader) Layer() ([]Row, error) {
	rows := make([]Row, 0, r.lastRows+r.lastRows/8+1)
	for {
		if r.ahead.Layer >= max(r.from, 1) {
			if len(rows) > 0 && r.ahead.Layer != rows[0].Layer {
				break
			}
			rows = append(rows, r.ahead)
		}
		if err := r.readAhead(); errors.Is(err, io.EOF) && len(rows) > 0 {
			break
		} else if err != nil {
			return nil, err
		}
	}
	r.lastRows = len(rows)
	return rows, nil
}

func (r *Reader) readAhead() error {
	t, row := r.table, &r.ahead
	before := [...]int{row.Layer, row.Line, row.Piece}
	if err := t.next(); err != nil {
		*row = Row{}
		return err
	}
	row.Layer, row.Line, row.Piece, row.Kind = t.count(), t.count(), t.count(), word(t.text(), kinds)
	row.From.X, row.From.Y, row.To.X, row.To.Y = t.number(), t.number(), t.number(), t.number()
	row.SpeedMMS, row.NominalPowerW, row.OverPowder, row.SubsurfaceK, row.PowerW = t.number(), t.number(), t.number(), t.number(), t.number()
	row.WidthUM, row.LengthUM, row.AreaMM2, row.Molten = t.optional(), t.optional(), t.optional(), t.wasEmpty()
	row.TargetAreaMM2, row.Limited = t.optional(), word(t.text(), limits)
	row.DepthUM, row.TargetUM, row.FusionRatio, row.KeyholeRatio = t.optional(), t.optional(), t.optional(), t.optional()
	row.AddedPauseMS = t.optional()
	err := cmp.Or(t.err, row.check())
	if err == nil && slices.Compare([]int{row.Layer, row.Line, row.Piece}, before[:]) <= 0 {
		err = errors.New("the rows are not in scan order")
	}
	if err != nil {
		return t.wrongRow(err)
	}
	return nil
}

var (
	kinds  = []core.Kind{core.Hatch, core.Contour, core.Support, core.Track}
	limits = []Limit{"", AtMin, AtMax, AtPowder, Damped, AtFusion}
)

// word returns a cell in lower case. A known word is shared, so that a row does not keep its line of text alive.
func word[W ~string](cell string, known []W) W {
	w := W(strings.ToLower(cell))
	if i := slices.Index(known, w); i >= 0 {
		return known[i]
	}
	return w
}

func (r *Row) check() error {
	switch {
	// Later releases may add kinds.
	case !slices.Contains(kinds, r.Kind) && (r.Kind == "" || strings.Trim(string(r.Kind), "abcdefghijklmnopqrstuvwxyz_") != ""):
		return fmt.Errorf("kind is %q, and should be a word such as hatch", r.Kind)
	case !slices.Contains(limits, r.Limited):
		return fmt.Errorf("limited is %q, and should be min, max, powder, damping, fusion or empty", r.Limited)
	case r.SpeedMMS <= 0 || r.PowerW < 0:
		return fmt.Errorf("no vector can be scanned with %g W at %g mm/s", r.PowerW, r.SpeedMMS)
	case r.AddedPauseMS < 0 || r.AddedPauseMS > 0 && r.Piece > 1:
		return fmt.Errorf("added_pause_ms is %g, but a pause is never negative, and stands only on a vector's first piece", r.AddedPauseMS)
	}
	return nil
}

// SkipTo makes Layer pass over the layers below a number. In a file that is as meltplan wrote it, they are not even read.
func (r *Reader) SkipTo(layer int) error {
	t := r.table
	r.from = max(r.from, layer)
	if !t.asWritten || r.ahead.Layer >= layer || layer <= 1 {
		return nil
	}
	find := r.findLine
	if t.compressed {
		find = func(layer int) (int64, bool) { return findMember(t.file, layer) }
	}
	offset, ok := find(layer)
	if !ok || (r.ahead.Layer == 0 && r.lastRows > 0) { // the file has been read to its end
		return nil
	}
	text, err := t.contentFrom(offset)
	if err == nil {
		t.csv, t.skipped, r.ahead = newCSV(text), offset, Row{}
	}
	return err
}

// findLine bisects a plain file for the first line of a layer, or of a later one.
func (r *Reader) findLine(layer int) (offset int64, ok bool) {
	info, err := r.table.file.Stat()
	if err != nil {
		return 0, false
	}
	ok = true
	window := make([]byte, 4<<10)
	// lineAfter returns where the next line begins, and whether that is at or beyond the layer.
	lineAfter := func(at int64) (start int64, reached bool) {
		n, _ := r.table.file.ReadAt(window, at)
		before, line, _ := bytes.Cut(window[:n], []byte("\n"))
		if len(line) == 0 && at+int64(n) == info.Size() {
			return info.Size(), true
		}
		cell, _, whole := bytes.Cut(line, []byte(","))
		number, err := strconv.Atoi(string(cell))
		ok = ok && whole && err == nil
		return at + int64(len(before)) + 1, number >= layer
	}
	at := sort.Search(int(info.Size()), func(at int) bool {
		_, reached := lineAfter(int64(at))
		return reached
	})
	offset, _ = lineAfter(int64(at))
	return offset, ok
}

// Close closes the file.
func (r *Reader) Close() error { return r.table.file.Close() }
