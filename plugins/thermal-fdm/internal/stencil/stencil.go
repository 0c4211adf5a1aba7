// Package stencil holds the fast solver's inner loops, with AVX-512, AVX2 or NEON where
// the processor has them, and else in Go. It knows nothing of heat: it only applies weights.
// tools/genkernel writes the assembly. The NEON kernels are tested under qemu, and their speed has not been measured.
//
// It works on tiles of 4×4 values in each of six slabs. A tile's values lie together,
// slab after slab, each slab a row at a time, so that one slab fills one 512-bit register.
// Below, u[k] is a value in slab k, and
//
//	across[k] = Self·u[k] + Beside[West]·west[k] + … + Beside[North]·north[k]
package stencil

//go:generate go -C ../../../../tools run ./genkernel -out ../plugins/thermal-fdm/internal/stencil/kernels_amd64.s -stubs ../plugins/thermal-fdm/internal/stencil/stubs_amd64.go -pkg stencil -neon ../plugins/thermal-fdm/internal/stencil/kernels_arm64.s

import "unsafe"

// The shape of a tile. A lane is a place within one slab: 4y + x.
const (
	Side   = 4
	Lanes  = Side * Side
	Slabs  = 6
	Values = Slabs * Lanes
)

// The sides of a tile or cell. South is toward lower y. A side's opposite is side^1, and its axis side/2.
const (
	West = iota
	East
	South
	North
	Sides
)

// Toward gives the change in x and y toward each side.
var Toward = [Sides]struct{ X, Y int }{West: {-1, 0}, East: {1, 0}, South: {0, -1}, North: {0, 1}}

// Job says where a tile and its neighbours begin in a field. The kernels trust these offsets.
type Job struct {
	Self int32
	// Beside holds the neighbour on each side, or Self plus Mirror[side].
	Beside  [Sides]int32
	Weights *Weights
}

// Mirror closes a side of a tile: read at this offset from itself, the tile shows
// its own edge where the neighbour's would be, so no heat crosses. A field must
// therefore have a tile's worth of room before its first tile and after its last.
var Mirror = [Sides]int32{West: -(Side - 1), East: Side - 1, South: -(Lanes - Side), North: Lanes - Side}

// Weights are a tile's coefficients, by slab and then by lane. Each kind of step says what they mean.
type Weights [Slabs]struct {
	Self         [Lanes]float32
	Beside       [Sides][Lanes]float32
	Above, Below [Lanes]float32
}

// Kernel is one implementation of the loops.
type Kernel struct {
	Name string
	// These are generated, and nil in the Go kernel. A job or a product is passed as its first field.
	explicit func(next, now *float32, jobs *int32, count int, step float32, rounds int, roundStep float32, parts int, partStep float32)
	implicit func(next, now *float32, jobs *int32, count int)
	drain    func(values, shares *float32, lanes uint32, bits *uint32, means *float32)
	add      func(field *float32, products *int32, count int)
}

// Kernels returns those that this processor can run, the fastest first and Go's last.
func Kernels() []*Kernel {
	return append(assemblyKernels(), &Kernel{Name: "go"})
}

// StepExplicit takes a forward Euler step of any length from now into next: first across the layer, and then in depth.
//
//	u[k] += step·across[k]
//	u[k] += h·(Above·(u[k-1] - u[k]) + Below·(u[k+1] - u[k])), with zero beyond the first and last slab
//
// The second is taken in rounds. In each, the links between the four upper slabs, which are thin, take up to
// three parts of the step, so that they take at least so many in all. Before that, the others take the round whole.
func (k *Kernel) StepExplicit(next, now []float32, jobs []Job, step float32, leastParts int) {
	rounds, parts := divide(leastParts)
	roundStep := step / float32(rounds)
	switch {
	case len(jobs) == 0:
	case k.explicit == nil:
		stepExplicitGo(next, now, jobs, step, rounds, parts)
	default:
		k.explicit(&next[0], &now[0], &jobs[0].Self, len(jobs), step, rounds, roundStep, parts, roundStep/float32(parts))
	}
}

func divide(leastParts int) (rounds, partsEach int) {
	if leastParts <= 3 {
		return 1, max(leastParts, 1)
	}
	rounds = (leastParts + 2) / 3
	return rounds, (leastParts + rounds - 1) / rounds
}

// StepImplicit takes a step from now into next that is implicit in depth. Its length, and the factors of the
// tridiagonal solve, are folded into the weights. Beyond the first and last slab d and u are one, so that
// the weights there are constants.
//
//	d[k] = across[k] + Above·d[k-1], from the top down
//	u[k] = d[k] + Below·u[k+1], from the bottom up
func (k *Kernel) StepImplicit(next, now []float32, jobs []Job) {
	switch {
	case len(jobs) == 0:
	case k.implicit == nil:
		stepImplicitGo(next, now, jobs)
	default:
		k.implicit(&next[0], &now[0], &jobs[0].Self, len(jobs))
	}
}

// laneBits has each lane's bit, for the generated kernel.
var laneBits = func() (bits [Lanes]uint32) {
	for lane := range bits {
		bits[lane] = 1 << lane
	}
	return bits
}()

// Drain takes each slab's weighted mean out of the lanes that have their bit set, and puts it in means.
func (k *Kernel) Drain(values, shares *[Values]float32, lanes uint16, means *[Slabs]float32) {
	if k.drain == nil {
		drainGo(values, shares, lanes, means)
		return
	}
	k.drain(&values[0], &shares[0], uint32(lanes), &laneBits[0], &means[0])
}

// Product is Scale·AlongX[x]·AlongY[y]·BySlab[k], for the tile that begins at an offset. The kernels trust that.
type Product struct {
	At             int32
	Scale          float32
	AlongX, AlongY *[Side]float32
	BySlab         *[Slabs]float32
}

// Add adds products to a field, in their order.
func (k *Kernel) Add(field []float32, products []Product) {
	switch {
	case len(products) == 0:
	case k.add == nil:
		addProductsGo(field, products)
	default:
		k.add(&field[0], &products[0].At, len(products))
	}
}

// Grown returns a field with the same values and at least as many as are asked for.
// It begins on a cache line, so that no slab straddles two.
func Grown(field []float32, values int) []float32 {
	if values <= len(field) {
		return field
	}
	const cacheLineBytes = 64
	values += values / 2
	room := make([]float32, values+Lanes)
	skip := int(-uintptr(unsafe.Pointer(&room[0]))%cacheLineBytes) / 4
	copy(room[skip:], field)
	return room[skip : skip+values : skip+values]
}
