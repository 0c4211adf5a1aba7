package sdk

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/hashicorp/go-hclog"

	"github.com/meltplan/meltplan/internal/plugin/wire/server"
)

// Serve is the whole of a plugin's main function. It answers the meltplan that
// started the program, and exits when that one is done or gone.
//
// Run by hand, the program says what it is. Run with --debug, as under a debugger,
// it prints a socket for meltplan to attach to, and serves until it is interrupted.
func Serve(p Plugin) {
	var err error
	switch {
	case server.StartedByHost():
		err = server.Serve(p)
	case slices.Contains(os.Args[1:], "--debug"):
		err = listen(p)
	default:
		kind, name := server.Identify(p)
		fmt.Fprintf(os.Stderr, explanation, kind, name)
		os.Exit(2)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

const explanation = `This is the %[1]s plugin %[2]q for meltplan, which starts it when it is needed.

To use it, put this program in a folder on MELTPLAN_PLUGIN_PATH or PATH under the
name meltplan-%[1]s-%[2]s, and write "plugin: %[2]s" in the pipeline.
To debug it, run it with --debug.
`

func listen(p Plugin) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return server.Listen(ctx, p, func(socket string) {
		fmt.Fprintln(os.Stderr, "Waiting for meltplan to attach at this socket. Ctrl-C stops the plugin.")
		fmt.Println(socket)
	})
}

// Logger returns the plugin's log. Its lines go to meltplan's log, and the last
// of them are shown if the plugin fails. So is whatever the plugin prints. The
// first few warnings also reach the run's report.
func Logger() hclog.Logger { return server.Logger }
