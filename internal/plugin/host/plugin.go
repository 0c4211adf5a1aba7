package host

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/progress"
)

// Plugin is a running plugin. Its calls may come from several goroutines, and are made one at a time.
type Plugin struct {
	wire.Description
	// Program is BuiltIn, or the command.
	Program string

	timeout time.Duration // zero for none
	log     *pluginLog
	conn    *grpc.ClientConn
	// line is where a thermal plugin shows its progress.
	line *progress.Reader
	// These are nil for a plugin that was attached.
	client  *plugin.Client
	process *process
	// scratch is the folder of its socket and progress file.
	scratch string

	calling        sync.Mutex
	workNS, callNS atomic.Int64
	readsField     bool
	abilities      []string
	// holdsLayers is set once an exporter has said that it serves pb.HandoverServer.
	holdsLayers bool
	firstCause  atomic.Pointer[Fault]
}

var dialOptions = []grpc.DialOption{
	grpc.WithStaticStreamWindowSize(wire.WindowBytes), grpc.WithStaticConnWindowSize(wire.WindowBytes),
	grpc.WithReadBufferSize(wire.BufferBytes), grpc.WithWriteBufferSize(wire.BufferBytes),
	grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(wire.MaxMessageBytes)),
	// The socket is removed once it is in use, so the connection must not be dropped.
	grpc.WithIdleTimeout(0),
}

// Start starts a plugin and has it describe itself. Its error is a *SpecError or a
// *Fault, unless ctx ended.
func (c *Catalog) Start(ctx context.Context, spec Spec) (*Plugin, error) {
	p := &Plugin{Description: wire.Description{Kind: spec.Kind, Name: spec.Name}}
	logger := cmp.Or(spec.Logger, hclog.NewNullLogger()).Named(string(spec.Kind))
	p.log = &pluginLog{logger: logger, atBookmark: make(chan struct{}, 2)}
	var err error
	if spec.Attach != "" {
		err = p.attach(ctx, spec.Attach)
	} else {
		p.timeout = cmp.Or(spec.Timeout, DefaultTimeout)
		var cmd *exec.Cmd
		if cmd, p.Program, err = c.command(spec); err != nil {
			return nil, err
		}
		p.Name = cmp.Or(p.Name, p.Program)
		err = p.launch(ctx, cmd)
	}
	if err == nil && spec.Kind != "" && p.Kind != spec.Kind {
		err = &SpecError{"command", fmt.Errorf("%s serves the plugin %q of kind %s, not %s; move it to that part of the pipeline",
			p.Program, p.Name, p.Kind, spec.Kind)}
	}
	if err != nil {
		_ = p.Close() // the first error says more
		return nil, err
	}
	return p, nil
}

func (p *Plugin) launch(ctx context.Context, cmd *exec.Cmd) error {
	// The warden knows the folder before it exists, so not even SIGKILL leaves it behind.
	scratch := filepath.Join(wire.SocketRoot(), "mp"+rand.Text()[:8])
	dismiss := startWarden(cmd, scratch)
	if err := os.Mkdir(scratch, 0o700); err != nil {
		dismiss()
		return p.fault(0, 0, p.whyNotStarted(err))
	}
	// Windows removes no file that is open, so there the progress file stays until Close.
	p.scratch = scratch
	defer func() { _ = os.RemoveAll(scratch) }()
	p.process = &process{cmd: cmd, log: p.log, dismiss: dismiss, exited: make(chan struct{})}
	config := &plugin.ClientConfig{
		HandshakeConfig: wire.Handshake, Plugins: wire.Plugins(nil), AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		SkipHostEnv: true, StartTimeout: max(p.timeout, shortestStart), Logger: hclog.NewNullLogger(), SyncStdout: p.log, SyncStderr: p.log,
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: scratch}, GRPCDialOptions: dialOptions,
		RunnerFunc: func(_ hclog.Logger, wanted *exec.Cmd, dir string) (_ runner.Runner, err error) {
			linePath := filepath.Join(dir, "line")
			cmd.Env = append(append(cmd.Env, wanted.Env...), progress.Env+"="+linePath)
			if err = progress.Create(linePath); err == nil {
				p.line, err = progress.NewReader(linePath)
			}
			return p.process, err
		},
	}
	offerPrivacy(config, cmd)
	p.client = plugin.NewClient(config)
	defer context.AfterFunc(ctx, p.process.kill)()
	// go-plugin gives up on the handshake, but would wait for ever to connect.
	defer time.AfterFunc(max(p.timeout, shortestStart)+time.Second, p.process.kill).Stop()
	protocol, err := connect(p.client, config)
	if err != nil {
		return cmp.Or[error](ctx.Err(), p.fault(0, 0, p.whyNotStarted(err)))
	}
	p.conn = protocol.(*plugin.GRPCClient).Conn
	return p.describe(ctx)
}

