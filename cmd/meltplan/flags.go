package main

import (
	"errors"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/material"
)

// pipelineFlags change a pipeline from the command line.
type pipelineFlags struct {
	material, layers, output string
	set                      []string
}

// add adds all the flags but --output, whose meaning is the command's own.
func (f *pipelineFlags) add(cmd *cobra.Command) {
	addMaterial(cmd, &f.material)
	cmd.Flags().StringVar(&f.layers, "layers", "", "only this `range` of layers, such as 1-20")
	cmd.Flags().StringArrayVar(&f.set, "set", nil, "set a pipeline key, as `KEY=VALUE`; may be repeated")
}

func addMaterial(cmd *cobra.Command, name *string) {
	cmd.Flags().StringVarP(name, "material", "m", "", "the alloy, such as IN718; meltplan materials lists them")
	var names []string
	for _, entry := range material.All() {
		names = append(names, entry.Name)
	}
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc("material", cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp))
}

func (f *pipelineFlags) overrides() ([]pipeline.Override, error) {
	var overrides []pipeline.Override
	for _, o := range []pipeline.Override{
		{Flag: "--material", Key: "material", Value: f.material},
		{Flag: "--layers", Key: "input.layers", Value: f.layers},
		{Flag: "--output", Key: "output", Value: f.output, Literal: true},
	} {
		if o.Value != "" {
			overrides = append(overrides, o)
		}
	}
	for _, assignment := range f.set {
		o, err := pipeline.ParseOverride("--set", assignment)
		if err != nil {
			return nil, err
		}
		overrides = append(overrides, o)
	}
	return overrides, nil
}

// load reads a pipeline file, or makes the pipeline for a build's file.
func (f *pipelineFlags) load(path string, more ...pipeline.Override) (*pipeline.Pipeline, error) {
	overrides, err := f.overrides()
	if err != nil {
		return nil, err
	}
	return pipeline.For(path, append(overrides, more...)...)
}

// pipelineArgument returns a command's argument, or the pipeline in the working folder.
func pipelineArgument(args []string) (string, error) {
	if len(args) > 0 {
		return args[0], nil
	}
	if _, err := os.Stat(pipeline.DefaultFileName); err != nil {
		return "", usagef("name a pipeline or a build; there is no %s here", pipeline.DefaultFileName)
	}
	return pipeline.DefaultFileName, nil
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
