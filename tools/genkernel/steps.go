package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tile holds the addresses of the job in hand.
type tile struct {
	next, weights operand.Mem
	now           [north + 1]operand.Mem
	// part is how many bytes into each slab the vector in hand begins.
	part int
}

func (t tile) weight(k, field int) operand.Op {
	return t.weights.Offset(k*slabWeightsBytes + field*slabBytes + t.part)
}

func declareStep(name string, set instructionSet, moreParameters string) {
	build.TEXT(name+set.name(), build.NOSPLIT, "func(next, now *float32, jobs *int32, count int"+moreParameters+")")
	build.Pragma("noescape")
}

// eachTile writes the loop over the jobs. A slab may take several vectors, and step is called for each.
func eachTile(set instructionSet, step func(tile)) {
	next, now, job, count := pointer("next"), pointer("now"), pointer("jobs"), build.Load(build.Param("count"), build.GP64())
	build.Label("tile")
	t := tile{weights: operand.Mem{Base: build.GP64()}}
	build.MOVQ(job.Offset(jobWeightsOffset), t.weights.Base)
	for side := range t.now {
		offset := build.GP64()
		build.MOVL(job.Offset(4*side), offset.As32())
		t.now[side] = now.Idx(offset, 4)
	}
	t.next = next.Idx(t.now[self].Index, 4)
	for ; t.part < slabBytes; t.part += set.vectorBytes() {
		step(t)
	}
	build.ADDQ(operand.Imm(jobBytes), job.Base)
	build.DECQ(count)
	build.JNZ(operand.LabelRef("tile"))
	build.VZEROUPPER()
	build.RET()
}

// across returns a slab's own values, and the weighted sum of them and their neighbours.
func across(set instructionSet, t tile, k int) (own, sum reg.VecVirtual) {
	u, sum := set.load(t, k*slabBytes, t.part), set.vector()
	build.VMULPS(t.weight(k, self), u[self], sum)
	for side := west; side <= north; side++ {
		build.VFMADD231PS(t.weight(k, side), u[side], sum)
	}
	return u[self], sum
}

func explicit(set instructionSet) {
	declareStep("explicit", set, ", step float32, parts int, partStep float32")
	step, partStep := spread("step", set), spread("partStep", set)
	eachTile(set, func(t tile) {
		var u [slabs]reg.VecVirtual
		for k := range u {
			own, sum := across(set, t, k)
			build.VFMADD231PS(step, sum, own)
			u[k] = own
		}
		left, label := build.Load(build.Param("parts"), build.GP64()), fmt.Sprint("depth", t.part)
		build.Label(label)
		var dropAbove reg.VecVirtual
		for k := range u {
			dropBelow, from := set.vector(), u[k]
			if k+1 < slabs {
				build.VSUBPS(u[k+1], u[k], dropBelow)
				from = dropBelow
			}
			build.VMULPS(partStep, from, dropBelow)
			if k == 0 {
				toGas := set.vector()
				build.VMULPS(partStep, u[k], toGas)
				build.VFNMADD231PS(t.weight(k, above), toGas, u[k])
			} else {
				build.VFMADD231PS(t.weight(k, above), dropAbove, u[k])
			}
			build.VFNMADD231PS(t.weight(k, below), dropBelow, u[k])
			dropAbove = dropBelow
		}
		build.DECQ(left)
		build.JNZ(operand.LabelRef(label))
		for k := range u {
			build.VMOVUPS(u[k], t.next.Offset(k*slabBytes+t.part))
		}
	})
}

func implicit(set instructionSet) {
	declareStep("implicit", set, "")
	eachTile(set, func(t tile) {
		var d [slabs]reg.VecVirtual
		for k := range d {
			_, d[k] = across(set, t, k)
			if k == 0 {
				build.VADDPS(t.weight(k, above), d[k], d[k])
			} else {
				build.VFMADD231PS(t.weight(k, above), d[k-1], d[k])
			}
		}
		for k := slabs - 1; k >= 0; k-- {
			if k == slabs-1 {
				build.VADDPS(t.weight(k, below), d[k], d[k])
			} else {
				build.VFMADD231PS(t.weight(k, below), d[k+1], d[k])
			}
			build.VMOVUPS(d[k], t.next.Offset(k*slabBytes+t.part))
		}
	})
}
