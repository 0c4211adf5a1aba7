package server

import (
	"context"
	"net"
	"os"
	"path/filepath"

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
		return err
	}
	s := &session{plugin: p, progress: writer}
	server := s.newServer(nil)
	s.register(server)
	defer context.AfterFunc(ctx, server.Stop)()
	ready(socket)
	if err := server.Serve(listener); ctx.Err() == nil {
		return err
	}
	return nil
}
