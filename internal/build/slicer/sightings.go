package slicer

import (
	"cmp"
	"math"
	"math/big"
	"slices"
	"strings"
	"sync"

	"github.com/meltplan/meltplan/core"
)

// sightings notes in which layers some parts have a flaw, in whatever order the layers are read.
type sightings struct {
	mutex  sync.Mutex
	byTags map[[2]string]*sighting
}

// sighting is the flaw of one part, or of a pair.
type sighting struct {
	tags   [2]string
	layers big.Int
	// lowest is the first of the layers, and at a place there.
	lowest int
	at     core.Point
	sure   bool
}

func (all *sightings) add(layer int, tags [2]string, at core.Point, sure bool) {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	if all.byTags == nil {
		all.byTags = map[[2]string]*sighting{}
	}
	s := cmp.Or(all.byTags[tags], &sighting{tags: tags, lowest: math.MaxInt})
	s.layers.SetBit(&s.layers, layer, 1)
	all.byTags[tags], s.sure = s, s.sure || sure
	if layer < s.lowest {
		s.lowest, s.at = layer, at
	}
}

// list returns those that count, by their tags.
func (all *sightings) list(counts func(*sighting) bool) (list []sighting) {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	for _, s := range all.byTags {
		if counts(s) {
			list = append(list, *s)
		}
	}
	slices.SortFunc(list, func(a, b sighting) int { return slices.Compare(a.tags[:], b.tags[:]) })
	return list
}

// lasts reports whether so many layers in a row have the flaw.
func (s *sighting) lasts(layers int) bool {
	return strings.Contains(s.layers.Text(2), strings.Repeat("1", layers))
}
