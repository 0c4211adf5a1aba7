//go:build unix

package host

import (
	"cmp"
	"os/exec"
	"syscall"
)

// group is a program and all that it starts. It is out of the terminal's reach,
// so Ctrl-C goes to the host alone.
type group struct {
	// The leader is the program's warden, or the program itself.
	leader, program int
}

func startGroup(cmd *exec.Cmd) (*group, error) {
	if cmd.SysProcAttr == nil {
		detach(cmd)
	}
	if err := startTied(cmd); err != nil {
		return nil, err
	}
	return &group{leader: cmp.Or(cmd.SysProcAttr.Pgid, cmd.Process.Pid), program: cmd.Process.Pid}, nil
}

func detach(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

func (g *group) kill() {
	// A wrapper such as timeout leaves for a group of its own.
	_, _ = syscall.Kill(-g.leader, syscall.SIGKILL), syscall.Kill(-g.program, syscall.SIGKILL)
}

// close ends what the program left running.
func (g *group) close() { g.kill() }

// startWarden has cmd join the group of a shell that waits for the host's end, and
// then removes a folder and ends the group. So what a plugin or its wrapper script
// started dies with a host that is killed, as does a program that is not serving yet.
func startWarden(cmd *exec.Cmd, scratch string) (dismiss func()) {
	// An orphaned group that holds a stopped process gets SIGHUP, and a plugin may add its socket while rm works.
	const script = `trap '' HUP; read -r _; /bin/rm -rf -- "$1" || /bin/rm -rf -- "$1"; kill -KILL 0`
	warden := exec.Command("/bin/sh", "-c", script, "meltplan-warden", scratch)
	detach(warden)
	if _, err := warden.StdinPipe(); err != nil || warden.Start() != nil {
		return func() {} // with no shell there is no script either, and the plugin watches its own input
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: warden.Process.Pid}
	return func() { _, _ = warden.Process.Kill(), warden.Wait() }
}
