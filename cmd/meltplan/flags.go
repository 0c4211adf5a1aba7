package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/calibrate"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/material"
)

// usagef makes the error of a mistake in a command's flags or arguments.
func usagef(format string, args ...any) error { return engine.Mistakef(format, args...) }

func (a *app) addJSON(cmd *cobra.Command, what string) {
	cmd.Flags().BoolVar(&a.asJSON, "json", false, "print "+what+" as JSON")
}

func (a *app) addThreads(cmd *cobra.Command) {
	cmd.Flags().Var(&a.threads, "threads", "cores to use (default all); the results do not depend on it")
}

func (a *app) addMaterial(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&a.material, "material", "m", "", "the alloy, such as IN718; meltplan materials lists them")
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc("material", cobra.FixedCompletions(material.Names(), cobra.ShellCompDirectiveNoFileComp))
}

const setUsage = "set a pipeline key, as `KEY=VALUE`; may be repeated"

// addPipelineFlags leaves out --output, whose meaning is the command's own.
func (a *app) addPipelineFlags(cmd *cobra.Command) {
	a.addMaterial(cmd)
	cmd.Flags().StringVar(&a.layers, "layers", "", "only this `range` of layers, such as 1-20")
	cmd.Flags().StringArrayVar(&a.set, "set", nil, setUsage)
}

// overrides returns the changes that the flags make to a pipeline.
func (a *app) overrides() ([]pipeline.Override, error) {
	overrides := withValues([]pipeline.Override{
		{Flag: "--material", Key: "material", Value: a.material},
		{Flag: "--layers", Key: "input.layers", Value: a.layers},
		{Flag: "--output", Key: "output", Value: a.output, Literal: true},
	})
	for _, assignment := range a.set {
		o, err := pipeline.ParseOverride("--set", assignment)
		if err != nil {
			return nil, err
		}
		overrides = append(overrides, o)
	}
	return overrides, nil
}

// withValues leaves out the flags that were not given.
func withValues(overrides []pipeline.Override) []pipeline.Override {
	return slices.DeleteFunc(overrides, func(o pipeline.Override) bool { return o.Value == "" })
}

// orLocalPipeline returns a command's arguments or, if it has none, the pipeline in the working folder.
func orLocalPipeline(args []string) ([]string, error) {
	if len(args) > 0 {
		return args, nil
	}
	if _, err := os.Stat(pipeline.DefaultFileName); err != nil {
		return nil, usagef("name a pipeline or a build; there is no %s here", pipeline.DefaultFileName)
	}
	return []string{pipeline.DefaultFileName}, nil
}

const anyNumber = math.MaxInt

// takes checks how many arguments a command was given, and shows how it is written.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return usagef("an argument is missing; write: %s", cmd.UseLine())
		case len(args) > most:
			return usagef("the argument %q is one too many; write: %s", args[most], cmd.UseLine())
		}
		return nil
	}
}

// threadCount is the value of --threads.
type threadCount int

func (t *threadCount) Set(text string) error {
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 || n > 1024 {
		return errors.New("give a whole number from 1 to 1024, or 0 for all cores")
	}
	*t = threadCount(n)
	return nil
}

func (t *threadCount) String() string { return strconv.Itoa(int(*t)) }
func (*threadCount) Type() string     { return "int" }

// sweepFlag is a list of numbers and ranges, or "none".
type sweepFlag []float64

func (f *sweepFlag) Set(text string) (err error) {
	if *f = nil; text != "none" {
		*f, err = calibrate.ParseSweep(text)
	}
	return err
}

func (f *sweepFlag) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint([]float64(*f)), "[]"), " ", ",")
}
func (*sweepFlag) Type() string { return "list" }

// pointFlag is two numbers, with a comma or an x between them.
type pointFlag core.Point

func (f *pointFlag) Set(text string) error {
	first, second, _ := strings.Cut(strings.NewReplacer("x", ",", "X", ",", "×", ",", " ", "").Replace(text), ",")
	x, errX := strconv.ParseFloat(first, 64)
	y, errY := strconv.ParseFloat(second, 64)
	if errX != nil || errY != nil {
		return errors.New("give two numbers, as 100x80 or 100,80")
	}
	*f = pointFlag{X: x, Y: y}
	return nil
}

func (f *pointFlag) String() string { return fmt.Sprintf("%g,%g", f.X, f.Y) }
func (*pointFlag) Type() string     { return "X,Y" }
