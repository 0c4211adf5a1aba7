//go:build unix

package host

import (
	"os/exec"
	"syscall"
)

// group is a program and all that it starts. It is out of the terminal's reach,
// so Ctrl-C goes to the host alone.
type group struct {
	leader int
}

func startGroup(cmd *exec.Cmd) (*group, error) {
	detach(cmd)
	if err := startTied(cmd); err != nil {
		return nil, err
	}
	return &group{leader: cmd.Process.Pid}, nil
}

func detach(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

func (g *group) kill() { _ = syscall.Kill(-g.leader, syscall.SIGKILL) }

// close ends what the program left running.
func (g *group) close() { g.kill() }
