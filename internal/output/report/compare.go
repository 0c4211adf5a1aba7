package report

import (
	"cmp"
	"errors"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// comparisonBudgetBytes is shared between the variants of a comparison.
const comparisonBudgetBytes = 30 << 20

// Comparison is the page of several runs of one build.
type Comparison struct {
	Title string
	// Variants starts with the reference.
	Variants []Variant
	Tables   []Table
	Places   []Place
}

// Variant is a finished run.
type Variant struct {
	Name string
	// Dir is the run's folder.
	Dir string
}

// Place is a link into the viewer.
type Place struct {
	Layer int
	At    core.Point
	Text  string
	// Variant names the variant to show beside the reference. If it is empty, the choice stays.
	Variant string
	// Show is what to colour by: power, subsurface or depth. If it is empty, the choice stays.
	Show string
}

type comparisonContent struct {
	Facts    []string
	Tables   []tableView
	Places   []placeView
	Thinning string
}

// WriteComparison writes the page of a comparison.
func WriteComparison(path string, c Comparison) error {
	if len(c.Variants) == 0 {
		return errors.New("there is no finished run to compare")
	}
	content := comparisonContent{
		Facts:  []string{counted(len(c.Variants), "variant"), "reference: " + c.Variants[0].Name},
		Tables: viewTables(c.Tables...),
	}
	var spots []spot
	for _, place := range c.Places {
		spots = append(spots, spot{place.Layer, place.At})
		view := viewPlace(place.Layer, place.At, place.Text)
		if i := slices.IndexFunc(c.Variants, func(v Variant) bool { return v.Name == place.Variant }); i > 0 {
			view.Link += "&variant=" + strconv.Itoa(i)
		}
		if place.Show != "" {
			view.Link += "&show=" + url.QueryEscape(place.Show)
		}
		content.Places = append(content.Places, view)
	}
	var schedules []shown
	for _, variant := range c.Variants {
		run, err := record.Load(variant.Dir)
		if err != nil {
			return err
		}
		recorder, file := recorderFor(run), filepath.Join(variant.Dir, schedule.FileName)
		recorder.budgetBytes = min(runBudgetBytes, comparisonBudgetBytes/len(c.Variants))
		if err := recorder.read(file, &run.Totals); err != nil {
			return err
		}
		schedules = append(schedules, shown{name: variant.Name, path: file, run: run, recorder: recorder})
	}
	viewer, err := newViewerData(schedules, spots, comparisonBudgetBytes)
	if err != nil {
		return err
	}
	content.Thinning = viewer.thinning
	p := page[comparisonContent]{
		Title: cmp.Or(c.Title, "Comparison"), Kind: "Comparison", Content: content,
		layout: "compare.html", scripts: viewerScripts, viewer: viewer,
	}
	return p.write(path)
}
