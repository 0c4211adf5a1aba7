package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/material"
)

func init() { register(newInit) }

func newInit(*app) *cobra.Command {
	var alloy, output string
	cmd := &cobra.Command{
		Use:   "init [BUILD]",
		Short: "Write a commented pipeline to start from",
		Example: `  meltplan init part.stl --material 316L
  meltplan init scan --output thin-walls.yaml`,
		Args: takes(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			entry, known := material.Lookup(cmp.Or(alloy, "IN718"))
			if !known {
				return usagef("there is no built-in alloy %q; meltplan materials lists them", alloy)
			}
			build := "scan"
			if ext := filepath.Ext(append(args, "")[0]); output == "" && (ext == ".yaml" || ext == ".yml") {
				output = args[0]
			} else if len(args) > 0 {
				build = pathFrom(filepath.Dir(output), args[0])
			}
			content := pipeline.Template(filepath.ToSlash(build), entry.Name)
			if output == "-" {
				_, err := io.WriteString(cmd.OutOrStdout(), content)
				return err
			}
			output = cmp.Or(output, pipeline.DefaultFileName)
			if err := writeNewFile(output, content); err != nil {
				return err
			}
			if _, err := os.Stat(fromFolder(filepath.Dir(output), build)); errors.Is(err, fs.ErrNotExist) {
				printWarnings(cmd.OutOrStdout(), []string{build + " does not exist; give your build as input.path in the pipeline"})
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s, for %s in %s. Edit it, then: meltplan run %[1]s\n", output, build, entry.Name)
			return nil
		},
	}
	addMaterial(cmd, &alloy)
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

// fromFolder undoes pathFrom.
func fromFolder(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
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
