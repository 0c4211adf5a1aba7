package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

// place is a cell's line from 1, and its column from 0.
type place struct{ line, column int }

func placeOf(name string) (place, error) {
	column, line, err := excelize.CellNameToCoordinates(name)
	return place{line, column - 1}, err
}

func (p place) String() string {
	name, _ := excelize.CoordinatesToCellName(p.column+1, p.line)
	return name
}

// markup is what a sheet's XML says beside its values. excelize's rows leave that out, and end in silence at an error.
type markup struct {
	// unsaved holds, for each column, the last formula that has no value.
	unsaved []place
	// merged holds the first and the last cell of each range.
	merged [][2]place
}

// readMarkup also rewrites the cells of rows that are shown as percentages or dates.
func readMarkup(book *excelize.File, name string, rows [][]string) (m markup, err error) {
	data, err := sheetXML(book, name)
	if err != nil {
		return m, err
	}
	s, formats := xmlscan.NewStream(bytes.NewReader(data), len(data)), map[string]numberFormat{}
	readCell := func(at place) {
		kind, style := string(s.Attribute("t")), string(s.Attribute("s"))
		if _, known := formats[style]; !known {
			formats[style] = formatOf(book, style)
		}
		isFormula := false
		for in := s.Depth(); s.Next(in); {
			isFormula = isFormula || string(s.Name) == "f"
		}
		switch isBlank := at.line > len(rows) || at.column >= len(rows[at.line-1]) || rows[at.line-1][at.column] == ""; {
		case !isBlank && (kind == "" || kind == "n"):
			rows[at.line-1][at.column] = formats[style].show(rows[at.line-1][at.column])
		case isBlank && isFormula && kind != "str" && at.column < MaxColumns: // a text may well be empty
			m.unsaved = append(slices.DeleteFunc(m.unsaved, func(p place) bool { return p.column == at.column }), at)
		}
	}
	err = s.Document(func() {
		for in := s.Depth(); s.Next(in); {
			switch string(s.Name) {
			case "sheetData":
				eachCell(s, readCell)
			case "mergeCells":
				m.readMerged(s)
			}
		}
	})
	return m, err
}

// eachCell counts rows and cells that do not state their place.
func eachCell(s *xmlscan.Stream, visit func(place)) {
	var at place
	for in := s.Depth(); s.Next(in); {
		line, _ := strconv.Atoi(string(s.Attribute("r")))
		at = place{max(line, at.line+1), -1}
		for in := s.Depth(); s.Next(in); {
			at.column++
			if stated, err := placeOf(string(s.Attribute("r"))); err == nil {
				at.column = stated.column
			}
			visit(at)
		}
	}
}

func (m *markup) readMerged(s *xmlscan.Stream) {
	for in := s.Depth(); s.Next(in); {
		from, to, _ := strings.Cut(string(s.Attribute("ref")), ":")
		first, firstErr := placeOf(from)
		last, lastErr := placeOf(to)
		if firstErr == nil && lastErr == nil && last.line > first.line {
			m.merged = append(m.merged, [2]place{first, last})
		}
	}
}

// fillDown gives each row of a merged cell below the header that cell's value, and reports whether that kept within the limits.
func (m *markup) fillDown(rows [][]string, headerLine int) bool {
	filled := 0
	for _, merged := range m.merged {
		first, last := merged[0], merged[1]
		if first.line <= headerLine || first.line > len(rows) || first.column >= len(rows[first.line-1]) {
			continue
		}
		for i := first.line; i < min(last.line, len(rows)); i++ {
			lacking := max(0, first.column+1-len(rows[i]))
			filled += 1 + lacking
			if filled > maxCells {
				return false
			}
			if len(rows[i]) > 0 {
				rows[i] = append(rows[i], make([]string, lacking)...)
				rows[i][first.column] = rows[first.line-1][first.column]
			}
		}
	}
	return true
}

// sheetXML follows the workbook's relationship to a sheet.
func sheetXML(book *excelize.File, name string) (data []byte, err error) {
	var id, folder, target string
	for _, sheet := range book.WorkBook.Sheets.Sheet {
		if sheet.Name == name {
			id = sheet.ID
		}
	}
	members := map[string][]byte{}
	for key, value := range book.Pkg.Range {
		member, _ := key.(string)
		members[strings.ToLower(member)], _ = value.([]byte)
		if before, found := strings.CutSuffix(strings.ToLower(member), "_rels/workbook.xml.rels"); found {
			folder, data = before, members[strings.ToLower(member)]
		}
	}
	s := xmlscan.StreamOf(data)
	err = s.Document(func() {
		for in := s.Depth(); s.Next(in); {
			if s.Text("Id") == id {
				target = strings.ToLower(strings.ReplaceAll(s.Text("Target"), `\`, "/"))
			}
		}
	})
	if !path.IsAbs(target) {
		target = path.Join("/", folder, target)
	}
	if data = members[target[1:]]; data == nil && err == nil {
		err = errors.New("the sheet is missing")
	}
	return data, err
}

type numberFormat int

const (
	asNumber numberFormat = iota
	asPercentage
	asDate
)

var (
	// literals are the parts of a format's code that are shown as they are, and colours, conditions and locales.
	literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]{3,}\]`)
	digits   = regexp.MustCompile(`(?i)[#?]|general|(^|[^.0])0`)
)

// formatOf knows the built-in formats by their numbers in ECMA-376, part 1, 18.8.30.
func formatOf(book *excelize.File, styleID string) numberFormat {
	id, _ := strconv.Atoi(styleID)
	style, err := book.GetStyle(id)
	if err != nil {
		return asNumber
	}
	var code string
	if style.CustomNumFmt != nil {
		code = strings.ToLower(literals.ReplaceAllString(*style.CustomNumFmt, ""))
	}
	switch n := style.NumFmt; {
	case n == 9, n == 10, strings.Contains(code, "%"):
		return asPercentage
	case n >= 14 && n <= 22, n >= 27 && n <= 36, n >= 45 && n <= 47, n >= 50 && n <= 58:
		return asDate
	case strings.ContainsAny(code, "ymdhs") && !digits.MatchString(code):
		return asDate
	}
	return asNumber
}

func (f numberFormat) show(value string) string {
	x, err := strconv.ParseFloat(value, 64)
	switch {
	case err != nil || f == asNumber:
		return value
	case f == asPercentage:
		return fmt.Sprintf("%.12g%%", 100*x)
	}
	when, _ := excelize.ExcelDateToTime(x, false)
	return strings.TrimSuffix(when.Format(time.DateTime), " 00:00:00")
}
