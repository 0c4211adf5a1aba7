package compare

import (
	"cmp"
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"

	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// The files of a comparison.
const (
	resultFile      = "compare.json"
	variantsFile    = "variants.csv"
	differencesFile = "differences.csv"
	layersFile      = "layers.csv"
	replaysFile     = "replays.csv"
)

var ownFiles = []string{resultFile, report.FileName, variantsFile, differencesFile, layersFile, replaysFile}

func (c *comparison) write(ctx context.Context) error {
	var fresh []string
	page := report.Comparison{Title: "Comparison with " + c.Reference, Tables: c.pageTables(), Places: c.pagePlaces()}
	for _, v := range c.finished() {
		page.Variants = append(page.Variants, report.Variant{Name: v.Name, Dir: v.dir})
		if v.Ran {
			fresh = append(fresh, v.Name)
		}
	}
	stage := c.folder.stage.Dir
	err := errors.Join(report.WriteComparison(filepath.Join(stage, report.FileName), page), c.enter(stage, report.FileName))
	sheets := c.sheets()
	for _, name := range ownFiles {
		if rows := sheets[name]; rows != nil && err == nil {
			fill := func(w io.Writer) error { return sheet.Write(w, rows) }
			err = errors.Join(outdir.WriteFile(filepath.Join(stage, name), fill), c.enter(stage, name))
		}
	}
	for _, name := range fresh {
		err = errors.Join(err, c.enter(stage, name+"/"+record.FileName))
	}
	// Whoever compares some earlier runs again is not done with the others, so they all stay.
	for _, name := range c.folder.runs {
		if len(c.folder.inUse) == 0 || slices.Contains(fresh, name) {
			continue
		}
		err = errors.Join(err, c.enter(c.Output, name+"/"+record.FileName))
		if !slices.Contains(c.folder.inUse, name) {
			c.note("the folder %s is of an earlier comparison, and is no part of this one", name)
		}
	}
	if err = cmp.Or(err, outdir.WriteJSON(filepath.Join(stage, resultFile), c.Result), ctx.Err()); err != nil {
		return err
	}
	err = c.folder.commit(fresh)
	c.Notes = append(c.Notes, c.folder.notes...)
	return err
}

// enter lists a file in the result, so that a later comparison knows it for its own.
func (c *comparison) enter(dir, name string) error {
	file, err := outdir.Hash(filepath.Join(dir, name))
	file.Path = name
	c.Files = append(c.Files, file)
	return err
}
