package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/pipeline"
)

func init() { register(newConvert) }

// conversion is the exporter for an extension, and the one of its outputs that is wanted.
type conversion struct{ exporter, file string }

var conversions = map[string]conversion{
	".scn": {"xml", "build.scn"}, ".cli": {"cli", "build.cli"}, ".ovf": {"ovf", "build.ovf"}, "": {"xml", "scan"},
}

func newConvert(a *app) *cobra.Command {
	var flags pipelineFlags
	var force bool
	cmd := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Translate or slice a build, without simulating",
		Long: `Write a build in another format, with its own powers.

IN is a build, or a pipeline that names one. OUT ends in .scn, .cli or .ovf; with no
extension it is a folder of OASIS XML. A mesh, or a file without power or speed,
needs --material, or slicing.power_w and slicing.speed_mm_s.`,
		Example: `  meltplan convert build.ilt build.scn
  meltplan convert part.stl part.cli --material 316L --set slicing.layer_mm=0.03`,
		Args: takes(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			out := filepath.Clean(args[1])
			how, known := conversions[strings.ToLower(filepath.Ext(out))]
			if !known {
				return usagef("%s is of no format that can be written; end it in .scn, .cli or .ovf, or give a folder's name", out)
			}
			if err := checkFree(out, force); err != nil {
				return err
			}
			p, err := flags.load(args[0], pipeline.Override{Key: "exporters", Value: how.exporter, Flag: "OUT"})
			if err != nil {
				return err
			}
			p.AllowNoMaterial()
			options, done := a.options(0)
			defer done()
			options.Purpose = engine.ToExport
			session, err := engine.Open(cmd.Context(), p, options)
			if err != nil {
				return err
			}
			defer session.Close()
			err = session.Export(cmd.Context(), out, func(dir string) error {
				if err := checkFree(out, force); err != nil {
					return err
				}
				if info, err := os.Lstat(out); err == nil && info.IsDir() {
					_ = os.Remove(out) // it is empty; if it stays, the next step says so
				}
				return os.Rename(filepath.Join(dir, how.file), out)
			})
			if done(); err != nil {
				return err
			}
			b := &session.Survey.Summary
			warnings := session.Warnings()
			if how.exporter == "xml" && session.Survey.AssumesTurnaround() {
				warnings = append(warnings, "the input has no timing, and OASIS XML needs it, so jump delays put 1.8 ms between lines; machine.turnaround_ms sets another time")
			}
			printWarnings(cmd.OutOrStdout(), warnings)
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s from %s: %d layers, %d marks, %.3f mm.\n", out, b.Format, b.LastLayer-b.FirstLayer+1, b.Marks, b.LengthMM)
			return nil
		},
	}
	flags.add(cmd)
	cmd.Flags().BoolVar(&force, "force", false, "replace a file that exists")
	return cmd
}

// checkFree refuses a path that is taken. An empty folder is free.
func checkFree(path string, force bool) error {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.IsDir():
		if entries, err := os.ReadDir(path); err != nil || len(entries) > 0 {
			return cmp.Or(err, fmt.Errorf("the folder %s holds files already; remove it, or choose another name", path))
		}
	case filepath.Ext(path) == "":
		return fmt.Errorf("%s is a file, and a folder is to be written; choose another name", path)
	case !force:
		return fmt.Errorf("%s exists already; choose another name, or replace it with --force", path)
	}
	return nil
}
