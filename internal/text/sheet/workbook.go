package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// The limits of a workbook. Each of its sheets, as text, also has those of a CSV file.
const (
	maxUnpackedBytes = 64 << 20
	maxSheets        = 200
	// maxCells counts the blank ones between others too.
	maxCells = MaxBytes / 2
)

// ErrWhichSheet is the error of a workbook in which the user must name the sheet.
var ErrWhichSheet = errors.New("name one with --sheet")

// findSheet returns a reader that has found its table in the sheet that is meant.
func (r reader) findSheet(data []byte, name string) (_ *reader, err error) {
	defer func() {
		if cause := recover(); cause != nil { // excelize trusts some of a file's indexes
			err = r.damaged(fmt.Errorf("%v", cause))
		}
	}()
	book, err := r.openWorkbook(data)
	if err != nil {
		return nil, err
	}
	defer func() { _ = book.Close() }() // it was only read
	names := book.GetSheetList()
	if len(names) > maxSheets {
		return nil, fmt.Errorf("%s: it has more than the limit of %d sheets; copy the measurements into a workbook of their own", r.path, maxSheets)
	}
	if name != "" {
		i := slices.IndexFunc(names, func(own string) bool { return strings.EqualFold(strings.TrimSpace(own), name) })
		if i < 0 {
			return nil, fmt.Errorf("%s: it has no sheet %q, but %s; %w", r.path, name, quoted(names), ErrWhichSheet)
		}
		return r.readSheet(book, names[i])
	}
	var filled, fitting []string
	for _, name := range names {
		if visible, _ := book.GetSheetVisible(name); !visible {
			continue
		}
		sheet, err := r.readSheet(book, name)
		if !errors.Is(err, errEmptySheet) {
			filled = append(filled, name)
		}
		// A sheet that cannot be read whole could be the one.
		unread := errors.Is(err, errLargeSheet) || errors.Is(err, errDamaged) || errors.Is(err, errUnsaved)
		if err == nil && sheet.hasRequired() || unread {
			fitting = append(fitting, name)
		}
	}
	switch {
	case len(fitting) == 1:
		return r.readSheet(book, fitting[0])
	case len(fitting) > 1:
		return nil, fmt.Errorf("%s: the sheets %s could each be meant; %w", r.path, quoted(fitting), ErrWhichSheet)
	case len(filled) == 1:
		return r.readSheet(book, filled[0])
	}
	return nil, fmt.Errorf("%s: none of its sheets (%s) shows the columns that are needed; "+
		"to see what a sheet lacks, %w", r.path, quoted(names), ErrWhichSheet)
}

func (r *reader) openWorkbook(data []byte) (*excelize.File, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, r.damaged(err)
	}
	var unpacked uint64
	for _, file := range archive.File {
		unpacked += min(file.UncompressedSize64, maxUnpackedBytes+1)
		if unpacked > maxUnpackedBytes {
			return nil, fmt.Errorf("%s: it unpacks to more than the limit of %d MiB; "+
				"copy the measurements into a workbook of their own", r.path, maxUnpackedBytes>>20)
		}
	}
	isWorkbook := func(f *zip.File) bool { return strings.HasSuffix(strings.ToLower(f.Name), "workbook.xml") }
	if !slices.ContainsFunc(archive.File, isWorkbook) {
		return nil, fmt.Errorf("%s: it is a zip file, but no .xlsx workbook; save the sheet as .xlsx or CSV", r.path)
	}
	// With both limits alike, excelize writes no temporary files.
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnpackedBytes, UnzipXMLSizeLimit: maxUnpackedBytes})
	if err != nil {
		return nil, r.damaged(err)
	}
	return book, nil
}

func (r *reader) damaged(cause error) error {
	return fmt.Errorf("%s: %w (%w); open it in a spreadsheet program, and save it again as .xlsx or CSV", r.path, errDamaged, cause)
}

