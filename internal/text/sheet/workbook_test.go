package sheet

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

var threeTracks = map[string]cells{"S": {
	{"Power", "Width (µm)", "Depth (µm)", "Ratio"}, {200, 110, 60, 1}, {201, 112, 61, 1}, {300, 130, 90, 1},
}}

func readTracks(data []byte) (*Table, error) {
	return parse("t.xlsx", data, []Want{Required(Power), Required(Width), Optional(Depth)}, Choices{})
}

func TestACellMeansWhatItShows(t *testing.T) {
	format := func(style excelize.Style) func(*excelize.File) error {
		return func(b *excelize.File) error {
			id, err := b.NewStyle(&style)
			return errors.Join(err, b.SetCellStyle("S", "B3", "B5", id))
		}
	}
	custom := func(code string) func(*excelize.File) error { return format(excelize.Style{CustomNumFmt: &code}) }
	formula := func(cell string) func(*excelize.File) error {
		return func(b *excelize.File) error {
			return errors.Join(b.SetCellValue("S", cell, nil), b.SetCellFormula("S", cell, "2*30"))
		}
	}
	for name, c := range map[string]struct {
		change  func(*excelize.File) error
		refusal string
	}{
		"a percentage":          {format(excelize.Style{NumFmt: 9}), "20000%"},
		"a custom percentage":   {custom("0.0 %"), "20000%"},
		"a date":                {format(excelize.Style{NumFmt: 14}), "1900-07-18"},
		"a custom date":         {custom(`[$-407]d/ mmm;@`), "1900-07-18"},
		"a time":                {custom(`[h]:mm:ss.00`), "1900-07-18"},
		"a unit in the format":  {custom(`[Red]0.0 "watts"`), ""},
		"an unsaved formula":    {formula("D4"), "the cell D4 holds a formula with no saved value"},
		"one in another column": {formula("E4"), ""},
		"a merged cell":         {func(b *excelize.File) error { return b.MergeCell("S", "B3", "B4") }, ""},
	} {
		t.Run(name, func(t *testing.T) {
			// Programs that do not calculate give a formula no type.
			table, err := readTracks(edited(t, workbook(t, threeTracks, c.change), ` t="str"`, ""))
			if c.refusal != "" || err != nil {
				if err == nil || !strings.Contains(err.Error(), cmp.Or(c.refusal, "no error")) {
					t.Errorf("got the error %v, want %q", err, c.refusal)
				}
				return
			}
			var powersW []float64
			for _, row := range table.Rows {
				powerW, _ := row.Value(Power)
				powersW = append(powersW, powerW)
			}
			want := []float64{200, 201, 300}
			if name == "a merged cell" {
				want[1] = 200
			}
			if !slices.Equal(powersW, want) {
				t.Errorf("got the powers %v", powersW)
			}
		})
	}
}

func TestRowsAfterAnErrorInTheXMLDoNotVanish(t *testing.T) {
	data := edited(t, workbook(t, threeTracks, func(*excelize.File) error { return nil }), `<row r="5"`, `<row r="5" <`)
	if _, err := readTracks(data); !errors.Is(err, errDamaged) {
		t.Errorf("got the error %v", err)
	}
}

// edited replaces a text in every member of a workbook.
func edited(t *testing.T, data []byte, old, with string) []byte {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	from, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	check(err)
	var out bytes.Buffer
	to := zip.NewWriter(&out)
	for _, member := range from.File {
		r, err := member.Open()
		check(err)
		content, err := io.ReadAll(r)
		check(err)
		w, err := to.Create(member.Name)
		check(err)
		_, err = io.WriteString(w, strings.ReplaceAll(string(content), old, with))
		check(err)
	}
	check(to.Close())
	return out.Bytes()
}
