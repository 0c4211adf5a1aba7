//go:build !linux && !darwin && !freebsd && !windows

package outdir

import "errors"

func diskBytes(string) (free, total uint64, err error) { return 0, 0, errors.ErrUnsupported }
