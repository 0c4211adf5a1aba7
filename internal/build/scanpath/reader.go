// Package scanpath is what all input formats have in common: the Reader that each
// codec implements, and the limits that hold for every build.
package scanpath

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// Reader gives the layers of a build one at a time, in any order and any number
// of times, so that nothing has to hold them all. It need not be safe for
// concurrent use, unless [IsConcurrent] says so.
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

// A Reader may have further methods, which the functions below ask. One that wraps another passes their answers on.

// IsConcurrent reports whether Layer is safe for concurrent use, and gives the same layers
// and warnings in any order of calls. [Warnings.AddIn] sees to the warnings.
func IsConcurrent(r Reader) bool {
	c, is := r.(interface{ Concurrent() bool })
	return is && c.Concurrent()
}

// NotesOf returns the notes about the layers read so far, each matter once.
func NotesOf(r Reader) []string {
	if noting, is := r.(interface{ Notes() []string }); is {
		return noting.Notes()
	}
	return nil
}

// MeshesOf returns the meshes of the input's parts, where they lie under the marks. There may be none.
func MeshesOf(r Reader) ([]core.Mesh, error) {
	if meshed, is := r.(interface{ Meshes() ([]core.Mesh, error) }); is {
		return meshed.Meshes()
	}
	return nil, nil
}

// PreheatOf returns the temperature of the build plate, and whether the input states one.
func PreheatOf(r Reader) (kelvin float64, stated bool) {
	if preheated, is := r.(interface{ PreheatK() (float64, bool) }); is {
		return preheated.PreheatK()
	}
	return 0, false
}

// ScheduledMark stands in each machine file whose powers are a schedule, where its format has room for a remark.
const ScheduledMark = "powers scheduled by meltplan"

// IsScheduled reports whether the input has the [ScheduledMark]. The answer holds once any layer has been read.
func IsScheduled(r Reader) bool {
	marked, is := r.(interface{ Scheduled() bool })
	return is && marked.Scheduled()
}

// Modulated is a [Reader] that looks for the traces of a schedule that has no mark.
type Modulated interface {
	// ModulatedLayer is the lowest layer read so far in which the power changes from one hatch vector to the next, or zero.
	ModulatedLayer() int
}

// Sliced is a [Reader] that makes its marks from meshes, so that slicing.scale applies to it.
type Sliced interface {
	// StatesUnit reports whether all its files say what unit they are in.
	StatesUnit() bool
}

// SlicedGroup is the Group of parts that the slicer gave to different lasers. No file
// states it, so it is dropped where the pipeline asks for lasers in turn.
const SlicedGroup = math.MaxInt32
