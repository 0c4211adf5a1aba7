package method

// View is a solver's window, as it stands. It returns the rise of the plate's
// cell (i, j), depth layers below the top, and whether that is solid.
type View func(i, j, depth int) (riseK float64, solid bool)
