package outdir

import "path/filepath"

// FreeBytes returns how much this user may still write on the disk of a target, which need not
// exist yet. It is false where the system does not say.
func FreeBytes(target string) (bytes int64, known bool) {
	// A run is written beside its target.
	dir := filepath.Dir(resolved(target))
	for !exists(dir) && filepath.Dir(dir) != dir {
		dir = filepath.Dir(dir)
	}
	free, total, err := diskBytes(dir)
	return int64(min(free, 1<<62)), err == nil && total > 0 // some network drives report nothing at all
}
