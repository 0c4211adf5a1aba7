package schedule

import (
	"bufio"
	"cmp"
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
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"

	"github.com/meltplan/meltplan/core"
)

// Reader reads a schedule a layer at a time. It also takes one that a spreadsheet
// has saved again, with another encoding, separator or decimal mark.
type Reader struct {
	file   *os.File
	csv    *csv.Reader
	places []int // of columns, in the file
	cells  int   // in the header
	// decimalMark is the first point or comma that a number had.
	decimalMark byte
	// ahead is the first row of the next layer.
	ahead []Row
}

// Open opens a schedule and reads its header.
func Open(path string) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{file: file}
	if err := r.readHeader(); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return r, nil
}

func (r *Reader) readHeader() error {
	text := bufio.NewReaderSize(transform.NewReader(r.file, unicode.BOMOverride(transform.Nop)), 256<<10)
	peeked, _ := text.Peek(8 << 10)
	head := strings.ToLower(string(peeked))
	var lines io.Reader = text
	if !strings.Contains(head, "\n") {
		head, lines = strings.Map(fromOldMac, head), transform.NewReader(text, runes.Map(fromOldMac))
	}
	r.csv = csv.NewReader(lines)
	r.csv.ReuseRecord, r.csv.FieldsPerRecord, r.csv.LazyQuotes = true, -1, true
	// The header is the line with this name, and may follow a title.
	before, after, found := strings.Cut(head, "nominal_power_w")
	if i := strings.IndexAny(after, ",;\t"); i >= 0 {
		r.csv.Comma = rune(after[i])
	}
	var header []string
	line := 0
	for found && line <= strings.Count(before, "\n") {
		var err error
		if header, err = r.csv.Read(); err != nil {
			return fmt.Errorf("%s: %w; give a schedule that meltplan wrote", r.file.Name(), err)
		}
		line, _ = r.csv.FieldPos(len(header) - 1)
	}
	for _, name := range columns {
		place := slices.IndexFunc(header, func(cell string) bool { return strings.EqualFold(strings.TrimSpace(cell), name) })
		if place < 0 {
			return fmt.Errorf("%s:%d: there is no column %q; give a schedule that meltplan wrote", r.file.Name(), max(line, 1), name)
		}
		r.places = append(r.places, place)
	}
	r.cells = len(header)
	return nil
}

// fromOldMac turns the line ends that Excel for Mac once wrote into the usual ones.
func fromOldMac(c rune) rune {
	if c == '\r' {
		return '\n'
	}
	return c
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
		case !slices.ContainsFunc(cells, func(cell string) bool { return strings.TrimSpace(cell) != "" }):
			continue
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
	if len(cells) != r.cells {
		return row, fmt.Errorf("the row has %d cells, and the header %d", len(cells), r.cells)
	}
	column := -1
	text := func() string {
		column++
		return strings.TrimSpace(cells[r.places[column]])
	}
	parse := func(cell string) float64 {
		x, parseErr := r.number(cell)
		if parseErr != nil && err == nil {
			err = fmt.Errorf("%s is %q, %w", columns[column], cell, parseErr)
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
	count := func() int {
		x := number()
		if (x < 1 || x > math.MaxInt32 || x != math.Trunc(x)) && err == nil {
			err = fmt.Errorf("%s is %g, and must be a whole number from 1", columns[column], x)
		}
		return int(x)
	}
	row.Layer, row.Line, row.Piece, row.Kind = count(), count(), count(), core.Kind(strings.ToLower(text()))
	row.From.X, row.From.Y, row.To.X, row.To.Y = number(), number(), number(), number()
	row.SpeedMMS, row.NominalPowerW, row.OverPowder, row.SubsurfaceK, row.PowerW = number(), number(), number(), number(), number()
	row.WidthUM, _ = optional()
	row.LengthUM, _ = optional()
	row.AreaMM2, row.Molten = optional()
	row.TargetAreaMM2, _ = optional()
	row.Limited = Limit(strings.ToLower(text()))
	return row, cmp.Or(err, row.check())
}

func (r *Reader) number(cell string) (float64, error) {
	x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, errors.New("which is not a number")
	}
	if i := strings.IndexAny(cell, ".,"); i >= 0 {
		if r.decimalMark = cmp.Or(r.decimalMark, cell[i]); cell[i] != r.decimalMark {
			return 0, fmt.Errorf("but an earlier number has %q as its decimal mark, so one of the two parts thousands", r.decimalMark)
		}
	}
	return x, nil
}

func (r *Row) check() error {
	switch {
	case r.Kind == "" || strings.Trim(string(r.Kind), "abcdefghijklmnopqrstuvwxyz_") != "": // later releases may add kinds
		return fmt.Errorf("kind is %q, which is no word like hatch", r.Kind)
	case !slices.Contains([]Limit{"", AtMin, AtMax, AtPowder, Damped}, r.Limited):
		return fmt.Errorf("limited is %q, and not min, max, powder, damping or empty", r.Limited)
	case r.SpeedMMS <= 0 || r.PowerW < 0:
		return fmt.Errorf("no line is scanned with %g W at %g mm/s", r.PowerW, r.SpeedMMS)
	}
	return nil
}

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }
