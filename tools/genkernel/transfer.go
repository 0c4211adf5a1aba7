package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These have too little work to gain from AVX-512, so one kernel serves both sets.

const halfBytes = slabBytes / 2

func drain() {
	build.TEXT("drainAVX2", build.NOSPLIT, "func(values, shares *float32, lanes uint32, bits *uint32, means *float32)")
	build.Pragma("noescape")
	values, shares, bits, means := pointer("values"), pointer("shares"), pointer("bits"), pointer("means")
	lanes := build.YMM()
	build.VMOVD(build.Load(build.Param("lanes"), build.GP32()), lanes.AsX())
	build.VPBROADCASTD(lanes.AsX(), lanes)
	masks := [2]reg.VecVirtual{build.YMM(), build.YMM()}
	for i, mask := range masks {
		build.VPAND(bits.Offset(i*halfBytes), lanes, mask)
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

func addProduct() {
	build.TEXT("addProductAVX2", build.NOSPLIT, "func(values, alongX, alongY, bySlab *float32, scale float32)")
	build.Pragma("noescape")
	values, alongX, alongY, bySlab := pointer("values"), pointer("alongX"), pointer("alongY"), pointer("bySlab")
	row := build.YMM()
	build.VBROADCASTF128(alongX, row)
	build.VMULPS(spread("scale", avx2{}), row, row)
	halves := [2]reg.VecVirtual{build.YMM(), build.YMM()}
	for i, half := range halves {
		upper := build.YMM()
		build.VBROADCASTSS(alongY.Offset(8*i), half)
		build.VBROADCASTSS(alongY.Offset(8*i+4), upper)
		build.VBLENDPS(operand.Imm(0xf0), upper, half, half)
		build.VMULPS(row, half, half)
	}
	for k := range slabs {
		for i, half := range halves {
			sum, at := build.YMM(), values.Offset(k*slabBytes+i*halfBytes)
			build.VBROADCASTSS(bySlab.Offset(4*k), sum)
			build.VFMADD213PS(at, half, sum)
			build.VMOVUPS(sum, at)
		}
	}
	build.VZEROUPPER()
	build.RET()
}