var (
	errDamaged    = errors.New("the workbook is damaged")
	errEmptySheet = errors.New("it is empty; fill in the measurements")
	errLargeSheet = fmt.Errorf("it is beyond the limits of %d rows, %d columns or %d MiB; keep only the measurements in it",
		MaxRows, MaxColumns, MaxBytes>>20)
	errUnsaved = errors.New("holds a formula with no saved value; open the workbook in a spreadsheet program, and save it again")
	flatten    = strings.NewReplacer("\t", " ", "\r", " ", "\n", " ", `"`, `""`)
)

// readSheet reads a sheet as the text that a spreadsheet program would save, with a line for each row. Numbers keep
// all their digits, but a percentage or a date stays one. A formula gives the value that was saved with it.
func (r reader) readSheet(book *excelize.File, name string) (*reader, error) {
	r.report.Notes = slices.Clone(r.report.Notes)
	r.path, r.report.Sheet = fmt.Sprintf("%s[%s]", r.path, name), name
	rows, err := r.readCells(book, name)
	if err != nil {
		return nil, err
	}
	markup, err := readMarkup(book, name, rows)
	if err != nil {
		return nil, r.damaged(err)
	}
	// The header is found first, because a merged cell in it belongs to no row of values.
	found := r
	err = found.findIn(rows)
	for _, at := range markup.unsaved {
		if err != nil || at.line > found.header.line && found.mayWant(at.column) {
			return nil, fmt.Errorf("%s: the cell %s %w", r.path, at, errUnsaved)
		}
	}
	if err != nil || len(markup.merged) == 0 {
		return &found, err
	}
	if !markup.fillDown(rows, found.header.line) {
		return nil, fmt.Errorf("%s: %w", r.path, errLargeSheet)
	}
	return &r, r.findIn(rows)
}

func (r *reader) readCells(book *excelize.File, name string) (all [][]string, err error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, r.damaged(err)
	}
	defer func() { _ = rows.Close() }() // it was only read
	var hidden []int
	for size := 0; rows.Next(); {
		isHidden := rows.GetRowOpts().Hidden
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, r.damaged(err)
		}
		all, size = append(all, cells), size+len(cells)
		if len(cells) > 0 && (len(cells) > MaxColumns || len(all) > MaxRows+maxTitleRows || size > maxCells) {
			return nil, fmt.Errorf("%s: %w", r.path, errLargeSheet)
		}
		if isHidden && len(cells) > 0 {
			hidden = append(hidden, len(all))
		}
	}
	if err := rows.Error(); err != nil {
		return nil, r.damaged(err)
	}
	if hidden != nil {
		r.note("hidden rows are read too (%s); to leave rows out, use --where", Lines(hidden))
	}
	return all, nil
}

func (r *reader) findIn(rows [][]string) error {
	var content strings.Builder
	for _, cells := range rows {
		for _, cell := range cells {
			if cell != "" {
				content.WriteString(`"` + flatten.Replace(cell) + `"`)
			}
			content.WriteByte('\t')
			if content.Len() > MaxBytes {
				return fmt.Errorf("%s: %w", r.path, errLargeSheet)
			}
		}
		content.WriteByte('\n')
	}
	if strings.TrimSpace(content.String()) == "" {
		return fmt.Errorf("%s: %w", r.path, errEmptySheet)
	}
	return r.findTable(content.String())
}

// columnsFor returns the columns that may give a quantity.
func (r *reader) columnsFor(w Want) []int {
	if choice := r.choices[w.Quantity]; choice.header != "" {
		return find(choice.header, r.headings)
	}
	return r.candidates(w.Quantity)
}

func (r *reader) mayWant(column int) bool {
	return slices.ContainsFunc(r.wants, func(w Want) bool { return slices.Contains(r.columnsFor(w), column) })
}

// hasRequired reports whether the table has numbers in a column that may be each required quantity.
func (r *reader) hasRequired() bool {
	return !slices.ContainsFunc(r.wants, func(w Want) bool { return w.Required && !slices.ContainsFunc(r.columnsFor(w), r.hasNumbers) })
}
