package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/material"
)

func (a *app) newInit() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:   "init [BUILD]",
		Short: "Write a commented pipeline to start from",
		Example: `  meltplan init part.stl --material 316L
  meltplan init scan --output thin-walls.yaml`,
		Args: takes(0, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			entry, known := material.Lookup(cmp.Or(a.material, "IN718"))
			if !known {
				return usagef("there is no built-in alloy %q; meltplan materials lists them", a.material)
			}
			// build is as the pipeline must give it, and fromHere as the working folder does.
			build, fromHere := "scan", filepath.Join(filepath.Dir(output), "scan")
			if ext := filepath.Ext(append(args, "")[0]); output == "" && (ext == ".yaml" || ext == ".yml") {
				output = args[0]
				fromHere = filepath.Join(filepath.Dir(output), build)
			} else if len(args) > 0 {
				build, fromHere = pathFrom(filepath.Dir(output), args[0]), filepath.Clean(args[0])
			}
			content := pipeline.Template(filepath.ToSlash(build), entry.Name)
			if output == "-" {
				_, err := fmt.Print(content)
				return err
			}
			output = cmp.Or(output, pipeline.DefaultFileName)
			if err := writeNewFile(output, content); err != nil {
				return err
			}
			if _, err := os.Stat(fromHere); errors.Is(err, fs.ErrNotExist) {
				fmt.Printf("Warning: %s does not exist; give your build as input.path in the pipeline\n", build)
			}
			fmt.Printf("Wrote %s, for %s in %s. Edit it, then: meltplan run %[1]s\n", output, build, entry.Name)
			return nil
		},
	}
	a.addMaterial(cmd)
	cmd.Flags().StringVarP(&output, "output", "o", "", "the file to write, or - for standard output (default pipeline.yaml)")
	return cmd
}

// pathFrom returns a path as a file in some folder must give it.
func pathFrom(dir, path string) string {
	from, dirErr := filepath.Abs(dir)
	to, pathErr := filepath.Abs(path)
	if rel, err := filepath.Rel(from, to); errors.Join(dirErr, pathErr, err) == nil && !filepath.IsAbs(path) {
		return rel
	}
	return to
}

func writeNewFile(path, content string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already, and was left as it is; choose another name with --output", path)
	} else if err != nil {
		return err
	}
	_, err = file.WriteString(content)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
