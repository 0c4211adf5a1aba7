//go:build !noasm

package stencil

// Every arm64 processor has NEON.
func assemblyKernels() []*Kernel {
	return []*Kernel{{Name: "neon", explicit: explicitNEON, implicit: implicitNEON, drain: drainNEON, add: addProductsNEON}}
}

//go:noescape
func explicitNEON(next, now *float32, jobs *int32, count int, step float32, rounds int, roundStep float32, parts int, partStep float32)

//go:noescape
func implicitNEON(next, now *float32, jobs *int32, count int)

//go:noescape
func drainNEON(values, shares *float32, lanes uint32, bits *uint32, means *float32)

//go:noescape
func addProductsNEON(field *float32, products *int32, count int)
