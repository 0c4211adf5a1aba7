package threemf

import (
	"strings"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// toolpath is a toolpath resource: all that its layers have in common.
type toolpath struct {
	id int
	// unusable is its type, if that is not planar.
	unusable string
	// stepsPerMM turns its whole numbers into lengths. Division gives the nearest number to a decimal length, which a product need not.
	stepsPerMM float64
	// profiles are by UUID.
	profiles     map[string]*profile
	defaultLaser int
	// syncGroups holds the lasers of each.
	syncGroups map[int][]int
	bottomMM   float64
	layers     []layerPart
	// hasData is set if it holds a vendor's elements.
	hasData bool
}

type layerPart struct {
	topMM float64
	name  string
}

func readToolpath(s *scanner, unitMM float64) *toolpath {
	t := &toolpath{id: s.index("id"), stepsPerMM: 1 / (s.number("unitfactor") * unitMM)}
	t.profiles, t.syncGroups = map[string]*profile{}, map[int][]int{}
	if !(t.stepsPerMM > 1e-9 && t.stepsPerMM < 1e12) {
		s.Fail("the unitfactor %s is no length that a toolpath could have; export the file again", s.Attribute("unitfactor"))
	}
	if kind := s.Text("toolpathtype"); kind != "" && kind != "planar" {
		t.unusable = kind
		return t
	}
	for in := s.Depth(); s.Next(in); {
		switch {
		case s.Is(toolpathSpace, "lasersources"):
			t.readLasers(s)
		case s.Is(toolpathSpace, "toolpathprofiles"):
			t.readProfiles(s)
		case s.Is(toolpathSpace, "toolpathlayers"):
			t.readLayers(s)
		case s.Is(toolpathSpace, "toolpathdata"):
			t.hasData = t.hasData || s.Next(s.Depth())
		}
	}
	return t
}

func (t *toolpath) readLasers(s *scanner) {
	t.defaultLaser = max(s.indexOr("default", s.Attribute("default")), 0)
	for in := s.Depth(); s.Next(in); {
		if !s.Is(toolpathSpace, "syncgroup") {
			continue
		}
		var lasers []int
		for index := range strings.FieldsSeq(s.Text("lasers")) {
			lasers = append(lasers, s.indexOr("lasers", []byte(index)))
		}
		t.syncGroups[s.index("id")] = lasers
		if len(lasers) > maxLasers || len(t.syncGroups) > maxItems {
			s.Fail("there are more than the limit of %d lasers, or %d groups of them; export the file again", maxLasers, maxItems)
		}
	}
}

func (t *toolpath) readProfiles(s *scanner) {
	for range s.only(toolpathSpace, "toolpathprofile") {
		uuid := s.uuid(s.Attribute("uuid"))
		if uuid == "" || t.profiles[uuid] != nil {
			s.Fail("a profile has no uuid, or that of another; export the file again")
		}
		t.profiles[uuid] = readProfile(s)
		if len(t.profiles) > maxProfiles {
			s.Fail("there are more than the limit of %d profiles; export the powers as factors", maxProfiles)
		}
	}
}

func (t *toolpath) readLayers(s *scanner) {
	t.bottomMM = s.parse("zbottom", s.Attribute("zbottom")) / t.stepsPerMM
	belowMM := max(t.bottomMM, 0)
	for range s.only(toolpathSpace, "toolpathlayer") {
		part := layerPart{topMM: s.number("ztop") / t.stepsPerMM, name: s.Text("path")}
		if part.topMM < belowMM || part.topMM > maxHeightMM {
			s.Fail("a layer is at z = %g mm, which is not between the %g mm before it and %d mm; "+
				"export the layers from the bottom up, and check the unit", part.topMM, belowMM, maxHeightMM)
		}
		t.layers, belowMM = append(t.layers, part), part.topMM
		s.Check(scanpath.CheckLayers(len(t.layers)))
	}
}
