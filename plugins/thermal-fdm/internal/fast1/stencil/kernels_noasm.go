//go:build !amd64 || noasm

package stencil

func assemblyKernels() []*Kernel { return nil }
