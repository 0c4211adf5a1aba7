package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// drain has too little work to gain from AVX-512, so one kernel serves both.
func drain() {
	const halfBytes = slabBytes / 2
	build.TEXT("drainAVX2", build.NOSPLIT, "func(values, shares *float32, cells uint32, bits *uint32, means *float32)")
	build.Pragma("noescape")
	pointer := func(name string) operand.Mem { return operand.Mem{Base: build.Load(build.Param(name), build.GP64())} }
	values, shares, bits, means := pointer("values"), pointer("shares"), pointer("bits"), pointer("means")
	cells := build.YMM()
	build.VMOVD(build.Load(build.Param("cells"), build.GP32()), cells.AsX())
	build.VPBROADCASTD(cells.AsX(), cells)
	masks := [2]reg.VecVirtual{build.YMM(), build.YMM()}
	for i, mask := range masks {
		build.VPAND(bits.Offset(i*halfBytes), cells, mask)
		build.VPCMPEQD(bits.Offset(i*halfBytes), mask, mask)
	}
	for k := range slabs {
		mean, other := build.YMM(), build.YMM()
		at := func(of operand.Mem, i int) operand.Mem { return of.Offset(k*slabBytes + i*halfBytes) }
		for i, product := range []reg.VecVirtual{mean, other} {
			build.VANDPS(at(shares, i), masks[i], product)
			build.VMULPS(at(values, i), product, product)
		}
		// Each addition doubles the lanes that every lane has the sum of.
		build.VADDPS(other, mean, mean)
		build.VPERM2F128(operand.Imm(1), mean, mean, other)
		for _, order := range []uint64{0x4e, 0xb1} {
			build.VADDPS(other, mean, mean)
			build.VPERMILPS(operand.Imm(order), mean, other)
		}
		build.VADDPS(other, mean, mean)
		for i, mask := range masks {
			left := build.YMM()
			build.VANDPS(mean, mask, other)
			build.VMOVUPS(at(values, i), left)
			build.VSUBPS(other, left, left)
			build.VMOVUPS(left, at(values, i))
		}
		build.VMOVSS(mean.AsX(), means.Offset(4*k))
	}
	build.VZEROUPPER()
	build.RET()
}
