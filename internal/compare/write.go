package compare

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os"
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
		if page.Variants = append(page.Variants, report.Variant{Name: v.Name, Dir: v.dir}); v.Ran {
			fresh = append(fresh, v.Name)
		}
	}
	stage := c.folder.stage.Dir
	err := errors.Join(report.WriteComparison(filepath.Join(stage, report.FileName), page), c.enter(stage, report.FileName))
	sheets := c.sheets()
	for _, name := range ownFiles {
		if rows, ok := sheets[name]; ok && err == nil {
			var content bytes.Buffer
			err = errors.Join(sheet.Write(&content, rows), os.WriteFile(filepath.Join(stage, name), content.Bytes(), 0o666), c.enter(stage, name))
		}
	}
	for _, name := range fresh {
		err = errors.Join(err, c.enter(stage, name+"/"+record.FileName))
	}
	for _, name := range c.folder.spared(fresh) {
		err = errors.Join(err, c.enter(c.Output, name+"/"+record.FileName))
		if !slices.Contains(c.folder.inUse, name) {
			c.note("the folder %s is of an earlier comparison, and is no part of this one", name)
		}
	}
	if err != nil {
		return err
	}
	data, err := json.MarshalIndent(c.Result, "", "  ")
	if err = errors.Join(err, os.WriteFile(filepath.Join(stage, resultFile), append(data, '\n'), 0o666), ctx.Err()); err != nil {
		return err
	}
	notes, err := c.folder.commit(fresh)
	c.Notes = append(c.Notes, notes...)
	return err
}

// enter lists a file in the result, so that a later comparison knows it for its own.
func (c *comparison) enter(dir, name string) error {
	file, err := outdir.Hash(filepath.Join(dir, name))
	file.Path = name
	c.Files = append(c.Files, file)
	return err
}
