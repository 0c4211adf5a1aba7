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
		// A sheet beyond the limits could be the one.
		if err == nil && sheet.hasRequired() || errors.Is(err, errLargeSheet) {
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
	return nil, fmt.Errorf("%s: none of its sheets (%s) shows the columns that are needed; to see what a sheet lacks, %w", r.path, quoted(names), ErrWhichSheet)
}

func (r *reader) openWorkbook(data []byte) (*excelize.File, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, r.damaged(err)
	}
	var unpacked uint64
	for _, file := range archive.File {
		if unpacked += min(file.UncompressedSize64, maxUnpackedBytes+1); unpacked > maxUnpackedBytes {
			return nil, fmt.Errorf("%s: it unpacks to more than the limit of %d MiB; copy the measurements into a workbook of their own", r.path, maxUnpackedBytes>>20)
		}
	}
	if !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasSuffix(strings.ToLower(f.Name), "workbook.xml") }) {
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
	return fmt.Errorf("%s: the workbook is damaged (%w); open it in a spreadsheet program, and save it again as .xlsx or CSV", r.path, cause)
}

var (
	errEmptySheet = errors.New("it is empty; fill in the measurements")
	errLargeSheet = fmt.Errorf("it is beyond the limits of %d rows, %d columns or %d MiB; keep only the measurements in it", MaxRows, MaxColumns, MaxBytes>>20)
	flatten       = strings.NewReplacer("\t", " ", "\r", " ", "\n", " ", `"`, `""`)
)

// readSheet reads a sheet as the text that a spreadsheet program would save, with a line for each row.
// Numbers keep all their digits, whatever their cells show, and a formula gives the value that was saved with it.
func (r reader) readSheet(book *excelize.File, name string) (*reader, error) {
	r.report.Notes = slices.Clone(r.report.Notes)
	rows, err := book.Rows(name)
	if err != nil {
		return nil, r.damaged(err)
	}
	defer func() { _ = rows.Close() }() // it was only read
	r.path, r.report.Sheet = fmt.Sprintf("%s[%s]", r.path, name), name
	var content strings.Builder
	var hidden []int
	for line := 1; rows.Next(); line++ {
		isHidden := rows.GetRowOpts().Hidden
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, r.damaged(err)
		}
		for _, cell := range cells {
			if cell != "" {
				content.WriteString(`"` + flatten.Replace(cell) + `"`)
			}
			content.WriteByte('\t')
			if len(cells) > MaxColumns || line > MaxRows+maxTitleRows || content.Len() > MaxBytes {
				return nil, fmt.Errorf("%s: %w", r.path, errLargeSheet)
			}
		}
		content.WriteByte('\n')
		if isHidden && len(cells) > 0 {
			hidden = append(hidden, line)
		}
	}
	if err := rows.Error(); err != nil {
		return nil, r.damaged(err)
	}
	if strings.TrimSpace(content.String()) == "" {
		return nil, fmt.Errorf("%s: %w", r.path, errEmptySheet)
	}
	if hidden != nil {
		r.note("hidden rows are read too (%s); to leave rows out, use --where", Lines(hidden))
	}
	return &r, r.findTable(content.String())
}

// hasRequired reports whether the table has numbers in a column that may be each required quantity.
func (r *reader) hasRequired() bool {
	return !slices.ContainsFunc(r.wants, func(w Want) bool {
		columns := r.candidates(w.Quantity)
		if choice := r.choices[w.Quantity]; choice.header != "" {
			columns = find(choice.header, r.headings)
		}
		return w.Required && !slices.ContainsFunc(columns, r.hasNumbers)
	})
}
