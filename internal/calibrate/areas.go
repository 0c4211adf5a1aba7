package calibrate

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/text"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// What meltplan observe writes: by default into a folder that is named as the run or the print is, with the suffix.
const (
	ObservedFile   = "observed.csv"
	ObservedSuffix = "-observed"
)

// fewestLines is how many vectors of each step must have an area.
const fewestLines = 3

// measured is a print with the areas that were measured on it.
type measured struct {
	*Print
	dir    string
	report sheet.Report
	// lines count from 0 and rise. Each has the mean of its rows.
	lines    []int
	areasMM2 []float64
	// isSignal is set where the areas are a sensor's signals, in a unit of its own.
	isSignal bool
}

// readPrints reads sheets, print folders, and folders of print folders. In the last, unmeasured prints are passed over.
func readPrints(req *ThermalRequest, choices sheet.Choices) (prints []*measured, unfilled []string, err error) {
	var files []string
	for _, path := range req.Paths {
		found, blank, err := findSheets(path)
		if err != nil {
			return nil, nil, err
		}
		files, unfilled = append(files, found...), append(unfilled, blank...)
	}
	if len(files) == 0 {
		return nil, nil, fmt.Errorf("%s has no areas yet; enter each vector's mean melt pool area in the column area_mm2, "+
			"or take a sensor's log with meltplan observe %s LOG", unfilled[0], filepath.Dir(unfilled[0]))
	}
	for _, file := range files {
		m, err := readAreas(file, req.Print, choices)
		if err != nil {
			return nil, nil, err
		}
		if i := slices.IndexFunc(prints, func(other *measured) bool { return other.report.SHA256 == m.report.SHA256 }); i >= 0 {
			return nil, nil, fmt.Errorf("%s is the same as %s; give each print's own measurements, once", file, prints[i].report.File)
		}
		if len(prints) > 0 && !reflect.DeepEqual(prints[0].Pyramid, m.Pyramid) {
			return nil, nil, fmt.Errorf("%s and %s are of pyramids with different settings, which each %s lists; take them one at a time",
				prints[0].report.File, file, printFile)
		}
		prints = append(prints, m)
	}
	return prints, unfilled, nil
}

func findSheets(path string) (filled, blank []string, err error) {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil, nil, fmt.Errorf("%s does not exist; name the pyramid's folder, or a sheet of areas", path)
	} else if err != nil || !info.IsDir() {
		return []string{path}, nil, err
	}
	if file := filepath.Join(path, ObservedFile); exists(file) && !exists(filepath.Join(path, printFile)) {
		return []string{file}, nil, nil
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, nil, err
	}
	dirs := []string{path}
	for _, entry := range entries {
		dirs = append(dirs, filepath.Join(path, entry.Name()))
	}
	for _, dir := range dirs {
		if !exists(filepath.Join(dir, printFile)) {
			continue
		}
		p, err := readPrint(dir)
		if err != nil {
			return nil, nil, err
		}
		file := filepath.Join(dir, areasFile)
		whole, _ := filepath.Abs(dir)
		sheets := slices.DeleteFunc([]string{
			file, filepath.Join(dir, areasWorkbook), filepath.Join(dir, ObservedFile),
			filepath.Join(dir, "..", filepath.Base(whole)+ObservedSuffix, ObservedFile),
		}, func(sheet string) bool { return !exists(sheet) || p.isBlank(sheet) })
		switch {
		case len(sheets) > 1:
			return nil, nil, fmt.Errorf("%s has areas in both %s and %s; remove one, or name the files to read", dir, sheets[0], sheets[1])
		case len(sheets) == 1:
			filled = append(filled, sheets[0])
		default:
			blank = append(blank, file)
		}
	}
	if len(filled)+len(blank) == 0 {
		return nil, nil, fmt.Errorf("%s holds no print, which is a folder with a %s; give the output of meltplan calibrate pyramid",
			path, printFile)
	}
	return filled, blank, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// isBlank goes by the digits alone, as a spreadsheet may have saved the sheet again in its own way.
func (p *Print) isBlank(file string) bool {
	digits := func(data []byte) []byte {
		return slices.DeleteFunc(data, func(c byte) bool { return c < '0' || c > '9' })
	}
	data, err := scanpath.DiskFile(file).Read(sheet.MaxBytes)
	return err == nil && bytes.Equal(digits(data), digits(p.blankSheet()))
}

