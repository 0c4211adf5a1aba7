package main

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"runtime"
	"strings"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/version"
)

// app is what all commands share.
type app struct {
	catalog        *host.Catalog
	verbose, quiet bool
	// begun is set once cobra has accepted the command line.
	begun bool
}

// commands are added to the root, each by the file that defines it.
var commands []func(*app) *cobra.Command

func register(command func(*app) *cobra.Command) { commands = append(commands, command) }

func (a *app) newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "meltplan",
		Short: "Schedule laser power for powder bed fusion, vector by vector",
		Long: `meltplan reads a build's scan path or mesh, predicts the temperature under every
vector, picks the power that keeps the melt pool's area constant, and writes the
machine file.

Exit status: 0 done, 1 failed, 2 a mistake in the command or the pipeline.`,
		Example: `  meltplan run part.stl --material IN718
  meltplan init part.stl && meltplan run pipeline.yaml`,
		Version: version.Number, SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			// cobra checks these only after this hook.
			if err := cmd.ValidateRequiredFlags(); err != nil {
				return err
			}
			err := cmd.ValidateFlagGroups()
			a.begun = err == nil
			return err
		},
	}
	root.PersistentFlags().BoolVarP(&a.verbose, "verbose", "v", false, "show the plugins' logs")
	root.PersistentFlags().BoolVarP(&a.quiet, "quiet", "q", false, "show no progress")
	for _, command := range commands {
		root.AddCommand(command(a))
	}
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if cmd.Name() == "completion" {
			cmd.Example = "  source <(meltplan completion bash)"
			for _, shell := range cmd.Commands() {
				shell.Example = "  " + shell.CommandPath() + " > meltplan." + strings.Replace(shell.Name(), "powershell", "ps1", 1)
			}
		}
	}
	return root
}

// options returns those that every session needs. Call done when the work has ended, before printing.
func (a *app) options(threads int) (options engine.Options, done func()) {
	if threads > 0 {
		runtime.GOMAXPROCS(threads)
	}
	level := hclog.Warn
	if a.verbose {
		level = hclog.Trace
	}
	logger := hclog.New(&hclog.LoggerOptions{Level: level, Output: os.Stderr, DisableTime: !a.verbose})
	options = engine.Options{Catalog: a.catalog, Threads: threads, Logger: logger}
	if a.quiet {
		return options, func() {}
	}
	bar := newProgress(os.Stderr, !a.verbose)
	options.Progress = bar.show
	return options, bar.clear
}

// addThreads adds the flag --threads.
func addThreads(cmd *cobra.Command, threads *int) {
	cmd.Flags().Var((*threadCount)(threads), "threads", "cores to use (default all); the results do not depend on it")
}

// printOutcome ends a command whose errors of the type Mistake are in how it was called.
func printOutcome[Mistake error](w io.Writer, result interface{ Write(io.Writer) }, err error, asJSON bool) error {
	switch _, mistaken := errors.AsType[Mistake](err); {
	case mistaken:
		return usageError{err}
	case err != nil:
		return err
	case asJSON:
		return printJSON(w, result)
	}
	result.Write(w)
	return nil
}

func printJSON[T any](w io.Writer, result T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}
