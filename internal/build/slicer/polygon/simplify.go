package polygon

// stretch is the number of points between fixed stops, which bound the time that a spiral or a comb would take.
const stretch = 1024

// Simplified leaves out the points that lie within tolerance (in grid steps) of the
// loop without them, by Douglas and Peucker's method. A loop thinner than that becomes nil.
func (l Loop) Simplified(tolerance float64) Loop {
	if len(l) < 3 {
		return nil
	}
	// The least point is a true corner, which any other start need not be.
	start := 0
	for i, p := range l {
		if p.Compare(l[start]) < 0 {
			start = i
		}
	}
	path := append(append(make(Loop, 0, len(l)+1), l[start:]...), l[:start+1]...)
	kept := SimplifiedPath(path, tolerance)
	if kept = kept[:len(kept)-1]; len(kept) < 3 {
		return nil
	}
	return kept
}

// appendCorners adds the points of path that matter, but for the last.
func appendCorners(kept Loop, path []Point, tolerance float64) Loop {
	first, last := path[0], path[len(path)-1]
	farthest, distance := 0, tolerance
	for i := 1; i < len(path)-1; i++ {
		if d := distanceToEdge(first, last, path[i]); d > distance {
			farthest, distance = i, d
		}
	}
	switch {
	case farthest > 0:
		return appendCorners(appendCorners(kept, path[:farthest+1], tolerance), path[farthest:], tolerance)
	case first == last:
		return kept
	}
	return append(kept, first)
}

// SimplifiedPath is [Loop.Simplified] for an open path, whose ends stay. The corners are written over the path.
func SimplifiedPath(path []Point, tolerance float64) []Point {
	kept := path[:0]
	for i := 0; i < len(path)-1; i += stretch {
		kept = appendCorners(kept, path[i:min(i+stretch+1, len(path))], tolerance)
	}
	return append(kept, path[len(path)-1])
}
