package server

import (
	"context"
	"net"
	"os"
	"path/filepath"
	"time"

	"google.golang.org/grpc"

	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/progress"
)

// Listen serves a plugin that no host started, as under a debugger, until ctx
// ends. It gives ready the socket at which hosts may attach, one after another.
func Listen(ctx context.Context, p Plugin, ready func(socket string)) error {
	dir, err := os.MkdirTemp(wire.SocketRoot(), "meltplan")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	socket := filepath.Join(dir, "plugin")
	if err := progress.Create(progress.Beside(socket)); err != nil {
		return err
	}
	writer, err := progress.NewWriter(progress.Beside(socket))
	if err != nil {
		return err
	}
	listener, err := net.Listen("unix", socket)
	if err != nil {
		writer.Close()
		return err
	}
	s := &session{plugin: p, progress: writer}
	server := s.newServer([]grpc.ServerOption{grpc.WaitForHandlers(true)})
	s.register(server)
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	ready(socket)
	select {
	case err = <-failed:
	case <-ctx.Done():
	}

	// A call that still runs writes to the progress file, and one that hangs must not hold up Ctrl-C.
	stopped := make(chan struct{})
	go func() {
		server.Stop()
		writer.Close()
		close(stopped)
	}()
	select {
	case <-stopped:
	case <-time.After(time.Second):
	}
	return err
}
