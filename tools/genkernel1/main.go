// Genkernel1 writes the AVX-512 and AVX2 kernels of package fast1/stencil. Both do the
// same operations in the same order, so they give the same bits.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These mirror the types of package stencil.
const (
	slabs            = 6
	slabBytes        = 64
	jobBytes         = 24
	slabWeightsBytes = 7 * slabBytes
)

// The order of the fields in Job and SlabWeights.
const (
	self = iota
	west
	east
	south
	north
	down
	up
	jobWeights = down
)

// The order of the fields in BulkWeights.
const (
	bulkSelf = iota
	bulkBeside
	bulkDown
	bulkUp
	bulkFields
)

func main() {
	build.ConstraintExpr("!noasm")
	for _, set := range []instructionSet{avx512{}, avx2{}} {
		bulk(set)
		general(set)
	}
	drain()
	build.Generate()
}

// tile holds the addresses of the job in hand.
type tile struct {
	job, next operand.Mem
	now       [north + 1]operand.Mem
}

// function declares a kernel, and returns its weights.
func function(name string, set instructionSet, moreParameters string) operand.Mem {
	build.TEXT(name+set.name(), build.NOSPLIT, "func(next, now *float32, jobs *int32, count int, weights *float32"+moreParameters+")")
	build.Pragma("noescape")
	return operand.Mem{Base: build.Load(build.Param("weights"), build.GP64())}
}

func eachTile(step func(tile)) {
	next, now := build.Load(build.Param("next"), build.GP64()), build.Load(build.Param("now"), build.GP64())
	job, count := build.Load(build.Param("jobs"), build.GP64()), build.Load(build.Param("count"), build.GP64())
	build.Label("tile")
	t := tile{job: operand.Mem{Base: job}}
	for side := range t.now {
		offset := build.GP64()
		build.MOVL(t.job.Offset(4*side), offset.As32())
		t.now[side] = operand.Mem{Base: now, Index: offset, Scale: 4}
	}
	t.next = operand.Mem{Base: next, Index: t.now[self].Index, Scale: 4}
	step(t)
	build.ADDQ(operand.Imm(jobBytes), job)
	build.DECQ(count)
	build.JNZ(operand.LabelRef("tile"))
	build.VZEROUPPER()
	build.RET()
}

func bulk(set instructionSet) {
	weight := set.bulkWeights(function("bulk", set, ""))
	eachTile(func(t tile) {
		for part := 0; part < slabBytes; part += set.vectorBytes() {
			d := make([]reg.VecVirtual, slabs)
			for k := range d {
				u := set.load(t, k*slabBytes, part)
				build.VADDPS(u[east], u[west], u[west])
				build.VADDPS(u[north], u[south], u[south])
				build.VADDPS(u[south], u[west], u[west])
				d[k] = u[self]
				build.VMULPS(weight(k, bulkSelf), d[k], d[k])
				build.VFMADD231PS(weight(k, bulkBeside), u[west], d[k])
				if k > 0 {
					build.VFMADD231PS(weight(k, bulkDown), d[k-1], d[k])
				}
			}
			sweepUp(t, part, d, func(k int) operand.Op { return weight(k, bulkUp) })
		}
	})
}

func general(set instructionSet) {
	all := function("general", set, ", constants float32")
	constants := set.vector()
	build.VBROADCASTSS(build.Load(build.Param("constants"), build.XMM()), constants)
	eachTile(func(t tile) {
		own := build.GP64()
		build.MOVL(t.job.Offset(4*jobWeights), own.As32())
		build.IMUL3Q(operand.U32(slabWeightsBytes), own, own)
		build.ADDQ(all.Base, own)
		for part := 0; part < slabBytes; part += set.vectorBytes() {
			weight := func(k, field int) operand.Op {
				return operand.Mem{Base: own, Disp: k*slabWeightsBytes + field*slabBytes + part}
			}
			d := make([]reg.VecVirtual, slabs)
			for k := range d {
				u := set.load(t, k*slabBytes, part)
				d[k] = u[self]
				build.VMULPS(weight(k, self), d[k], d[k])
				for side := west; side <= north; side++ {
					build.VFMADD231PS(weight(k, side), u[side], d[k])
				}
				if k == 0 {
					build.VFMADD231PS(weight(k, down), constants, d[k])
				} else {
					build.VFMADD231PS(weight(k, down), d[k-1], d[k])
				}
			}
			build.VFMADD231PS(weight(slabs-1, up), constants, d[slabs-1])
			sweepUp(t, part, d, func(k int) operand.Op { return weight(k, up) })
		}
	})
}

// sweepUp is the back substitution. It stores each slab as it is finished.
func sweepUp(t tile, part int, d []reg.VecVirtual, weight func(k int) operand.Op) {
	for k := len(d) - 1; k >= 0; k-- {
		if k < len(d)-1 {
			build.VFMADD231PS(weight(k), d[k+1], d[k])
		}
		build.VMOVUPS(d[k], t.next.Offset(k*slabBytes+part))
	}
}
