package report

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"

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

// WriteComparison writes the page of a comparison.
func WriteComparison(path string, c Comparison) error {
	if len(c.Variants) == 0 {
		return errors.New("there is no finished run to compare")
	}
	content := content{
		Facts:  []string{counted(len(c.Variants), "variant"), "reference: " + c.Variants[0].Name},
		Tables: viewTables(c.Tables...),
	}
	for _, place := range c.Places {
		variant := slices.IndexFunc(c.Variants, func(v Variant) bool { return v.Name == place.Variant })
		content.Places = append(content.Places, place.view(variant))
	}
	var schedules []shown
	for _, variant := range c.Variants {
		run, err := record.Load(variant.Dir)
		if err != nil {
			return err
		}
		recorder, file := recorderFor(run, nil), filepath.Join(variant.Dir, schedule.FileName)
		recorder.budgetBytes = min(runBudgetBytes, comparisonBudgetBytes/len(c.Variants))
		if err := recorder.read(file, &run.Totals); err != nil {
			return err
		}
		schedules = append(schedules, shown{name: variant.Name, path: file, run: run, recorder: recorder})
	}
	viewer, err := newViewerData(schedules, c.Places, comparisonBudgetBytes)
	if err != nil {
		return err
	}
	content.Thinning = viewer.describeThinning()
	p := page{
		Title: cmp.Or(c.Title, "Comparison"), Kind: "Comparison", Content: content,
		layout: "compare.html", scripts: viewerScripts, viewer: viewer,
	}
	return p.write(path)
}
