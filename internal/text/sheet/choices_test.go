package sheet

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// outcome gives a table's values and report, or the error.
func outcome(name string, data []byte, flags Flags, alloy ...string) string {
	choices, err := flags.Parse()
	if err != nil {
		return err.Error()
	}
	choices.Alloy = alloy
	table, err := parse(name, data, trackWants, choices)
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintf("[%s] %s", values(table), table.Report)
}

func TestRowsOfOtherAlloysAreLeftOutOrRefused(t *testing.T) {
	const first, second, both = "[power=100 speed=500] ", "[power=200 speed=500] ", "[power=100 speed=500; power=200 speed=500] "
	for _, c := range []struct{ header, a, b, where, want string }{
		{"material", "IN718", "Ti-6Al-4V", "", first},
		{"Werkstoff", "316L", "718", "", second},
		{"sample", "Ti64_03", "Inconel 718 (lot 2)", "", second},
		{"sample", "718", "625", "", both},
		{"alloy", "IN718", "Mine", "", second},
		{"alloy", "in718", "", "", both},
		{"material batch", "A", "B", "", both},
		{"alloy", "Ni base", "Ni base", "", `says "Ni base", which is taken to be Mine`},
		{"alloy", "316L", "316L", "", `t.csv:1: column "alloy" has "316L", and the material is Mine`},
		{"alloy", "X", "Y", "", `choose them with --where "alloy=X"`},
		{"alloy", "X", "Y", "Alloy=y", second},
		{"alloy", "IN718", "316L", "alloy=any", both},
		{"t_powder [um]", "0.0", "30", "t_powder=0", first},
		{"rig", "A", "B", "rig=C", `no row has "C" in column "rig", whose values are "A", "B"`},
		{"rig", "A", "B", "machine=A", `0 columns are headed "machine"`},
		{"unit", "mm/s", "m/s", "", `column "unit" gives the rows different units`},
	} {
		content := fmt.Sprintf("power_w,speed_mm_s,%s\n100,500,%s\n200,500,%s\n", c.header, c.a, c.b)
		if got := outcome("t.csv", []byte(content), Flags{Where: strings.Fields(c.where)}, "Mine", "IN718"); !strings.Contains(got, c.want) {
			t.Errorf("%+v gives %s", c, got)
		}
	}
	if got := outcome("t.csv", []byte("alloy,P,v\nIN718,100,500\n,200,500\n316L,100,500\n"), Flags{}, "IN718"); !strings.Contains(got, "t.csv:3: column \"alloy\" names several alloys") {
		t.Errorf("a row without its alloy gives %s", got)
	}
}

type cells [][]any

// workbook has the named sheets after an empty one, each from cell B2.
func workbook(t testing.TB, sheets map[string]cells, change func(*excelize.File) error) []byte {
	t.Helper()
	book := excelize.NewFile()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	for name, rows := range sheets {
		_, err := book.NewSheet(name)
		must(err)
		for i, row := range rows {
			must(book.SetSheetRow(name, fmt.Sprint("B", i+2), &row))
		}
	}
	if change != nil {
		must(change(book))
	}
	data, err := book.WriteToBuffer()
	must(err)
	return data.Bytes()
}

var (
	trackCells = cells{{"Tracks of \"March\""}, {"Power\n[W]", "Speed (mm/s)", "Width, µm"}, {200, 1200, 110.5}, {}, {"250", 800, 131.125}}
	noteCells  = cells{{"Power and speed", "as set"}, {"Operator", "A"}}
)

func TestWorkbooks(t *testing.T) {
	const want = `[power=200 speed=1200 width=110.5; power=250 speed=800 width=131.125] Columns of t.xlsx, sheet "March":`
	one, two := map[string]cells{"Notes": noteCells, "March": trackCells}, map[string]cells{"March": trackCells, "April": trackCells}
	rounded := func(book *excelize.File) error {
		style, _ := book.NewStyle(&excelize.Style{NumFmt: 3})
		return book.SetCellStyle("March", "B4", "D6", style)
	}
	for name, c := range map[string]struct {
		data        []byte
		sheet, want string
	}{
		"the one with measurements": {workbook(t, one, nil), "", want},
		"rounded for show":          {workbook(t, one, rounded), "", want},
		"named":                     {workbook(t, two, nil), "march", want},
		"another is hidden":         {workbook(t, two, func(b *excelize.File) error { return b.SetSheetVisible("April", false) }), "", want},
		"a hidden row":              {workbook(t, one, func(b *excelize.File) error { return b.SetRowVisible("March", 4, false) }), "", "hidden rows are read too (line 4)"},
		"two could be meant":        {workbook(t, two, nil), "", "could each be meant; name one with --sheet"},
		"no such sheet":             {workbook(t, one, nil), "May", `it has no sheet "May", but "Sheet1"`},
		"none has the columns":      {workbook(t, map[string]cells{"A": noteCells, "B": noteCells}, nil), "", "none of its sheets"},
		"a wrong cell":              {workbook(t, one, func(b *excelize.File) error { return b.SetCellStr("March", "D6", "#DIV/0!") }), "", "t.xlsx[March]:6: column"},
		"a comma among points":      {workbook(t, one, func(b *excelize.File) error { return b.SetCellStr("March", "D4", "110,5") }), "", `"131.125" is ambiguous`},
		"too wide":                  {workbook(t, one, func(b *excelize.File) error { return b.SetCellStr("March", "XFD9", "x") }), "", "beyond the limits"},
		"cut short":                 {workbook(t, one, nil)[:3000], "", "the workbook is damaged"},
		"another zip file":          {zipped(t, "content.xml", 10), "", "no .xlsx workbook"},
		"too large":                 {zipped(t, "xl/workbook.xml", maxUnpackedBytes+1), "", "limit of 64 MiB"},
		"the old format":            {[]byte("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), "", "old .xls format"},
	} {
		if got := outcome("t.xlsx", c.data, Flags{Sheet: c.sheet}); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

// zipped returns an archive with one file that is said to have a size.
func zipped(t *testing.T, name string, size uint64) []byte {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	if _, err := archive.CreateRaw(&zip.FileHeader{Name: name, UncompressedSize64: size}); err != nil || archive.Close() != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}
