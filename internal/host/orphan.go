package host

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/go-plugin"

	"github.com/meltplan/meltplan/internal/wire"
)

// Abandon starts a plugin and ends its input, as the death of the host would. Its
// error says that the plugin ran on; it has ended all the same.
func (c *Catalog) Abandon(ctx context.Context, spec Spec) error {
	const patience = 3 * time.Second
	cmd, _, err := c.command(spec)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp(wire.SocketRoot(), "meltplan")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	cmd.Env = append(cmd.Env, wire.Handshake.MagicCookieKey+"="+wire.Handshake.MagicCookieValue, plugin.EnvUnixSocketDir+"="+dir,
		"PLUGIN_PROTOCOL_VERSIONS="+strconv.Itoa(wire.Version), "PLUGIN_MIN_PORT=10000", "PLUGIN_MAX_PORT=25000")
	stdin, stdinErr := cmd.StdinPipe()
	stdout, stdoutErr := cmd.StdoutPipe()
	if err := errors.Join(stdinErr, stdoutErr); err != nil {
		return err
	}
	running, err := startGroup(cmd)
	if err != nil {
		return err
	}
	ready, exited := make(chan struct{}), make(chan struct{})
	go func() {
		lines := newLineReader(stdout)
		for line, err := readLine(lines); err == nil && !strings.HasPrefix(line, "1|"); {
			line, err = readLine(lines)
		}
		close(ready)
		_, _ = io.Copy(io.Discard, lines) // a full pipe would hold it up
	}()
	go func() {
		_ = cmd.Wait() // any status will do
		close(exited)
	}()
	defer func() {
		running.kill()
		<-exited
		running.close()
	}()
	select {
	case <-ready:
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(max(spec.Timeout, DefaultTimeout)):
		return errors.New("it printed no handshake")
	}
	_ = stdin.Close()
	select {
	case <-exited:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(patience):
		return fmt.Errorf("it still ran %v after its standard input ended, but it must take that for the end of meltplan, and exit", patience)
	}
}
