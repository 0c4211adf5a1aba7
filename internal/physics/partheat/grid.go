package partheat

import (
	"math"
	"math/bits"

	"github.com/meltplan/meltplan/core"
)

// CellMM is the width of the model's finest cells. Heat spreads about three times as far in a usual dwell.
const CellMM = 2

const (
	cellMM2 = CellMM * CellMM
	// A cell's pixels fill one word.
	pixelMM  = CellMM / 8.0
	pixelMM2 = pixelMM * pixelMM

	// A tile is 16 × 16 cells. Only tiles near metal take memory.
	tileLevel = 4
	tileCells = 1 << tileLevel
	tileMM    = tileCells * CellMM
	// plateLevel is that of a square which covers any grid.
	plateLevel = 20
)

type axis uint8

const (
	alongX axis = iota
	alongY
	alongZ
	// toPowder marks a link between metal and powder, which sums all directions.
	toPowder
)

// cell counts cells from the grid's corner.
type cell struct{ x, y int32 }

func (c cell) step(along axis, cells int32) cell {
	if along == alongX {
		return cell{c.x + cells, c.y}
	}
	return cell{c.x, c.y + cells}
}

// grid covers a build, with at least a tile to spare on each side. Its lines lie at whole
// multiples of the tile's width, so a part's cells do not depend on what else is built.
type grid struct {
	corner         core.Point
	tilesX, tilesY int32
}

func newGrid(bounds core.Box) grid {
	tile := func(mm float64) float64 { return math.Floor(mm / tileMM) }
	x, y := tile(bounds.Min.X-CellMM)-1, tile(bounds.Min.Y-CellMM)-1
	return grid{core.Point{X: x * tileMM, Y: y * tileMM}, int32(tile(bounds.Max.X+CellMM) + 2 - x), int32(tile(bounds.Max.Y+CellMM) + 2 - y)}
}

// pixels returns a place in pixels from the corner, kept off the spare tiles.
func (g grid) pixels(xMM, yMM float64) (x, y float64) {
	within := func(mm float64, tiles int32) float64 {
		if last := float64(tiles-1)*tileMM - 1e-6; mm > last {
			return last
		}
		if mm > tileMM {
			return mm
		}
		return tileMM
	}
	return within(xMM-g.corner.X, g.tilesX) / pixelMM, within(yMM-g.corner.Y, g.tilesY) / pixelMM
}

// cellMap holds a value for each cell of the tiles that are in use.
type cellMap[T any] struct {
	tiles          []*[tileCells * tileCells]T
	tilesX, tilesY int32
}

func newCellMap[T any](g grid) cellMap[T] {
	return cellMap[T]{make([]*[tileCells * tileCells]T, g.tilesX*g.tilesY), g.tilesX, g.tilesY}
}

func withinTile(c cell) uint8 { return uint8(c.y<<tileLevel | c.x&(tileCells-1)) }

// at returns the value of a cell of the grid, and takes its tile into use.
func (s *cellMap[T]) at(c cell) *T {
	tile := &s.tiles[c.y>>tileLevel*s.tilesX+c.x>>tileLevel]
	if *tile == nil {
		*tile = new([tileCells * tileCells]T)
	}
	return &(*tile)[withinTile(c)]
}

// find returns nil for a cell whose tile is not in use.
func (s *cellMap[T]) find(c cell) *T {
	x, y := c.x>>tileLevel, c.y>>tileLevel
	if uint32(x) >= uint32(s.tilesX) || uint32(y) >= uint32(s.tilesY) || s.tiles[y*s.tilesX+x] == nil {
		return nil
	}
	return &s.tiles[y*s.tilesX+x][withinTile(c)]
}

// mask is the 8 × 8 pixels of a cell. Pixel (x, y) is bit 8y + x.
type mask uint64

const (
	fullMask    = ^mask(0)
	firstColumn = mask(0x0101010101010101)
	lastColumn  = firstColumn << 7
)

func (m mask) count() float64 { return float64(bits.OnesCount64(uint64(m))) }

// firstBody returns the pixels that are joined, edge to edge, to the lowest one.
func (m mask) firstBody() mask {
	if m == fullMask {
		return m
	}
	for body := m & -m; ; {
		grown := m & (body | body<<8 | body>>8 | body&^lastColumn<<1 | body&^firstColumn>>1)
		if grown == body {
			return body
		}
		body = grown
	}
}

// rowsAlong returns the mask with its bytes running along an axis.
func (m mask) rowsAlong(along axis) mask {
	if along == alongX {
		return m
	}
	// Transpose, by swapping the corners of blocks of 2, 4 and 8 pixels.
	t := (m ^ m>>7) & 0x00aa00aa00aa00aa
	m ^= t ^ t<<7
	t = (m ^ m>>14) & 0x0000cccc0000cccc
	m ^= t ^ t<<14
	t = (m ^ m>>28) & 0x00000000f0f0f0f0
	return m ^ t ^ t<<28
}

// middleMM returns the mean place of the pixels along an axis, from the cell's corner.
func (m mask) middleMM(along axis) float64 {
	m = m.rowsAlong(along)
	sum := (m & 0xaaaaaaaaaaaaaaaa).count() + 2*(m&0xcccccccccccccccc).count() + 4*(m&0xf0f0f0f0f0f0f0f0).count()
	return (sum/m.count() + 0.5) * pixelMM
}

// strokes holds the straight run of pixels, joined edge to edge, between any two pixels of a cell.
var strokes = func() (all [64][64]mask) {
	for from := range 64 {
		for to := from; to < 64; to++ {
			x, y, stepX := from%8, from/8, 1
			wide, high := to%8-x, to/8-y
			if wide < 0 {
				wide, stepX = -wide, -1
			}
			run := mask(1) << from
			for i, j := 0, 0; i < wide || j < high; {
				if (2*i+1)*high < (2*j+1)*wide {
					i++
				} else {
					j++
				}
				run |= 1 << (8*(y+j) + x + i*stepX)
			}
			all[from][to], all[to][from] = run, run
		}
	}
	return all
}()

// hiddenShare returns the share of the clear pixels that have no set one in their row or column.
func (m mask) hiddenShare() float64 {
	clearLines := func(m mask) float64 {
		m |= m >> 32
		m |= m >> 16
		return 8 - ((m | m>>8) & 0xff).count()
	}
	return clearLines(m) * clearLines(m.rowsAlong(alongY)) / (64 - m.count())
}
