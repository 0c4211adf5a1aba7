//go:build unix

package server

import (
	"os"
	"syscall"
)

// killGroup ends this process and all that it started, if it leads their group.
func killGroup() {
	if pid := os.Getpid(); syscall.Getpgrp() == pid {
		_ = syscall.Kill(-pid, syscall.SIGKILL)
	}
}