// readAreas reads a sheet for the print in a folder, by default its own.
func readAreas(file, dir string, choices sheet.Choices) (*measured, error) {
	home := filepath.Dir(file)
	if !exists(filepath.Join(home, printFile)) {
		home = strings.TrimSuffix(home, ObservedSuffix)
	}
	dir = cmp.Or(dir, home)
	if !exists(filepath.Join(dir, printFile)) {
		return nil, fmt.Errorf("%s: there is no %s in %s to say what was printed; "+
			"keep the sheet in its print's folder, or name that with --print", file, printFile, dir)
	}
	p, err := readPrint(dir)
	if err != nil {
		return nil, err
	}
	if own, err := readPrint(home); err == nil && !reflect.DeepEqual(own, p) {
		return nil, engine.Mistakef("%s lies in the folder of another print than %s; leave out --print, or move the sheet", file, dir)
	}
	m, size := &measured{Print: p, dir: dir, isSignal: isObserved(file)}, sheet.Area
	if m.isSignal {
		size = sheet.Signal
	}
	wants := []sheet.Want{sheet.Required(sheet.LineNumber), sheet.Required(size), sheet.Optional(sheet.Power), sheet.Optional(sheet.HeatFactor)}
	choices.Alloy = []string{p.Pyramid.Material}
	table, err := sheet.Read(file, wants, choices)
	if err != nil {
		return nil, err
	}
	m.report = table.Report
	if m.isSignal {
		m.report.Notes = append(m.report.Notes, "the signal is taken to grow in proportion to the pool's area, from zero in the dark")
	} else {
		noteGroups(&m.report, table.Groupings)
	}
	sums, counts := make([]float64, len(p.PowersW)), make([]float64, len(p.PowersW))
	for _, row := range table.Rows {
		line, err := p.lineOf(row)
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, row.Line, err)
		}
		if areaMM2, _ := row.Value(size); areaMM2 > 0 {
			sums[line], counts[line] = sums[line]+areaMM2, counts[line]+1
		} else {
			m.report.Skip(row.Line, "area not above zero")
		}
	}
	perStep := make([]int, len(p.Pyramid.LengthsMM))
	for line, count := range counts {
		if count > 0 {
			m.lines, m.areasMM2 = append(m.lines, line), append(m.areasMM2, sums[line]/count)
			perStep[line/p.Pyramid.LinesPerStep]++
		}
	}
	if slices.Max(counts) > 1 {
		m.report.Notes = append(m.report.Notes, "rows of the same vector are averaged")
	}
	if !table.Has(sheet.Power) && !table.Has(sheet.HeatFactor) {
		m.report.Notes = append(m.report.Notes, "with no column of powers, nothing confirms that these areas are of the print "+p.name())
	}
	if step := slices.IndexFunc(perStep, func(n int) bool { return n < fewestLines }); step >= 0 {
		n := p.Pyramid.LinesPerStep
		return nil, fmt.Errorf("%s: %d of the vectors %d to %d have an area; check that the sheet is of this print, "+
			"and measure at least %d in each step, and better all", file, perStep[step], step*n+1, (step+1)*n, fewestLines)
	}
	return m, nil
}

// isObserved knows a table of meltplan observe by its header, whatever it is called.
func isObserved(file string) bool {
	head, _ := scanpath.DiskFile(file).Head(1 << 10)
	head, _ = text.Decode(head)
	return bytes.Contains(head, []byte("signal")) && bytes.Contains(head, []byte("predicted_area_mm2"))
}

// lineOf returns a row's vector, from 0. Its power or heat factor, if it has one, shows a sheet of another print.
func (p *Print) lineOf(row sheet.Row) (int, error) {
	number, _ := row.Value(sheet.LineNumber)
	if number != math.Trunc(number) || number < 1 || number > float64(len(p.PowersW)) {
		return 0, fmt.Errorf("the pyramid has no vector %g; number them from 1 to %d, in scan order", number, len(p.PowersW))
	}
	line := int(number) - 1
	if powerW, found := row.Value(sheet.Power); found && math.Abs(powerW-p.PowersW[line]) > 0.5 {
		return 0, fmt.Errorf("vector %d has %g W here, and %g W in the print %s; put the sheet with its own print or, "+
			"if these powers were measured, add --column power=none", line+1, powerW, p.PowersW[line], p.name())
	}
	if f, found := row.Value(sheet.HeatFactor); found && f != p.HeatFactor {
		return 0, fmt.Errorf("this row has a heat factor of %g, and the print is %s; "+
			"give each print a sheet of its own or, if the column is something else, add --column heat_factor=none", f, p.name())
	}
	return line, nil
}
