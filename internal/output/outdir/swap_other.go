//go:build !linux

package outdir

func swap(fresh, target string) (old string, err error) { return swapByRenames(fresh, target) }
