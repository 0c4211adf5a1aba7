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

// upperSlabs is how many slabs are joined by the links that take the most parts of a step.
const upperSlabs = 4

func explicit(set instructionSet) {
	declareStep("explicit", set, ", step float32, rounds int, roundStep float32, parts int, partStep float32")
	step, roundStep, partStep := spread("step", set), spread("roundStep", set), spread("partStep", set)
	eachTile(set, func(t tile) {
		var u [slabs]reg.VecVirtual
		for k := range u {
			own, sum := across(set, t, k)
			build.VFMADD231PS(step, sum, own)
			u[k] = own
		}
		// conduct takes a step in which only the slabs from first to last pass heat to each other.
		conduct := func(first, last int, step reg.VecVirtual) {
			drops := map[int]reg.VecVirtual{}
			for k := first; k < last; k++ {
				drops[k] = set.vector()
				build.VSUBPS(u[k+1], u[k], drops[k])
				build.VMULPS(step, drops[k], drops[k])
			}
			for k := first; k < last; k++ {
				build.VFNMADD231PS(t.weight(k, below), drops[k], u[k])
				build.VFMADD231PS(t.weight(k+1, above), drops[k], u[k+1])
			}
		}
		lose := func(k, field int) {
			drop := set.vector()
			build.VMULPS(roundStep, u[k], drop)
			build.VFNMADD231PS(t.weight(k, field), drop, u[k])
		}
		repeat("rounds", t, func() {
			lose(0, above)
			lose(slabs-1, below)
			conduct(upperSlabs-1, slabs-1, roundStep)
			repeat("parts", t, func() { conduct(0, upperSlabs-1, partStep) })
		})
		for k := range u {
			build.VMOVUPS(u[k], t.next.Offset(k*slabBytes+t.part))
		}
	})
}

// repeat writes a loop that runs as often as a parameter says, which is at least once.
func repeat(parameter string, t tile, body func()) {
	left, label := build.Load(build.Param(parameter), build.GP64()), fmt.Sprint(parameter, t.part)
	build.Label(label)
	body()
	build.DECQ(left)
	build.JNZ(operand.LabelRef(label))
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
