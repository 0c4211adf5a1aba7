//go:build unix

package outdir

import (
	"errors"
	"os"
	"syscall"
	"time"
)

// takeTurn waits until no other run is replacing a folder within dir. If dir cannot
// be locked, or another program keeps it so, runs go on without taking turns: each
// swap is still whole.
func takeTurn(dir string) (done func()) {
	const pause, patience = 5 * time.Millisecond, 10 * time.Second
	file, err := os.Open(dir)
	if err != nil {
		return func() {}
	}
	for range patience / pause {
		if !errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
			break
		}
		time.Sleep(pause)
	}
	return func() { _ = file.Close() }
}
