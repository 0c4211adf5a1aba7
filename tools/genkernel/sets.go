package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// cells holds some cells of a slab, and their neighbours on each side.
type cells [north + 1]reg.VecVirtual

// instructionSet is what differs between the two kinds of kernel.
type instructionSet interface {
	name() string
	vectorBytes() int
	vector() reg.VecVirtual
	// load reads the part of a slab that begins so many bytes into it.
	load(t tile, slab, part int) cells
	// eachRow puts four values into every row, and byRow fills each row of a part with its own of four values.
	eachRow(values operand.Mem) reg.VecVirtual
	byRow(values operand.Mem, part int) reg.VecVirtual
}

// loadAcross fills in the cells and their west and east neighbours. A row of a
// tile is one 128-bit lane, within which VPALIGNR shifts.
func loadAcross(t tile, at int, vector func() reg.VecVirtual) cells {
	u := cells{vector(), vector(), vector(), vector(), vector()}
	build.VMOVUPS(t.now[self].Offset(at), u[self])
	build.VPALIGNR(operand.Imm(12), t.now[west].Offset(at), u[self], u[west])
	build.VMOVUPS(t.now[east].Offset(at), u[east])
	build.VPALIGNR(operand.Imm(4), u[self], u[east], u[east])
	return u
}

type avx512 struct{}

func (avx512) name() string           { return "AVX512" }
func (avx512) vectorBytes() int       { return 64 }
func (avx512) vector() reg.VecVirtual { return build.ZMM() }

func (avx512) load(t tile, slab, _ int) cells {
	u := loadAcross(t, slab, build.ZMM)
	build.VALIGND(operand.Imm(12), t.now[south].Offset(slab), u[self], u[south])
	build.VMOVUPS(t.now[north].Offset(slab), u[north])
	build.VALIGND(operand.Imm(4), u[self], u[north], u[north])
	return u
}

func (avx512) eachRow(values operand.Mem) reg.VecVirtual {
	all := build.ZMM()
	build.VBROADCASTF32X4(values, all)
	return all
}

func (avx512) byRow(values operand.Mem, _ int) reg.VecVirtual {
	lower, upper := avx2{}.byRow(values, 0), avx2{}.byRow(values, halfBytes)
	all := build.ZMM()
	build.VINSERTF64X4(operand.Imm(1), upper, lower.AsZ(), all)
	return all
}

type avx2 struct{}

func (avx2) name() string           { return "AVX2" }
func (avx2) vectorBytes() int       { return 32 }
func (avx2) vector() reg.VecVirtual { return build.YMM() }

func (avx2) load(t tile, slab, part int) cells {
	u := loadAcross(t, slab+part, build.YMM)
	middleRows := t.now[self].Offset(slab + 16)
	if part == 0 {
		build.VPERM2F128(operand.Imm(0x03), t.now[south].Offset(slab+32), u[self], u[south])
		build.VMOVUPS(middleRows, u[north])
	} else {
		build.VMOVUPS(middleRows, u[south])
		build.VPERM2F128(operand.Imm(0x21), t.now[north].Offset(slab), u[self], u[north])
	}
	return u
}

func (avx2) eachRow(values operand.Mem) reg.VecVirtual {
	both := build.YMM()
	build.VBROADCASTF128(values, both)
	return both
}

func (avx2) byRow(values operand.Mem, part int) reg.VecVirtual {
	both, upper := build.YMM(), build.YMM()
	build.VBROADCASTSS(values.Offset(part/4), both)
	build.VBROADCASTSS(values.Offset(part/4+4), upper)
	build.VBLENDPS(operand.Imm(0xf0), upper, both, both)
	return both
}
