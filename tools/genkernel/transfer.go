package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const halfBytes = slabBytes / 2

// drain has too little work to gain from AVX-512, so one kernel serves both sets.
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

func addProducts(set instructionSet) {
	build.TEXT("addProducts"+set.name(), build.NOSPLIT, "func(field *float32, products *int32, count int)")
	build.Pragma("noescape")
	field, product, count := pointer("field"), pointer("products"), build.Load(build.Param("count"), build.GP64())
	build.Label("product")
	follow := func(offset int) operand.Mem {
		to := build.GP64()
		build.MOVQ(product.Offset(offset), to)
		return operand.Mem{Base: to}
	}
	at, row := build.GP64(), set.vector()
	build.MOVL(product, at.As32())
	build.VBROADCASTSS(product.Offset(productScale), row)
	build.VMULPS(set.eachRow(follow(productAlongX)), row, row)
	alongY, bySlab := follow(productAlongY), follow(productBySlab)
	for part := 0; part < slabBytes; part += set.vectorBytes() {
		shares := set.byRow(alongY, part)
		build.VMULPS(row, shares, shares)
		for k := range slabs {
			sum, values := set.vector(), field.Idx(at, 4).Offset(k*slabBytes+part)
			build.VBROADCASTSS(bySlab.Offset(4*k), sum)
			build.VFMADD213PS(values, shares, sum)
			build.VMOVUPS(sum, values)
		}
	}
	build.ADDQ(operand.Imm(productBytes), product.Base)
	build.DECQ(count)
	build.JNZ(operand.LabelRef("product"))
	build.VZEROUPPER()
	build.RET()
}
