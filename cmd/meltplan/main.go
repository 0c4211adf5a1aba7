// Meltplan schedules laser power for powder bed fusion, vector by vector.
// Run "meltplan help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/version"
	"github.com/meltplan/meltplan/plugins"
)

// The exit statuses other than success.
const (
	exitFailed = 1
	exitUsage  = 2
)

// heapFloorBytes are never touched, but the garbage collector counts them, and so does not run for every layer.
const heapFloorBytes = 64 << 20

func main() {
	a := &app{catalog: host.Offer(plugins.Builtin())}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	// A second Ctrl-C then ends the program at once.
	context.AfterFunc(ctx, stop)
	floor := make([]byte, heapFloorBytes)
	status := a.execute(ctx)
	runtime.KeepAlive(floor)
	os.Exit(status)
}

func (a *app) execute(ctx context.Context) int {
	cmd, err := a.newRoot().ExecuteContextC(ctx)
	a.bar.clear()
	_, wrongPipeline := errors.AsType[pipeline.Problems](err)
	_, wrongUsage := errors.AsType[engine.Mistake](err)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		fmt.Fprintln(os.Stderr, "meltplan: interrupted; any earlier output is as it was")
		return exitFailed
	case wrongPipeline:
		fmt.Fprintln(os.Stderr, err)
		return exitUsage
	case wrongUsage || !a.begun:
		fmt.Fprintf(os.Stderr, "meltplan: %v\nRun \"%s --help\" for its use.\n", err, cmd.CommandPath())
		return exitUsage
	}
	fmt.Fprintln(os.Stderr, "meltplan:", err)
	return exitFailed
}

// app is what the commands share. Only one of them runs, so it also holds the flags that several have.
type app struct {
	catalog *host.Catalog
	bar     progress
	// begun is set once cobra has accepted the command line.
	begun bool

	verbose, quiet, asJSON bool
	threads                threadCount
	// These change a pipeline.
	material, layers, output string
	set                      []string
}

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
	root.AddCommand(
		a.newRun(), a.newValidate(), a.newInit(), a.newConvert(), a.newCalibrate(), a.newCompare(), a.newInspect(), a.newObserve(),
		a.newReport(), a.newPlugins(), a.newMaterials(), a.newSchema(), a.newVersion())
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

// options returns those that every session needs.
func (a *app) options() engine.Options {
	if a.threads > 0 {
		runtime.GOMAXPROCS(int(a.threads))
	}
	level := hclog.Warn
	if a.verbose {
		level = hclog.Trace
	}
	logger := hclog.New(&hclog.LoggerOptions{Level: level, Output: os.Stderr, DisableTime: !a.verbose})
	options := engine.Options{Catalog: a.catalog, Threads: int(a.threads), Logger: logger}
	if !a.quiet {
		a.bar.terminal = !a.verbose && term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb"
		options.Progress = a.bar.show
	}
	return options
}
