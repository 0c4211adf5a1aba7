// Genkernel writes the AVX-512, AVX2 and NEON kernels of package stencil, which gives their equations.
// The two for x86-64 do the same operations in the same order, so they give the same bits.
package main

import (
	"flag"
	"log"
	"os"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These mirror the types of package stencil.
const (
	slabs            = 6
	slabBytes        = 64
	jobBytes         = 32
	jobWeightsOffset = 24
	slabWeightsBytes = 7 * slabBytes
)

// The offsets of the fields in Product, and its size.
const (
	productScale  = 4
	productAlongX = 8
	productAlongY = 16
	productBySlab = 24
	productBytes  = 32
)

// The order of the fields in Job and Weights.
const (
	self = iota
	west
	east
	south
	north
	above
	below
)

func main() {
	neonPath := flag.String("neon", "", "the `file` for arm64's assembly")
	flag.Parse() // avo's flags too
	if err := os.WriteFile(*neonPath, neonKernels(), 0o666); err != nil {
		log.Fatal(err)
	}

	build.ConstraintExpr("!noasm")
	for _, set := range []instructionSet{avx512{}, avx2{}} {
		explicit(set)
		implicit(set)
		addProducts(set)
	}
	drain()
	build.Generate()
}

func pointer(parameter string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(parameter), build.GP64())}
}

// spread returns a vector that has a parameter in every lane. It reads the parameter where it
// is: build.Load would use an SSE instruction, which is very slow among AVX ones.
func spread(parameter string, set instructionSet) reg.VecVirtual {
	place, err := build.Param(parameter).Resolve()
	if err != nil {
		panic(err)
	}
	vector := set.vector()
	build.VBROADCASTSS(place.Addr, vector)
	return vector
}
