// Package partheat is a coarse model of the heat in a whole build. It conserves the energy that the lasers put in,
// and gives each vector the heat that earlier layers have left beneath it. docs/part-heat.md is the user's guide.
//
// The build is a network of heat capacities and conductances, with constant properties. Units inside are
// mm, s, W and J. A rise is a temperature above the plate's, in K.
//
// # From vectors to a network
//
//   - Each vector leaves a track as wide as its hatch spacing, or 1.3 spots where it has none. Tracks are drawn on
//     pixels of 0.25 mm, and cut into patches: the connected metal within one cell of 2 mm (section.go).
//     Which layers a vector melts is not decided here: the caller passes in the survey's fill.
//   - Conductances follow the pixels (contact.go, powder_contact.go). So a wall or a support conducts along itself,
//     and not across the powder beside it.
//   - Layers are laid at the plate's temperature, and gathered into slabs a quarter as thick as the depth √(α·dwell),
//     within 0.5 to 1.5 mm. A slab is half as thick at a neck or a flare (halving.go).
//   - A slab has a node for each body of metal in a cell, and one for the powder (top.go). Powder reaches 32 to 64 mm
//     from the metal, and no heat passes beyond. Its cells grow with the distance from metal (powder.go), and are
//     split again if an overhang comes to lie above them (refine.go).
//   - Slabs and cells double in size as they are buried. The merged conductances are fitted to carry the
//     same flow, so that a neck keeps its resistance (coarsen.go, flow.go).
//
// # Time
//
// The network is linear, so a layer's scan and dwell are one matrix exponential, summed as a Chebyshev series. There is
// no time step (network.go, stiffness.go, series.go, evolve.go). The same series gives the shortest wait that meets a limit
// (wait.go), and the heat beneath each vector at the moment when it starts (background.go).
//
// # Running ahead
//
// So that many layers can be scheduled at once, the model runs [Lag] layers ahead of the scheduled powers. It estimates
// their energy from the latest scheduled layers at the same place, with power in proportion to Tm − Tb, and corrects the
// difference as the real energies arrive (estimate.go). Estimates are less good for some 50 layers after a sudden
// overhang. So near a limit it runs only 4 layers ahead.
//
// # Checks
//
// MELTPLAN_TEST_LONG=1 go test -v prints the figures. All are in IN718, and percentages are of the rise.
//
//   - On 12 random builds, the energy absorbed is that stored and lost, to one part in a million.
//   - A 0.5 mm wall, and blocks on a lattice and on pins, are within 5% of this model with cells a third as wide.
//   - The hottest of six places on the grid is within 5% of the coolest, for a funnel, lattices, pins, walls and a thin disc.
//   - A block, supports and a core that are scanned in every second or third layer are within 1% of the same energy in every layer.
//   - Under a controller, a funnel is within 2.1 K of a replay with the real energies. A limit is passed by at most 1.7 K.
//
// The manual has the checks against a series and against an independent model. In trials beyond the tests:
//
//   - Of the layers of 36 random round parts, 0.2% were further than 10% plus 5 K from the independent model, by up to two
//     and a half times that. All lay within half a millimetre above a flat overhang. The cell at its root holds both
//     the thin overhang and the metal that carries it, and gives them one temperature.
//   - The place on the grid changed the rise by over 5% in one in seven of those layers, counting rises above 30 K. It changed
//     that of an hourglass with a 2 mm waist by 6%, and that of a lone 1.2 mm pin, or of a 0.5 mm wall with a dwell of 1 s, by 8%.
//
// go test -run '^$' -bench . -benchtime 1x measures time and memory, in some minutes. A build that fills
// 250 × 250 × 300 mm holds about 170 MB if it is solid, and 210 MB as a lattice.
package partheat
