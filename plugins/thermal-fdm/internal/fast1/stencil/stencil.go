// Package stencil steps tiles of the fast solver's grids, with AVX-512 or AVX2
// where the processor has them.
//
// A tile is 4×4 cells in six slabs. Its values lie together, slab after slab,
// each slab a row at a time, so that one slab fills one 512-bit register. A step
// is explicit across the layer and implicit in depth: with the coefficients of a
// tridiagonal solve folded in, it is, for slabs k from the top down and back up,
//
//	d[k] = Self·u[k] + West·west[k] + … + North·north[k] + Down·d[k-1]
//	u'[k] = d[k] + Up·u'[k+1]
package stencil

//go:generate go -C ../../../../../tools run ./genkernel1 -out ../plugins/thermal-fdm/internal/fast1/stencil/step_amd64.s -stubs ../plugins/thermal-fdm/internal/fast1/stencil/step_amd64.go -pkg stencil

import "unsafe"

// The shape of a tile.
const (
	Side   = 4
	Lanes  = Side * Side
	Slabs  = 6
	Values = Slabs * Lanes
)

// The sides of a tile or cell. South is toward lower y. A side's opposite is side^1.
const (
	West = iota
	East
	South
	North
	Sides
)

// Job says where a tile and its neighbours begin in a field, and where its
// coefficients are. The kernels trust these offsets.
type Job struct {
	Self int32
	// Beside holds the neighbour on each side, or Self plus Mirror[side].
	Beside [Sides]int32
	// Weights is the index of the tile's first SlabWeights.
	Weights int32
}

// Mirror closes a side of a tile: read at this offset from itself, the tile shows
// its own edge where the neighbour's would be, so no heat crosses. A field must
// therefore have a tile's worth of room before its first tile and after its last.
var Mirror = [Sides]int32{West: -(Side - 1), East: Side - 1, South: -(Lanes - Side), North: Lanes - Side}

// SlabWeights are the coefficients of one slab of a tile, cell by cell. The top
// slab has nothing above it and the bottom one nothing below, so the Down of the
// first and the Up of the last are constants that are added to d: the heat from
// the gas and from the held layer.
type SlabWeights struct {
	Self     [Lanes]float32
	Beside   [Sides][Lanes]float32
	Down, Up [Lanes]float32
}

// BulkWeights are the coefficients of a tile that is solid throughout and has no constants.
type BulkWeights [Slabs]struct {
	Self, Beside, Down, Up float32
}

// Kernel is one implementation of the step.
type Kernel struct {
	Name string
	// These are generated, and nil in the Go kernel. They are given the first field
	// of the first job and of the weights.
	bulk    func(next, now *float32, jobs *int32, count int, weights *float32)
	general func(next, now *float32, jobs *int32, count int, weights *float32, constants float32)
	drain   func(values, shares *float32, cells uint32, bits *uint32, means *float32)
}

// Kernels returns those that this processor can run, the fastest first and Go's last.
func Kernels() []*Kernel {
	return append(assemblyKernels(), &Kernel{Name: "go"})
}

// StepBulk steps tiles that all have the same weights, from now into next.
func (k *Kernel) StepBulk(next, now []float32, jobs []Job, weights *BulkWeights) {
	switch {
	case len(jobs) == 0:
	case k.bulk == nil:
		stepBulkGo(next, now, jobs, weights)
	default:
		k.bulk(&next[0], &now[0], &jobs[0].Self, len(jobs), &weights[0].Self)
	}
}

// StepGeneral steps tiles that each have weights of their own, from now into next.
// The weights' two constants are multiplied by constants.
func (k *Kernel) StepGeneral(next, now []float32, jobs []Job, weights []SlabWeights, constants float32) {
	switch {
	case len(jobs) == 0:
	case k.general == nil:
		stepGeneralGo(next, now, jobs, weights, constants)
	default:
		k.general(&next[0], &now[0], &jobs[0].Self, len(jobs), &weights[0].Self[0], constants)
	}
}

const cacheLineBytes = 64

// NewField returns zeroed values that begin on a cache line, so that no slab straddles two.
func NewField(values int) []float32 {
	room := make([]float32, values+Lanes)
	skip := int(-uintptr(unsafe.Pointer(&room[0]))%cacheLineBytes) / 4
	return room[skip : skip+values : skip+values]
}

// NewWeights is NewField for weights.
func NewWeights(count int) []SlabWeights {
	room := NewField((count + 1) * int(unsafe.Sizeof(SlabWeights{})/4))
	return unsafe.Slice((*SlabWeights)(unsafe.Pointer(&room[0])), count)
}
