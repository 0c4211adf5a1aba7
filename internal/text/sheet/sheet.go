// Package sheet reads measurements from .xlsx workbooks, and from CSV and TSV files as spreadsheets save them.
//
// The caller names the quantities it wants, and gets them in W, mm/s, µm, mm² and
// K, with the line of each row and the mapping of columns and units that was used:
//
//	choices, err := flags.Parse() // --column, --where and --sheet
//	table, err := sheet.Read(path, []sheet.Want{sheet.Required(sheet.LineNumber), sheet.Required(sheet.Area)}, choices)
//	fmt.Print(table.Report)
//	for _, row := range table.Rows {
//		areaMM2, _ := row.Value(sheet.Area)
//	}
//
// A column is taken by its name only if no other could be meant. Columns of
// deviations, errors, targets and predictions are passed over. The unit comes
// from the header, or a row of units beneath it. Without one, it is inferred only
// if the values are possible in just one of the usual units, and the mapping says
// so. Every other case is an error that offers a --column flag.
//
// Headers such as line, heat_factor, power_w, speed_mm_s, spot_um, preheat_c,
// width_um, length_um, depth_um and area_mm2 need no flag.
package sheet

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text"
)

// The limits of a sheet. A full calibration has under 3,000 rows.
const (
	MaxBytes   = 16 << 20
	MaxRows    = 200_000
	MaxColumns = 1000
	// maxTitleRows bounds the search for the header.
	maxTitleRows = 100
)

// Want asks for a quantity.
type Want struct {
	Quantity *Quantity
	// Required makes a missing column an error, and skips rows with no value in it.
	Required bool
}

// Required asks for a quantity that every row must have.
func Required(q *Quantity) Want { return Want{q, true} }

// Optional asks for a quantity whose column may be missing or have blank cells.
func Optional(q *Quantity) Want { return Want{q, false} }

// Table is the wanted part of a sheet.
type Table struct {
	// Report says how the file was read. Print it.
	Report Report
	// Rows holds at least one row, in the file's order.
	Rows []Row
	// Groupings are in the order of their columns.
	Groupings []Grouping
}

// Has reports whether a column was found for a quantity. An optional column
// without any value counts as missing.
func (t *Table) Has(q *Quantity) bool {
	return slices.ContainsFunc(t.Report.Mapping, func(m Mapped) bool { return m.Quantity == q.name && m.Column > 0 })
}

// Row is one row of values.
type Row struct {
	// Line is the row's line in the file, from 1.
	Line    int
	index   int
	sources []*source
}

// Value returns a finite value, in the unit that the quantity documents. It is
// not found where an optional quantity has no column, or its cell is blank or
// says so, as "n/a" and "-" do.
func (r Row) Value(q *Quantity) (value float64, found bool) {
	for _, s := range r.sources {
		if s.Quantity == q && !math.IsNaN(s.values[r.index]) {
			return s.unit.convert(s.values[r.index]), true
		}
	}
	return 0, false
}

// Read reads the wanted quantities from a file. Errors are ready to print:
// they name the file, the line and the remedy, and list all the trouble with the header at once.
func Read(path string, wants []Want, choices Choices) (*Table, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > MaxBytes {
		return nil, fmt.Errorf("%s: it is larger than the limit of %d MiB; keep only the measurements in it", path, MaxBytes>>20)
	}
	data, err := scanpath.DiskFile(path).Read(MaxBytes)
	if err != nil {
		return nil, err
	}
	return parse(path, data, wants, choices)
}

func parse(path string, data []byte, wants []Want, choices Choices) (*Table, error) {
	r := &reader{path: path, wants: wants, where: choices.where, alloy: choices.Alloy}
	r.report = Report{File: path, SHA256: fmt.Sprintf("%x", sha256.Sum256(data))}
	err := r.takeChoices(choices.Columns)
	switch {
	case err != nil:
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		r, err = r.findSheet(data, choices.Sheet)
	default:
		err = r.findInText(data, choices.Sheet)
	}
	if err == nil {
		err = r.mapColumns()
	}
	if err != nil {
		return nil, err
	}
	return r.table()
}

func (r *reader) findInText(data []byte, sheet string) error {
	content, warning, err := text.DecodeAndWarn(data, "")
	switch {
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return fmt.Errorf("%s: it is a workbook in the old .xls format, or has a password; save it as .xlsx without one, or as CSV", r.path)
	case bytes.IndexByte(content, 0) >= 0:
		return fmt.Errorf("%s: it is not text; save the sheet as .xlsx or CSV", r.path)
	case err != nil:
		return fmt.Errorf("%s: %w", r.path, err)
	}
	if warning != "" {
		r.note("%s", warning)
	}
	if sheet != "" {
		r.note("--sheet is not needed here, as the file is no workbook")
	}
	return r.findTable(string(content))
}

// reader holds one reading of a file.
type reader struct {
	path      string
	wants     []Want
	choices   map[*Quantity]Column
	where     []condition
	alloy     []string
	report    Report
	groupings []Grouping

	delimiter byte
	header    record
	headings  []heading
	body      []record
	sources   []*source
}

func (r *reader) errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", r.path, line, fmt.Sprintf(format, args...))
}

func (r *reader) headerError(format string, args ...any) error {
	return r.errorAt(r.header.line, format, args...)
}

func (r *reader) note(format string, args ...any) {
	r.report.Notes = append(r.report.Notes, fmt.Sprintf(format, args...))
}