// shortestStart keeps a short timeout from failing an interpreter that is slow to load.
const shortestStart = 15 * time.Second

var otherVersion = regexp.MustCompile(`(?i)incompatible API version with plugin. Plugin version: (\d+)`)

func (p *Plugin) whyNotStarted(err error) error {
	if match := otherVersion.FindStringSubmatch(err.Error()); match != nil {
		return fmt.Errorf("it speaks protocol version %s, and this meltplan speaks version %d; use releases of the two that match",
			match[1], wire.Version)
	}
	if p.line == nil {
		return fmt.Errorf("there is no place for its socket: %w; make room there, or set TMPDIR to another folder", err)
	}
	if p.process.started() {
		if how, ended := p.process.ending(); ended && p.process.cmd.ProcessState.Exited() {
			return fmt.Errorf("%s ended (%s) before it answered; check that it is a meltplan plugin, and has what it needs", p.Program, how)
		}
	}
	return fmt.Errorf("%s did not start: %w; check that it is a meltplan plugin", p.Program, err)
}

func (p *Plugin) attach(ctx context.Context, socket string) (err error) {
	p.Program = "attached at " + socket
	if _, err := os.Stat(socket); err != nil {
		return &SpecError{"attach", fmt.Errorf("no plugin waits at %s; run it with --debug, and give the socket that it prints", socket)}
	}
	p.line, _ = progress.NewReader(progress.Beside(socket)) // only Go plugins have one
	plain := grpc.WithTransportCredentials(insecure.NewCredentials())
	p.conn, err = grpc.NewClient("unix:"+socket, append(slices.Clip(dialOptions), plain)...)
	if err != nil {
		return p.fault(0, 0, err)
	}
	return p.describe(ctx)
}

// Times returns how long the plugin's model has worked, and what calling it has cost beyond that.
func (p *Plugin) Times() (work, calls time.Duration) {
	return time.Duration(p.workNS.Load()), time.Duration(p.callNS.Load() - p.workNS.Load())
}

// FlushLog returns when all that the plugin printed before its last answer has reached the Spec's
// Logger. The log comes through pipes of its own, which an answer can overtake.
func (p *Plugin) FlushLog() {
	if p.process != nil {
		p.process.catchUp()
	}
}

// Close stops the plugin, by force if need be. Its error says that the plugin did
// not end well when asked; it has ended all the same.
func (p *Plugin) Close() error {
	defer func() {
		p.line.Close()
		_ = os.RemoveAll(p.scratch)
	}()
	if p.client == nil {
		if p.conn == nil {
			return nil
		}
		return p.conn.Close()
	}
	defer p.process.dismiss()
	if !p.process.started() {
		return nil
	}
	// go-plugin waits two seconds for the exit, but for ever for the answer to its request.
	defer time.AfterFunc(3*time.Second, p.process.kill).Stop()
	p.client.Kill()
	<-p.process.exited
	if p.process.exitErr != nil {
		return p.fault(0, 0, errors.New("it did not exit cleanly within two seconds of being told to stop: "+p.process.cmd.ProcessState.String()))
	}
	return nil
}

// Abandon starts a plugin and ends its input, as the death of the host would. Its
// error says that the plugin ran on; it has ended all the same.
func (c *Catalog) Abandon(ctx context.Context, spec Spec) error {
	const patience = 3 * time.Second
	p, err := c.Start(ctx, spec)
	if err != nil {
		return err
	}
	defer func() { _ = p.Close() }() // any status will do
	_ = p.process.stdin.Close()
	select {
	case <-p.process.exited:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(patience):
		return fmt.Errorf("it still ran %v after its standard input ended, but it must take that for the end of meltplan, and exit", patience)
	}
}
