// Package cli reads the Common Layer Interface, in ASCII and binary, with the
// laser parameters of CLI+, and ILT archives of such files. It writes CLI+ and ILT.
package cli

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

type recordType int

const (
	layerRecord recordType = iota
	polylineRecord
	hatchRecord
)

// The values of a polyline's dir.
const (
	clockwise = iota
	counterClockwise
	open
)

// record is one geometry command, in mm.
type record struct {
	recordType
	at      position
	zMM     float64
	id, dir int
	// points are a polyline's corners, or the start and end of each hatch line.
	points []core.Point
	// powers come from a $$POWERS before the record.
	powers []powerChange
}

// decoder gives the records of one form of the format. Its errors name their place.
type decoder interface {
	// next overwrites r, reusing its memory. It returns io.EOF after the last record.
	next(r *record) error
	// state returns where the next record begins, and the parameters that hold.
	state() (position, parameters)
}

func (r *record) lines() int {
	if r.recordType == hatchRecord {
		return len(r.points) / 2
	}
	return max(len(r.points)-1, 0)
}

func (r *record) line(i int) (from, to core.Point) {
	if r.recordType == hatchRecord {
		i *= 2
	}
	return r.points[i], r.points[i+1]
}

// continues reports whether a line starts where the one before it ends.
func (r *record) continues(i int) bool {
	return i > 0 && (r.recordType == polylineRecord || r.points[2*i] == r.points[2*i-1])
}

// signedAreaMM2 is positive for a counter-clockwise loop, and zero unless the points close one.
func signedAreaMM2(points []core.Point) float64 {
	if len(points) < 4 || points[0] != points[len(points)-1] {
		return 0
	}
	origin, twice := points[0], 0.0
	for i := 2; i < len(points); i++ {
		a, b := points[i-1], points[i]
		twice += (a.X-origin.X)*(b.Y-origin.Y) - (a.Y-origin.Y)*(b.X-origin.X)
	}
	// What rounding leaves of a line that is scanned out and back.
	if math.Abs(twice) < 1e-10 {
		return 0
	}
	return twice / 2
}
