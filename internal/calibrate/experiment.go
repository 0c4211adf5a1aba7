package calibrate

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// export writes a layer through the pipeline's exporters, into a folder that it makes.
func (b *Bench) export(ctx context.Context, layer *core.Layer, dir string, o *Outcome) error {
	p := b.load()
	if p.AllowNoMaterial(); len(p.Exporters) == 0 {
		p.Refuse("exporters", "it is empty, so there would be nothing to print; name an exporter")
	}
	options := b.setup.Options
	options.Reader, options.Purpose = oneLayer{layer}, engine.ToExport
	session, err := engine.Open(ctx, p, options)
	if err != nil {
		return err
	}
	defer session.Close()
	err = session.Export(ctx, dir, func(written string) error { return os.Rename(written, dir) })
	o.warn(session.Warnings()...)
	return err
}

// staged has fill write into a hidden folder within output, and then moves all that
// it wrote into output. Nothing that exists is replaced.
func (b *Bench) staged(output string, fill func(dir string) error) error {
	out, err := outdir.BeginWithin(output)
	if err != nil {
		return err
	}
	defer out.Discard()
	stage, err := filepath.Abs(out.Dir)
	if err != nil {
		return err
	}
	release, err := b.setup.Options.Catalog.RemoveIfKilled(stage)
	if err != nil {
		return err
	}
	defer release()
	if err := fill(stage); err != nil {
		return err
	}
	entries, err := os.ReadDir(stage)
	for _, entry := range entries {
		err = cmp.Or(err, checkFree(filepath.Join(output, entry.Name())))
	}
	for i := 0; i < len(entries) && err == nil; i++ {
		err = os.Rename(filepath.Join(stage, entries[i].Name()), filepath.Join(output, entries[i].Name()))
	}
	return err
}

func checkFree(path string) error {
	_, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	return fmt.Errorf("%s exists already and may hold measurements, so nothing was written; move it, or choose another --output", path)
}

func csvOf(rows [][]string) []byte {
	var out bytes.Buffer
	_ = sheet.Write(&out, rows) // a buffer takes every write
	return out.Bytes()
}
