package schedule

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/meltplan/meltplan/core"
)

// Reader reads a schedule a layer at a time. It also takes one that a spreadsheet
// has saved again, with another encoding, separator or decimal mark.
type Reader struct {
	file   *os.File
	csv    *csv.Reader
	places []int // of columns, in the file
	// ahead is the first row of the next layer.
	ahead []Row
}

// Open opens a schedule and reads its header.
func Open(path string) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	text := bufio.NewReaderSize(transform.NewReader(file, unicode.BOMOverride(transform.Nop)), 256<<10)
	r := &Reader{file: file, csv: csv.NewReader(text)}
	r.csv.ReuseRecord = true
	if head, _ := text.Peek(64); strings.ContainsAny(string(head), ";\t") {
		r.csv.Comma = rune(head[strings.IndexAny(string(head), ";\t")])
	}
	header, _ := r.csv.Read()
	for _, name := range columns {
		place := slices.IndexFunc(header, func(cell string) bool { return strings.EqualFold(strings.TrimSpace(cell), name) })
		if place < 0 {
			return nil, errors.Join(fmt.Errorf("%s:1: there is no column %q; give a schedule that meltplan wrote", path, name), file.Close())
		}
		r.places = append(r.places, place)
	}
	return r, nil
}

// Layer returns the rows of the next layer that has any, or io.EOF after the last.
func (r *Reader) Layer() ([]Row, error) {
	rows := r.ahead
	r.ahead = nil
	for {
		cells, err := r.csv.Read()
		switch {
		case errors.Is(err, io.EOF) && len(rows) > 0:
			return rows, nil
		case errors.Is(err, io.EOF):
			return nil, io.EOF
		case err != nil:
			return nil, fmt.Errorf("%s: %w; run the pipeline again to restore it", r.file.Name(), err)
		}
		row, err := r.parse(cells)
		if err == nil && len(rows) > 0 && !row.follows(&rows[len(rows)-1]) {
			err = errors.New("the rows are not in scan order")
		}
		if err != nil {
			line, _ := r.csv.FieldPos(0)
			return nil, fmt.Errorf("%s:%d: %w; run the pipeline again to restore it", r.file.Name(), line, err)
		}
		if len(rows) > 0 && row.Layer != rows[0].Layer {
			r.ahead = []Row{row}
			return rows, nil
		}
		rows = append(rows, row)
	}
}

func (r *Row) follows(before *Row) bool {
	return slices.Compare([]int{r.Layer, r.Line, r.Piece}, []int{before.Layer, before.Line, before.Piece}) > 0
}

func (r *Reader) parse(cells []string) (row Row, err error) {
	column := -1
	text := func() string {
		column++
		return strings.TrimSpace(cells[r.places[column]])
	}
	parse := func(cell string) float64 {
		x, parseErr := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
		if (parseErr != nil || math.IsNaN(x) || math.IsInf(x, 0)) && err == nil {
			err = fmt.Errorf("%s is %q, which is not a number", columns[column], cell)
		}
		return x
	}
	number := func() float64 { return parse(text()) }
	optional := func() (float64, bool) {
		if cell := text(); cell != "" {
			return parse(cell), false
		}
		return 0, true
	}
	row.Layer, row.Line, row.Piece, row.Kind = int(number()), int(number()), int(number()), core.Kind(text())
	row.From.X, row.From.Y, row.To.X, row.To.Y = number(), number(), number(), number()
	row.SpeedMMS, row.NominalPowerW, row.OverPowder, row.SubsurfaceK, row.PowerW = number(), number(), number(), number(), number()
	row.WidthUM, _ = optional()
	row.LengthUM, _ = optional()
	row.AreaMM2, row.Molten = optional()
	row.TargetAreaMM2, _ = optional()
	row.Limited = Limit(text())
	return row, err
}

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }
