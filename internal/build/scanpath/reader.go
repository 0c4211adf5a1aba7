// Package scanpath is what all input formats have in common: the Reader that each
// codec implements, and the limits that hold for every build.
package scanpath

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// Reader gives the layers of a build one at a time, in any order and any number
// of times, so that nothing has to hold them all. It need not be safe for
// concurrent use, unless it is a [ConcurrentReader].
type Reader interface {
	// Format names the input for the user, such as "OASIS XML".
	Format() string
	// Layers counts the layers, empty ones included.
	Layers() int
	// Layer reads a layer, counting from 1. The caller owns the result, styles too.
	//
	// It gives what the file says and no more. SpotUM and HatchMM are zero where
	// the file has none, and StartS is not set. PauseS is the file's own time
	// for jumps, delays and waits; a jump counts only if the file gives its speed.
	// It is counted from the mark before in the file, whichever laser that has, and
	// also within a Group: the survey puts lasers on one clock.
	Layer(number int) (*core.Layer, error)
	// Files lists the files on disk that the build is read from.
	Files() []string
	// Warnings returns what the user should know about the layers read so far,
	// each matter once, however often it was met.
	Warnings() []string
	Close() error
}

// ConcurrentReader is a [Reader] that may be asked for several layers at once.
type ConcurrentReader interface {
	// Concurrent reports whether Layer is safe for concurrent use, and gives the same layers
	// and warnings in any order of calls. [Warnings.AddIn] sees to the warnings.
	Concurrent() bool
}

// IsConcurrent reports whether r is a [ConcurrentReader] that says so. A reader that
// wraps another passes this on.
func IsConcurrent(r Reader) bool {
	c, is := r.(ConcurrentReader)
	return is && c.Concurrent()
}

// SlicedGroup is the Group of parts that the slicer gave to different lasers. No file
// states it, so it is dropped where the pipeline asks for lasers in turn.
const SlicedGroup = math.MaxInt32
