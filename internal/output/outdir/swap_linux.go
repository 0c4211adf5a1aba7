package outdir

import "golang.org/x/sys/unix"

// swap puts a fresh folder in the target's place, and returns where the old one now is.
func swap(fresh, target string) (old string, err error) {
	if unix.Renameat2(unix.AT_FDCWD, fresh, unix.AT_FDCWD, target, unix.RENAME_EXCHANGE) == nil {
		return fresh, nil
	}
	return swapByRenames(fresh, target) // not every file system can exchange
}
