// Package coarse is the field of heat that has spread. It has a node for each body of each tile,
// so one for 4×4 cells in open metal, and takes long steps of one length, called ticks.
//
// The nodes follow the fine field's equation. A tick is forward Euler across the layer and backward Euler in depth. Within a
// node the rise is read from a polynomial along each axis, which meets the means of five tiles in open metal and of three elsewhere.
//
// Only the blocks in which something still changes are stepped. Once all are still, a pause of any length costs nothing.
package coarse

import (
	"sync"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// tickFourier is α·Δt over the square of a tile's width. At 1/6, the leading errors in space and in time cancel along each axis.
const tickFourier = 1.0 / 6

// TickS returns the length of a tick.
func TickS(setup *method.Setup) float64 { return tickFourier * solid.Lanes * setup.CellTimeS() }

// Field is the coarse field of one layer.
type Field struct {
	mesh    *mesh.Mesh
	kernel  *stencil.Kernel
	weigher weigher
	tickS   float64

	// ahead is the field at aheadS, and behind is the field a tick earlier. The true time lies between.
	// A block's nodes make one tile of the kernels, called a sheet, or a few where its tiles have several bodies.
	// The first sheet is always zero, and stands for all blocks that have none.
	ahead, behind []float32
	aheadS        float64
	sheets        int32
	// firstValue and blocks have an entry for each block of the grid.
	firstValue []int32
	blocks     []*block

	activity activity
	opening  opening

	// These are room for AddProduct, whose rectangle lies on up to 3×3 blocks.
	byX, byY [3 * solid.Side]float32
	products [3 * 3]stencil.Product
}

// block is what the field knows of a block that has metal and has been near heat.
type block struct {
	number int
	sheets int32
	// jobs has one for each sheet. It is empty until the block first wakes.
	jobs    []stencil.Job
	bridges []bridge
	// stillK is the change in one tick below which it may sleep.
	stillK float32
	// These are the last rounds in which it was stepped, and given heat.
	awakeIn, heatedIn int32
	// fadingSinceS is when it fell asleep, if its heat fades meanwhile.
	fadingSinceS float64
}

// New returns a field at the plate's temperature.
func New(setup *method.Setup, m *mesh.Mesh, kernel *stencil.Kernel) *Field {
	f := &Field{
		mesh: m, kernel: kernel, weigher: newWeigher(setup, m), tickS: TickS(setup), sheets: 1,
		firstValue: make([]int32, m.Grid.Blocks()), blocks: make([]*block, m.Grid.Blocks()),
	}
	f.activity = newActivity(setup, m.Scheme)
	if spare, ok := spareValues.Get().(*[2][]float32); ok {
		f.ahead, f.behind = spare[0], spare[1]
	}
	f.makeRoom()
	return f
}

// spareValues is room that layers pass on to each other, all zero.
var spareValues sync.Pool

// Close gives up room that the next layer can use.
func (f *Field) Close() {
	clear(f.ahead[:f.sheets*stencil.Values])
	clear(f.behind[:f.sheets*stencil.Values])
	spareValues.Put(&[2][]float32{f.ahead, f.behind})
	f.ahead, f.behind = nil, nil
}

// makeRoom keeps a spare sheet after the last, as the kernels need.
func (f *Field) makeRoom() {
	values := int(f.sheets+1) * stencil.Values
	f.ahead, f.behind = stencil.Grown(f.ahead, values), stencil.Grown(f.behind, values)
}

// block returns a block, and gives it its sheets if it is new. It has none if it has no metal.
func (f *Field) block(number int) *block {
	if f.blocks[number] == nil {
		b := &block{number: number}
		for _, tile := range f.mesh.Block(number) {
			b.sheets = max(b.sheets, int32(len(tile.Bodies)))
		}
		if b.sheets > 0 {
			f.firstValue[number] = f.sheets * stencil.Values
			f.sheets += b.sheets
			f.makeRoom()
		}
		f.blocks[number] = b
	}
	return f.blocks[number]
}

func (f *Field) values(field []float32, b *block) []float32 {
	return field[f.firstValue[b.number]:][:b.sheets*stencil.Values]
}

// nodeAt returns where the value of a node's top slab is.
func (f *Field) nodeAt(tileX, tileY, body int) int {
	return int(f.firstValue[f.mesh.Grid.BlockOf(tileX, tileY)]) + body*stencil.Values + solid.Lane(tileX, tileY)
}

// NextTickS returns the time up to which the field can be read. Heat is added at that time, and then Tick is due.
func (f *Field) NextTickS() float64 { return f.aheadS }

// Add raises the slabs of one body.
func (f *Field) Add(tileX, tileY, body int, riseK *slab.Values) {
	f.heat(f.mesh.Grid.BlockOf(tileX, tileY))
	values := f.ahead[f.nodeAt(tileX, tileY, body):]
	for k, slabK := range riseK {
		values[k*stencil.Lanes] += slabK
	}
}

// AddProduct raises the first bodies of a rectangle of tiles by scale·alongX[x]·alongY[y]·riseK[slab].
// It may be up to nine tiles wide.
func (f *Field) AddProduct(firstX, firstY int, alongX, alongY []float32, riseK *slab.Values, scale float32) {
	clear(f.byX[:])
	clear(f.byY[:])
	endX, endY := firstX%solid.Side+len(alongX), firstY%solid.Side+len(alongY)
	copy(f.byX[endX-len(alongX):endX], alongX)
	copy(f.byY[endY-len(alongY):endY], alongY)
	count := 0
	for y := 0; y < endY; y += solid.Side {
		for x := 0; x < endX; x += solid.Side {
			if number := f.mesh.Grid.BlockOf(firstX+x, firstY+y); f.heat(number) {
				p := &f.products[count]
				p.At, p.Scale, p.BySlab = f.firstValue[number], scale, riseK
				p.AlongX, p.AlongY = (*[solid.Side]float32)(f.byX[x:]), (*[solid.Side]float32)(f.byY[y:])
				count++
			}
		}
	}
	f.kernel.Add(f.ahead, f.products[:count])
}

// Tick takes a step that is forward Euler across the layer and backward Euler in depth.
func (f *Field) Tick() {
	a := &f.activity
	f.kernel.StepImplicit(f.behind, f.ahead, a.jobs)
	f.ahead, f.behind = f.behind, f.ahead
	for _, b := range a.bridges {
		b.cross(f.ahead, f.behind)
	}
	f.aheadS += f.tickS
	if a.ticks++; a.ticks%ticksPerRound == 0 {
		f.review()
	}
}

// Still reports whether a tick would change nothing.
func (f *Field) Still() bool { return len(f.activity.awake) == 0 }

// Stop moves the next tick to another time: an earlier one, back to which the field is interpolated,
// or a later one if the field is still.
func (f *Field) Stop(timeS float64) {
	lead := f.lead(timeS)
	for _, b := range f.activity.awake {
		ahead, behind := f.values(f.ahead, b), f.values(f.behind, b)
		for i := range ahead {
			ahead[i] += lead * (behind[i] - ahead[i])
			behind[i] = ahead[i]
		}
	}
	f.aheadS = timeS
}

// lead returns how far the field is ahead of a time, as a share of a tick.
func (f *Field) lead(timeS float64) float32 { return float32((f.aheadS - timeS) / f.tickS) }
