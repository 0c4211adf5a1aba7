package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// conversion is the exporter for an extension, and the one of its outputs that is wanted.
type conversion struct {
	exporter, file string
	// timed is set for a format that holds the simulated pauses.
	timed bool
}

var conversions = map[string]conversion{
	".scn": {"xml", "build.scn", true}, ".cli": {"cli", "build.cli", false}, ".ovf": {"ovf", "build.ovf", true},
	".3mf": {"3mf", "build.3mf", false}, ".ilt": {"ilt", "build.ilt", false}, ".txt": {"ornl", "ornl/Path.txt", true},
	"": {"xml", "scan", true},
}

// load returns the pipeline for a path, with c's exporter alone. That keeps its target, and what --set says of its settings.
func (c conversion) load(path string, given []pipeline.Override, target string) (*pipeline.Pipeline, error) {
	if p, err := pipeline.For(path, given...); err == nil { // an error is reported below
		isChosen := func(e pipeline.Plugin) bool { return strings.EqualFold(e.Name, c.exporter) }
		if i := slices.IndexFunc(p.Exporters, isChosen); i >= 0 {
			target = cmp.Or(target, string(p.Exporters[i].Config["target"]))
		}
	}
	chosen := withValues([]pipeline.Override{
		{Key: "exporters", Value: c.exporter, Flag: "OUT"}, {Key: "exporters[0].config.target", Value: target, Flag: "--target"},
	})
	for _, o := range given {
		if strings.HasPrefix(o.Key, "exporters[0].config") {
			chosen = append(chosen, o)
		}
	}
	return pipeline.For(path, slices.Concat(given, chosen)...)
}

// deliver moves the wanted output from the exporter's folder to out.
func (c conversion) deliver(dir, out string, force bool) error {
	written := filepath.Join(dir, filepath.FromSlash(c.file))
	if _, err := os.Stat(written); errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("%s is one file, and this scan path needs one for each laser or layer; "+
			"use meltplan run with the %s exporter, and control.enabled: false for the input's own powers", out, c.exporter)
	}
	if err := checkFree(out, force); err != nil {
		return err
	}
	if info, err := os.Lstat(out); err == nil && info.IsDir() {
		_ = os.Remove(out) // it is empty; if it stays, the next step says so
	}
	return os.Rename(written, out)
}

func (a *app) newConvert() *cobra.Command {
	var force bool
	var target string
	cmd := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Translate or slice a build, without simulating",
		Long: `Write a build in another format, with its own powers.

IN is a build, or a pipeline that names one. OUT ends in .scn, .cli, .ilt, .ovf or .3mf,
or in .txt for a scan path of ORNL's solvers; with no extension it is a folder of
OASIS XML. A mesh, or a file without power or speed, needs --material, or
slicing.power_w and slicing.speed_mm_s.`,
		Example: `  meltplan convert build.ilt build.scn
  meltplan convert part.stl part.cli --material 316L --set slicing.layer_mm=0.03
  meltplan convert build.cli build.3mf --target amcf
  meltplan convert build.3mf path.txt --set 'exporters[0].config.dialect=finch'`,
		Args: takes(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			out := filepath.Clean(args[1])
			how, known := conversions[strings.ToLower(filepath.Ext(out))]
			if !known {
				return usagef("%s is of no format that can be written; end it in .scn, .cli, .ilt, .ovf, .3mf or .txt, or give a folder's name", out)
			}
			if err := checkFree(out, force); err != nil {
				return err
			}
			overrides, err := a.overrides()
			if err != nil {
				return err
			}
			p, err := how.load(args[0], overrides, target)
			if err != nil {
				return err
			}
			p.AllowNoMaterial()
			options := a.options()
			options.Purpose = engine.ToExport
			session, err := engine.Open(cmd.Context(), p, options)
			if err != nil {
				return err
			}
			defer session.Close()
			err = session.Export(cmd.Context(), out, func(dir string) error { return how.deliver(dir, out, force) })
			if err != nil {
				return err
			}
			b := &session.Survey.Summary
			warnings := session.Warnings()
			if how.timed && session.Survey.AssumesTurnaround() {
				warnings = append(warnings, "the input has no timing, and this format needs it, so 1.8 ms between vectors is assumed; "+
					"machine.turnaround_ms sets another time")
			}
			return a.print(nil, func(w io.Writer) {
				printEach(w, "Note:", session.Notes())
				printEach(w, "Warning:", warnings)
				fmt.Fprintf(w, "Wrote %s from %s: %d layers, %d vectors, %.3f mm.\n", out, b.Format, b.LastLayer-b.FirstLayer+1, b.Marks, b.LengthMM)
			})
		},
	}
	a.addPipelineFlags(cmd)
	cmd.Flags().StringVar(&target, "target", "", "who reads a .3mf: spec, amcf or eos")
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
