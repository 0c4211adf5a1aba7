package main

import (
	"bytes"
	"fmt"
)

// arm64 collects text for Go's arm64 assembler, since avo writes only x86.
type arm64 struct{ bytes.Buffer }

// vector is the number of a NEON register, which holds one row of a tile.
type vector uint32

func (a *arm64) op(format string, args ...any) { fmt.Fprintf(a, "\t"+format+"\n", args...) }
func (a *arm64) label(name string)             { fmt.Fprintf(a, "\n%s:\n", name) }

// function begins one, and loads its first parameters, which are eight bytes each, into R0 and on.
func (a *arm64) function(name string, argumentBytes int, first ...string) {
	fmt.Fprintf(a, "\nTEXT ·%sNEON(SB), NOSPLIT, $0-%d\n", name, argumentBytes)
	for i, parameter := range first {
		a.op("MOVD %s+%d(FP), R%d", parameter, 8*i, i)
	}
}

// loop goes back to a label until a register has been counted down to zero.
func (a *arm64) loop(label, count string) {
	a.op("SUB $1, %s", count)
	a.op("CBNZ %s, %s", count, label)
}

func (a *arm64) load(to vector, base string, offset int) { a.op("FMOVQ %d(%s), F%d", offset, base, to) }

func (a *arm64) store(from vector, base string, offset int) {
	a.op("FMOVQ F%d, %d(%s)", from, offset, base)
}

// spread puts the float32 at a place into every lane.
func (a *arm64) spread(to vector, place string) {
	a.op("FMOVS %s, F%d", place, to)
	a.op("VDUP V%d.S[0], V%d.S4", to, to)
}

// shift takes four lanes out of the eight of low and high, from the first on.
func (a *arm64) shift(to, low, high vector, first int) {
	a.op("VEXT $%d, V%d.B16, V%d.B16, V%d.B16", 4*first, high, low, to)
}

func (a *arm64) and(to, x, y vector)        { a.op("VAND V%d.B16, V%d.B16, V%d.B16", y, x, to) }
func (a *arm64) addProduct(to, x, y vector) { a.op("VFMLA V%d.S4, V%d.S4, V%d.S4", y, x, to) }
func (a *arm64) subProduct(to, x, y vector) { a.op("VFMLS V%d.S4, V%d.S4, V%d.S4", y, x, to) }

// Go's assembler lacks these four. Their codes are from the Arm Architecture Reference Manual, "Advanced SIMD three same".
func (a *arm64) add(to, x, y vector)      { a.encode("FADD", 0x4e20d400, to, x, y) }
func (a *arm64) sub(to, x, y vector)      { a.encode("FSUB", 0x4ea0d400, to, x, y) }
func (a *arm64) mul(to, x, y vector)      { a.encode("FMUL", 0x6e20dc00, to, x, y) }
func (a *arm64) addPairs(to, x, y vector) { a.encode("FADDP", 0x6e20d400, to, x, y) }

func (a *arm64) encode(mnemonic string, code uint32, to, x, y vector) {
	a.op("WORD $%#08x // %s V%d.4S, V%d.4S, V%d.4S", code|uint32(y<<16|x<<5|to), mnemonic, to, x, y)
}
