package mesh

import (
	"testing"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/testpart"
)

// first is the tile at testpart.Corner.
const first = testpart.Corner / solid.Side

func meshOf(shape testpart.Shape) *Mesh {
	setup := testpart.Setup(50)
	return New(setup, testpart.Window(setup, method.Window, shape))
}

func TestGapPartsATileIntoBodies(t *testing.T) {
	// Two walls, one and two cells wide. The second is only two layers deep.
	tile := meshOf(func(x, y, depth int) bool { return y < 8 && (x == 0 || (x == 2 || x == 3) && depth < 2) }).Tile(first, first)
	if len(tile.Bodies) != 2 || tile.Bodies[0].Cells != 0x1111 || tile.Bodies[1].Cells != 0xcccc || tile.BodyOf(7) != 1 || tile.BodyOf(4) != 0 {
		t.Fatalf("the bodies are %+v", tile.Bodies)
	}
	near := func(got, want float32) bool { return got > want-1e-5 && got < want+1e-5 }
	b := tile.Bodies[1]
	if !near(b.Metal.ThicknessMM[1], 8*0.04) || b.Metal.ThicknessMM[2] != 0 || b.Metal.LinkPerMM[1] != 0 ||
		!near(b.Middle[0][0], 2.5) || !near(b.Middle[1][0], 1.5) || !near(b.RimMM[0], 8*0.04) {
		t.Errorf("the second body is %+v", b)
	}
}

func TestTileKnowsHowDeepItsMetalBegins(t *testing.T) {
	m := meshOf(func(x, y, depth int) bool { return x < 4 && y < 4 && depth >= 5 })
	if got, beside := m.Tile(first, first), m.Tile(first+1, first); got.TopSlab != 3 || len(beside.Bodies) != 0 {
		t.Errorf("the metal begins in slab %d, and the powder beside it has %d bodies", got.TopSlab, len(beside.Bodies))
	}
}

func TestCrackIsToldFromARaggedSideAcrossBlocks(t *testing.T) {
	// Layer 5 is missing from x = 16 on, which is the first cell of a block.
	m := meshOf(func(x, y, depth int) bool { return x < 32 && y < 8 && (depth != 5 || x < 16 || x == 19 && y == 7) })
	const whole, hidden = solid.AllLayers &^ (1 << 5), solid.AllLayers &^ 0b1110_0000
	if got := m.Tile(first+4, first+1).Columns; got[0] != whole || got[1] != hidden {
		t.Errorf("beside metal the column is %b, and further on %b", got[0], got[1])
	}
	// Where no cell of the tile has the layer, the body as a whole is cracked.
	if got := m.Tile(first+4, first).Columns[0]; got != hidden {
		t.Errorf("in a cracked tile the column is %b", got)
	}
}

func TestOpenMetalIsEightCellsFromAnyPowder(t *testing.T) {
	isPowder := func(x, y int) bool { return x < 0 || y < 0 || x >= 44 || y >= 44 || x == 30 && y == 13 }
	m, open := meshOf(func(x, y, depth int) bool { return !isPowder(x, y) || x == 30 && y == 13 && depth != 20 }), 0
	for tile := range 11 * 11 {
		tileX, tileY := tile%11, tile/11
		if !m.IsOpen(first+tileX, first+tileY) {
			continue
		}
		open++
		for y := 4*tileY - 9; y < 4*tileY+13; y++ {
			for x := 4*tileX - 9; x < 4*tileX+13; x++ {
				if dx, dy := max(4*tileX-x, x-4*tileX-3, 0), max(4*tileY-y, y-4*tileY-3, 0); isPowder(x, y) && dx*dx+dy*dy < 7*7 {
					t.Fatalf("tile (%d, %d) is open, with powder at (%d, %d)", tileX, tileY, x, y)
				}
			}
		}
	}
	// Seven by seven, less those around the pore.
	if open != 49-15 {
		t.Errorf("%d tiles are open", open)
	}
}
