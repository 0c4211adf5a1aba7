package poolfit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// Track is one measured single track. A size is zero if it was not measured.
type Track struct {
	// Line is the track's line in its file.
	Line int
	core.Exposure
	WidthUM, LengthUM, DepthUM float64
}

// sizes is the order of fitting, and of every array of three in this package.
var sizes = [3]setting.Size{setting.Width, setting.Length, setting.Depth}

var sizeQuantities = [3]*sheet.Quantity{sheet.Width, sheet.Length, sheet.Depth}

func (t Track) measured() [3]float64 { return [3]float64{t.WidthUM, t.LengthUM, t.DepthUM} }

// ReadOptions says how to read a file of tracks.
type ReadOptions struct {
	MeltingPointK float64
	// SubsurfaceK and SpotUM serve for a file with no such column.
	SubsurfaceK, SpotUM float64
	// Sizes are the sizes to read, or nil for all. Pass [SizesFitted], so that the
	// user is not asked about a column that no model needs.
	Sizes []setting.Size
	// The quantities of the choices are power, speed, spot, temperature, width, length and depth.
	sheet.Choices
}

// SizesFitted returns the sizes to which any of the settings is fitted. For
// several plugins, pass their settings joined.
func SizesFitted(settings []setting.Setting) []setting.Size {
	var fitted []setting.Size
	for _, size := range sizes {
		if slices.ContainsFunc(settings, func(s setting.Setting) bool { return s.Fits == size }) {
			fitted = append(fitted, size)
		}
	}
	return fitted
}

// ReadTracks reads at least one track from a spreadsheet. The table's report, which is
// meant to be printed, has the file's hash, the mapping with any defaults used,
// and the lines of the rows that could not be used. Where the file has a column of
// spots or temperatures, a row that leaves it blank is skipped and gets no default.
func ReadTracks(path string, options ReadOptions) ([]Track, *sheet.Table, error) {
	wants := []sheet.Want{
		sheet.Required(sheet.Power), sheet.Required(sheet.Speed), sheet.Optional(sheet.Spot), sheet.Optional(sheet.Temperature),
	}
	var names []string
	for i, q := range sizeQuantities {
		if len(options.Sizes) == 0 || slices.Contains(options.Sizes, sizes[i]) {
			wants, names = append(wants, sheet.Optional(q)), append(names, q.Name())
		}
	}
	table, err := sheet.Read(path, wants, options.Choices)
	if err != nil {
		return nil, nil, err
	}
	if !slices.ContainsFunc(sizeQuantities[:], table.Has) {
		return nil, nil, fmt.Errorf(`%s: no column has a measured %s; fill one in, or name it with --column %s="HEADER:um"`, path,
			strings.Join(names, " or "), names[0])
	}
	report := &table.Report
	byDefault := func(q *sheet.Quantity, value float64, unit string) {
		if !table.Has(q) {
			report.Mapping = append(report.Mapping, sheet.Mapped{
				Quantity: q.Name(), Unit: unit, Remark: fmt.Sprintf("not in the file; %.6g %s is used", value, unit),
			})
		}
	}
	byDefault(sheet.Spot, options.SpotUM, "µm")
	byDefault(sheet.Temperature, options.SubsurfaceK, "K")
	tracks := options.tracks(table)
	if tracks == nil {
		return nil, nil, fmt.Errorf("%s: no row can be used; check the columns, their units and the material\n%s",
			path, strings.TrimSpace(report.String()))
	}
	return tracks, table, nil
}

func (o *ReadOptions) tracks(table *sheet.Table) []Track {
	report := &table.Report
	var tracks []Track
	var zeros []int
	hasSpot, hasTemperature := table.Has(sheet.Spot), table.Has(sheet.Temperature)
	for _, row := range table.Rows {
		t, hasZero := Track{Line: row.Line, Exposure: core.Exposure{SpotUM: o.SpotUM, SubsurfaceK: o.SubsurfaceK}}, false
		t.PowerW, _ = row.Value(sheet.Power)
		t.SpeedMMS, _ = row.Value(sheet.Speed)
		if hasSpot {
			t.SpotUM, _ = row.Value(sheet.Spot)
		}
		if hasTemperature {
			t.SubsurfaceK, _ = row.Value(sheet.Temperature)
		}
		for i, size := range []*float64{&t.WidthUM, &t.LengthUM, &t.DepthUM} {
			value, found := row.Value(sizeQuantities[i])
			*size, hasZero = value, hasZero || found && value == 0
		}
		switch flaw := t.flaw(); {
		case flaw != "":
			report.Skip(t.Line, flaw)
		case t.SubsurfaceK >= o.MeltingPointK:
			report.Skip(t.Line, fmt.Sprintf("temperature at or above the melting point of %g K", o.MeltingPointK))
		default:
			if tracks = append(tracks, t); hasZero {
				zeros = append(zeros, t.Line)
			}
		}
	}
	if zeros != nil {
		report.Notes = append(report.Notes, "a size of zero on "+sheet.Lines(zeros)+" is taken as not measured")
	}
	return tracks
}

// flaw says why a track cannot be used, or is empty.
func (t Track) flaw() string {
	measured := t.measured()
	switch {
	case !isPositive(t.PowerW):
		return "no power above zero"
	case !isPositive(t.SpeedMMS):
		return "no speed above zero"
	case !isPositive(t.SpotUM):
		return "no spot above zero"
	case !isPositive(t.SubsurfaceK):
		return "no temperature above 0 K"
	case slices.ContainsFunc(measured[:], func(x float64) bool { return x != 0 && !isPositive(x) }):
		return "a size below zero"
	case measured == [3]float64{}:
		return "no measured size above zero"
	}
	return ""
}

// isPositive also bounds x, so that sums of its squares stay finite.
func isPositive(x float64) bool { return x > 0 && x < 1e120 }
