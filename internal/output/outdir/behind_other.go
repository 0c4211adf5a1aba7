//go:build !linux

package outdir

import "context"

func writeBehind(context.Context, string) {}
