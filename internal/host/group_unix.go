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
	warden *exec.Cmd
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
func (g *group) close() {
	if g.kill(); g.warden != nil {
		_ = g.warden.Wait()
	}
}

// tieToHost adds a shell to the group that waits for the host's end, and then removes
// a folder and ends the group. So what a plugin or its wrapper script started dies
// with a host that is killed, as does a program that has not got as far as serving.
func (g *group) tieToHost(scratch string) {
	// An orphaned group that holds a stopped process gets SIGHUP.
	warden := exec.Command("/bin/sh", "-c", `trap '' HUP; read -r _; /bin/rm -rf -- "$1"; kill -KILL 0`, "meltplan-warden", scratch)
	warden.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: g.leader}
	// Where there is no shell there is no script either, and the plugin watches its own input.
	if _, err := warden.StdinPipe(); err == nil && warden.Start() == nil {
		g.warden = warden
	}
}
