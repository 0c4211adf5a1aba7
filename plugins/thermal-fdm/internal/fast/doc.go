// Package fast gives the reference solver's answers at a small part of its cost.
//
// Conduction is linear, so the temperature is kept as a sum of three parts, each in the cheapest form that
// holds it. Fresh heat in open metal is in package closedform, and fresh heat near an edge in package fine. Once
// it has spread, both hand it to package coarse. This package decides where heat goes, keeps the three in time,
// and adds them up. With part heat off, package history carries heat from one layer to the next.
// docs/images/solver.svg draws this. Every distance is a number of cells and every time a multiple
// of Δx²/α or Δz²/α, so nothing is particular to one alloy.
//
// A vector's pieces are given to the closed form and the fine field with their times, and their heat appears as
// time passes. Time passes only for the next reading, whichever laser that belongs to. So lasers that
// overlap need nothing further.
//
// # Words
//
//   - Rise: temperature above the plate's.
//   - Window: the top 30 layers, which are simulated. The lowest is the held layer, whose temperature stays as it was.
//   - Cell, tile, block: a cell is Δx square and one layer, Δz, thick. A tile is 4×4 cells, and a block 4×4 tiles.
//   - Slab: layers of the window that share one temperature. There are six, of 1, 1, 2, 4, 8 and 13 layers.
//   - Body, node: a body is metal that hangs together within a tile. The coarse field has a node for each.
//   - Open metal: tiles that have solid metal, through the whole window, for two tiles all around.
//   - Tick: the coarse field's time step, 16/6 of Δx²/α. That is 6.5 ms for IN718 with cells of 0.09 mm.
//   - Handover: moving heat that has spread into the coarse field. It happens at each tick.
//   - Patch: a part of the fine field with a clock of its own, one for each place where a laser has lately been.
//   - Stack, level: a square of columns as tall as the part, and one of the depths at which it has a temperature.
//
// # Packages
//
// Each uses only those before it: method, solid, reference, stencil, slab, mesh; then closedform, fine and coarse, of
// which none imports another; then history and this one. Package testpart makes small parts for their tests.
// The tests that hold this package to the reference, and BenchmarkPlate, are in package fdm.
//
// The constants were fitted to the reference or to the equations, and none to a measurement. One that was "tried"
// was chosen by trying values on those tests' random parts, pin and tee, and on a striped block.
//
// # Where it is least accurate
//
//   - Walls, gaps and overhangs only a cell or two wide, and the ragged sides of any part. Their cells are solid
//     in one layer and powder in the next, and slabs blur such a shape. So they do the plate's edge, in the first layers.
//   - Small, hot islands that the laser comes back to, just after the fine field has handed their heat on.
//   - The last vectors before a wall that they run along. The closed form does not know the wall, and
//     Tb there can be 2% of its rise too low.
//   - Tb at a contour's corner, if it is read while the laser is still there. It can be off by a quarter of the rise.
//   - Dwells below about 12 Δx²/α with part heat off, for which the stacks are too wide. That is 30 ms for
//     IN718 with cells of 0.09 mm, and 150 ms with cells of 0.2 mm.
package fast
