//go:build !noasm

package stencil

import "golang.org/x/sys/cpu"

func assemblyKernels() []*Kernel {
	var kernels []*Kernel
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW {
		kernels = append(kernels, &Kernel{Name: "avx512", bulk: bulkAVX512, general: generalAVX512, drain: drainAVX2})
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		kernels = append(kernels, &Kernel{Name: "avx2", bulk: bulkAVX2, general: generalAVX2, drain: drainAVX2})
	}
	return kernels
}
