package host

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"time"
)

// exitPatience is how long a program that seems to be ending is given to do so.
const exitPatience = 5 * time.Second

// process is a plugin's program, as go-plugin's runner. Unlike go-plugin's own, it
// ends with the host however the host ends, takes its children along, and keeps a log.
type process struct {
	cmd *exec.Cmd
	log *pluginLog
	// dismiss ends its warden.
	dismiss func()
	// stdin is held open: the plugin takes its end for the end of the host.
	stdin io.Closer
	// handshake gives go-plugin the first line of the output, and nothing else.
	handshake *io.PipeReader

	mu    sync.Mutex
	group *group // nil before the start and after the end
	// exited is closed when the program has ended and its log is complete.
	exited  chan struct{}
	exitErr error
}

func (p *process) Start(context.Context) error {
	stdin, stdinErr := p.cmd.StdinPipe()
	stdout, stdoutEnd, stdoutErr := os.Pipe()
	stderr, stderrEnd, stderrErr := os.Pipe()
	p.stdin, p.cmd.Stdout, p.cmd.Stderr = stdin, stdoutEnd, stderrEnd
	err := errors.Join(stdinErr, stdoutErr, stderrErr)
	if err == nil {
		p.mu.Lock()
		p.group, err = startGroup(p.cmd)
		p.mu.Unlock()
	}
	_, _ = stdoutEnd.Close(), stderrEnd.Close()
	if err != nil {
		_, _ = stdout.Close(), stderr.Close()
		return err
	}

	var handshake *io.PipeWriter
	p.handshake, handshake = io.Pipe()
	reaped := make(chan struct{})
	var readers sync.WaitGroup
	readers.Go(func() { p.log.follow(newLineReader(stderr)) })
	readers.Go(func() { p.readOutput(stdout, handshake, reaped) })
	go func() {
		p.exitErr = p.cmd.Wait()
		close(reaped)
		p.mu.Lock()
		p.group.close()
		p.group = nil
		p.mu.Unlock()
		// A child that left the group may hold the pipes open.
		closePipes := func() { _, _ = stdout.Close(), stderr.Close() }
		timer := time.AfterFunc(time.Second, closePipes)
		readers.Wait()
		timer.Stop()
		closePipes()
		close(p.exited)
	}()
	return nil
}

// readOutput logs all but the handshake, so that a print before it does no harm.
func (p *process) readOutput(stdout io.Reader, handshake *io.PipeWriter, reaped <-chan struct{}) {
	lines := newLineReader(stdout)
	for {
		line, err := readLine(lines)
		if parts := strings.Split(line, "|"); len(parts) >= 4 && parts[0] == "1" {
			_, _ = io.WriteString(handshake, line+"\n")
			break
		}
		if line != "" {
			p.log.add(line)
		}
		if err != nil {
			// Programs close their output just before they exit. go-plugin would kill it in between, and hide its status.
			select {
			case <-reaped:
			case <-time.After(exitPatience):
			}
			break
		}
	}
	_ = handshake.Close()
	p.log.follow(lines)
}

func (p *process) Wait(context.Context) error {
	<-p.exited
	return p.exitErr
}

func (p *process) Kill(context.Context) error {
	p.kill()
	return nil
}

func (p *process) kill() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.group != nil {
		p.group.kill()
	}
}

// ending waits a moment for the program to end, and says how it did.
func (p *process) ending() (how string, ended bool) {
	select {
	case <-p.exited:
		return p.cmd.ProcessState.String(), true
	case <-time.After(exitPatience):
		return "", false
	}
}

func (p *process) ID() string {
	if p.cmd.Process == nil {
		return ""
	}
	return strconv.Itoa(p.cmd.Process.Pid)
}

func (p *process) Name() string                    { return p.cmd.Path }
func (p *process) Stdout() io.ReadCloser           { return p.handshake }
func (p *process) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (p *process) Diagnose(context.Context) string { return "" }

func (p *process) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (p *process) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
