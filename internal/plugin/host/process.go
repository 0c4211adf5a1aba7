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
	// outputs are the program's own ends of its two pipes. They are held until it ends, for catchUp to write to.
	outputs    []*os.File
	catchingUp sync.Mutex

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
	if err != nil {
		_, _, _, _ = stdout.Close(), stderr.Close(), stdoutEnd.Close(), stderrEnd.Close()
		return err
	}
	p.outputs = []*os.File{stdoutEnd, stderrEnd}

	var handshake *io.PipeWriter
	p.handshake, handshake = io.Pipe()
	var readers sync.WaitGroup
	readers.Go(func() { eachLine(stderr, p.log.add) })
	readers.Go(func() { p.readOutput(stdout, handshake) })
	go func() {
		p.exitErr = p.cmd.Wait()
		_, _ = stdoutEnd.Close(), stderrEnd.Close()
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
func (p *process) readOutput(stdout io.Reader, handshake *io.PipeWriter) {
	greeted := false
	eachLine(stdout, func(line string) {
		if greeted || !strings.HasPrefix(line, "1|") || strings.Count(line, "|") < 3 {
			p.log.add(line)
			return
		}
		greeted = true
		_, _ = io.WriteString(handshake, line+"\n")
		_ = handshake.Close()
	})
	_ = handshake.Close()
}

// catchUp returns when all that the program has printed so far is in the log. A pipe keeps
// its order, so that is when a bookmark, written into each pipe now, comes out at the other end.
func (p *process) catchUp() {
	p.catchingUp.Lock()
	defer p.catchingUp.Unlock()
	for _, output := range p.outputs {
		_, _ = io.WriteString(output, "\n"+bookmark+"\n") // this fails only if the program has ended
		select {
		case <-p.log.atBookmark:
		case <-p.exited:
		}
	}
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

// started is false for a plugin that was attached, whose process is nil.
func (p *process) started() bool { return p != nil && p.cmd.Process != nil }

func (p *process) ID() string {
	if !p.started() {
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
