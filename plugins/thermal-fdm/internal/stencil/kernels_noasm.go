//go:build (!amd64 && !arm64) || noasm

package stencil

func assemblyKernels() []*Kernel { return nil }
