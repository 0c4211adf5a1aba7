package survey

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/meltplan/meltplan/core"
)

// mostPlaces bounds the list in a warning.
const mostPlaces = 3

// places counts the bodies that have something amiss, and names the lowest.
type places struct {
	count, lowestLayer int
	names              []string
}

func (p *places) add(layer *core.Layer, c cover, body int32) {
	p.count++
	p.lowestLayer = layer.Number
	if p.count <= mostPlaces {
		at := c.middleOf(body)
		p.names = append(p.names, fmt.Sprintf("layer %d (z = %.6g mm) around (%.1f, %.1f)", layer.Number, layer.HeightMM, at.X, at.Y))
	}
}

func (p *places) merge(higher places) {
	p.count, p.lowestLayer = p.count+higher.count, cmp.Or(p.lowestLayer, higher.lowestLayer)
	p.names = append(p.names, higher.names...)[:min(p.count, mostPlaces)]
}

// begin returns the sentence that says where the bodies begin.
func (p *places) begin(how string) string {
	bodies, where := "a body begins", strings.Join(p.names, ", and ")
	if p.count > 1 {
		bodies = fmt.Sprintf("%d bodies begin", p.count)
	}
	if p.count > mostPlaces {
		where += ", among others"
	}
	return fmt.Sprintf("%s %s: in %s", bodies, how, where)
}

func (s *Survey) warnOfMidAir(floating, raised places) {
	s.FloatingLayer = floating.lowestLayer
	if floating.count > 0 {
		s.warnings = append(s.warnings, floating.begin("in mid-air, on powder")+"; add supports, or check whether they are in another file")
	}
	if raised.count > 0 {
		s.warnings = append(s.warnings, raised.begin("just above the plate")+
			"; so thick a layer may not bond, so lower the part to the plate")
	}
}
