package report

import (
	"fmt"
	"io"
	"regexp"
	"strings"
	"text/tabwriter"
)

// Table is a table of text. Columns of numbers are set to the right.
type Table struct {
	Title, Note string
	Header      []string
	Rows        [][]string
	// code sets the cells in fixed width, and lets them break anywhere.
	code bool
}

// WriteColumns prints the header and the rows for a terminal, indented and aligned.
func (t Table) WriteColumns(w io.Writer) {
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range append([][]string{t.Header}, t.Rows...) {
		fmt.Fprintln(columns, "  "+strings.Join(row, "\t"))
	}
	_ = columns.Flush() // a failed write to the terminal has nowhere to be reported, and a buffer keeps its error
}

type tableView struct {
	Title, Note string
	Header      []cell
	Rows        [][]cell
	Code        bool
}

type cell struct {
	Text    string
	Numeric bool
}

// number matches a figure with at most a short unit, or what stands for a missing one.
var number = regexp.MustCompile(`^([-+−±<] ?)?\d[\d,.]*(e[-+]?\d+)?( ?[^\d ]{1,5})?$|^([-–]|molten)?$`)

func viewTables(tables ...Table) []tableView {
	var views []tableView
	for _, t := range tables {
		wordy := map[int]bool{0: true}
		for _, row := range t.Rows {
			for column, text := range row {
				wordy[column] = wordy[column] || !number.MatchString(text)
			}
		}
		cells := func(row []string) []cell {
			var cells []cell
			for column, text := range row {
				cells = append(cells, cell{Text: text, Numeric: !wordy[column]})
			}
			return cells
		}
		view := tableView{Title: t.Title, Note: t.Note, Header: cells(t.Header), Code: t.code}
		for _, row := range t.Rows {
			view.Rows = append(view.Rows, cells(row))
		}
		views = append(views, view)
	}
	return views
}
