package mesh

import "github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"

// openReach is how many tiles around an open one are solid through the window. It is twice
// the σ of heat at its handover, so under 4% of the nearest vector's heat passes the edge.
const openReach = 2

// openRows says how far to each side that holds in each row of tiles. It makes a disc.
var openRows = [2*openReach + 1]int{1, 2, 2, 2, 1}

const openKnown = 1 << solid.Lanes

// IsOpen reports whether a tile is in open metal: about eight cells or more from any powder in the window.
func (m *Mesh) IsOpen(tileX, tileY int) bool {
	number := m.Grid.BlockOf(tileX, tileY)
	if m.open[number] == 0 {
		m.findOpen(number)
	}
	return m.open[number]>>solid.Lane(tileX, tileY)&1 != 0
}

func (m *Mesh) findOpen(number int) {
	m.open[number] = openKnown
	firstX, firstY := m.Grid.FirstTile(number)
	// rows has a bit for each tile in and around the block that is solid through the window.
	var rows [solid.Side + 2*openReach]uint
	for y := range rows {
		for x := range rows {
			if m.Tile(firstX+x-openReach, firstY+y-openReach) == m.bulk {
				rows[y] |= 1 << x
			}
		}
	}
	for lane := range solid.Lanes {
		var missing uint
		for y, reach := range &openRows {
			missing |= (1<<(2*reach+1) - 1) << (lane%solid.Side + openReach - reach) &^ rows[lane/solid.Side+y]
		}
		if missing == 0 {
			m.open[number] |= 1 << lane
		}
	}
}
