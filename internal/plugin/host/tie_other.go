//go:build unix && !linux

package host

import "os/exec"

// startTied has no help from the kernel here: the plugin watches its input for the host's end.
func startTied(cmd *exec.Cmd) error { return cmd.Start() }
