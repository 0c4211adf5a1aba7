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
	Table
	Code bool
	// Wordy has the columns that are not of numbers.
	Wordy map[int]bool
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
		views = append(views, tableView{t, t.code, wordy})
	}
	return views
}
