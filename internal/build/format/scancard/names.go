package scancard

import (
	"maps"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// Kind returns the kind that a file gives a vector. One that no format knows becomes a track.
func Kind(kind core.Kind) core.Kind {
	if kind == core.Hatch || kind == core.Contour || kind == core.Support {
		return kind
	}
	return core.Track
}

// Lasers holds the numbers that a file has for lasers, by their names.
type Lasers map[string]int

// Number returns a laser's number. A new one gets the lowest that is free, from least on.
func (l Lasers) Number(name string, least int) int {
	if _, known := l[name]; !known {
		for l.Taken(least) {
			least++
		}
		l[name] = least
	}
	return l[name]
}

// Taken reports whether some laser has a number.
func (l Lasers) Taken(number int) bool {
	return slices.Contains(slices.Collect(maps.Values(l)), number)
}

// Names lists distinct texts in the order of their first use. The zero value is ready to use.
type Names struct {
	All     []string
	indexes map[string]int
}

// Index returns a name's place in All, to which it adds a new one.
func (n *Names) Index(name string) int {
	if len(n.All) == 1 && n.All[0] == name {
		return 0 // most layers have one laser, and ask for it at every vector
	}
	index, known := n.indexes[name]
	if !known {
		if n.indexes == nil {
			n.indexes = map[string]int{}
		}
		index = len(n.All)
		n.All, n.indexes[name] = append(n.All, name), index
	}
	return index
}
