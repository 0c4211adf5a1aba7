package server

import (
	"io"
	"os"
	"runtime"
	"sync"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"

	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/progress"
)

// The real outputs, which go-plugin swaps for pipes whose contents a crash would lose.
var stdout, stderr = os.Stdout, os.Stderr

// Logger writes to the host's log, which chooses the levels to show.
var Logger = hclog.New(&hclog.LoggerOptions{Level: hclog.Trace, Output: stderr, JSONFormat: StartedByHost()})

// StartedByHost reports whether meltplan started this process as a plugin.
func StartedByHost() bool {
	return os.Getenv(wire.Handshake.MagicCookieKey) == wire.Handshake.MagicCookieValue
}

// heapFloorBytes are never touched, so they take no memory, but the garbage collector counts them. A model that
// holds a few megabytes, and makes them anew for each layer, is then not collected many times a second.
const heapFloorBytes = 32 << 20

// Serve answers the host that started this process, until it is told to stop.
func Serve(p Plugin) error {
	writer, err := progress.NewWriter(os.Getenv(progress.Env))
	if err != nil {
		return err
	}
	go dieWithHost()
	defer runtime.KeepAlive(make([]byte, heapFloorBytes))
	s := &session{plugin: p, progress: writer, connected: sync.OnceFunc(func() { os.Stdout, os.Stderr = stdout, stderr })}
	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		Plugins:         wire.Plugins(s.register),
		GRPCServer:      s.newServer,
		Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error, Output: stderr, JSONFormat: true}),
	})
	return nil
}

// dieWithHost waits for the end of standard input. The host holds that pipe open
// and never writes, so it ends when the host does, however that happens and
// whatever script stands between the two.
func dieWithHost() {
	_, _ = io.Copy(io.Discard, os.Stdin)
	killGroup()
	os.Exit(1)
}
