package fine

// margin is how much the field holds around the laser's path.
type margin struct {
	// It has the tiles whose middles are within reachTiles of the path. Those beyond coreTiles pass their heat on at every tick.
	reachTiles, coreTiles float64
	// cellTimes is how long it keeps them, in Δx²/α. By then their heat is nearly a tile wide.
	cellTimes float64
}

// confined is for heat that has little room to spread. It stays hot, so handing it over early would err more.
var confined = margin{reachTiles: 3.3, coreTiles: 2.6, cellTimes: 24}

// precision is how closely the field follows the reference.
type precision struct {
	margin margin
	// Heat that is read while it is young needs steps like the reference's, since forward Euler is off by about
	// Δt/(4·age). A step may be longer than the reference's by age/stepsPerAge.
	stepsPerAge float64
}

// precisionFor takes the strength of a laser: the rise that it would give a bar of metal one cell square, over the
// rise to melting. Errors grow with it, so weak heat can do with less. The paper's IN718 process has a strength
// of 6 with a heat factor of 4, and of 1.5 with a factor of 1.
func precisionFor(strength float64) precision {
	const weak, strong = 2, 3.5
	share := (min(max(strength, weak), strong) - weak) / (strong - weak)
	between := func(forWeak, forStrong float64) float64 { return forWeak + share*(forStrong-forWeak) }
	return precision{margin{reachTiles: between(1.8, 2.1), coreTiles: between(1.3, 1.55), cellTimes: between(3, 4)}, between(8, 10)}
}
