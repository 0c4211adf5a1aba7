//go:build !noasm

package stencil

import "golang.org/x/sys/cpu"

func assemblyKernels() []*Kernel {
	var kernels []*Kernel
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW {
		kernels = append(kernels, &Kernel{Name: "avx512", explicit: explicitAVX512, implicit: implicitAVX512, drain: drainAVX2, add: addProductsAVX512})
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		kernels = append(kernels, &Kernel{Name: "avx2", explicit: explicitAVX2, implicit: implicitAVX2, drain: drainAVX2, add: addProductsAVX2})
	}
	return kernels
}
