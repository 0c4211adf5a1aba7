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
	"syscall"

	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/host"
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
	_, wrongPipeline := errors.AsType[pipeline.Problems](err)
	_, wrongUsage := errors.AsType[usageError](err)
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

// usageError is a mistake in a command's flags or arguments.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }
