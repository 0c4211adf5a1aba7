package oasis

import (
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

var kindOfType = map[string]core.Kind{
	"hatch": core.Hatch, "hatches": core.Hatch,
	"contour": core.Contour, "contours": core.Contour,
	"single_stripes": core.Track,
}

// kind says what a path is for, and notes where that is a guess.
func (d *document) kind(p *path) core.Kind {
	if scancard.Kind(p.statedKind) == p.statedKind {
		return p.statedKind
	}
	kind, known := kindOfType[strings.ToLower(p.typeName)]
	switch {
	case !known && scanpath.SaysSupport(p.typeName):
		return core.Support
	case scanpath.SaysSupport(p.tag):
		if kind == core.Hatch {
			d.note("support", p.at, "the hatches tagged %.40q are taken as support, "+
				"which keeps its power unless control.apply_to lists support", p.tag)
		}
		return core.Support
	case !known:
		d.remarks.Say(scanpath.AsWarning, "type", int64(p.at), "a path's <Type> is %.40q, not hatch or contour; "+
			"such paths are taken as tracks, which keep their power unless control.apply_to lists track", p.typeName)
		return core.Track
	}
	return kind
}
