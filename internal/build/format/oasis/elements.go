package oasis

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

// The functions here spell the schema's elements as its strictest reader, alsam-xml.js, wants them.

const (
	trajectoryEnd = "</Trajectory>\n"
	// defaultTag stands for an empty one, which that reader refuses.
	defaultTag = "untagged"
)

func appendTrajectoryHead(out []byte, id int, concurrent bool) []byte {
	mode := "sequential"
	if concurrent {
		mode = "concurrent"
	}
	return fmt.Appendf(out, "<Trajectory><TrajectoryID>%d</TrajectoryID><PathProcessingMode>%s</PathProcessingMode>\n", id, mode)
}

// pathHead returns a path's Type and Tag. The schema has two types; where
// those and the tag would be read as another kind, an attribute states the right one.
func pathHead(kind core.Kind, tag string) []byte {
	name, attribute, tag, kind := "hatch", "", label(tag, defaultTag), scancard.Kind(kind)
	if kind == core.Contour {
		name = "contour"
	}
	if kind == core.Track || scanpath.SaysSupport(tag) != (kind == core.Support) {
		attribute = ` kind="` + string(kind) + `"`
	}
	return fmt.Appendf(nil, "<Type%s>%s</Type><Tag>%s</Tag>", attribute, name, xmlscan.AppendEscaped(nil, tag))
}

func appendPath(out, head []byte, skywriting int, start core.Point, segments []byte, count int) []byte {
	out = append(append(out, "<Path>"...), head...)
	out = strconv.AppendInt(append(out, "<NumSegments>"...), int64(count), 10)
	out = strconv.AppendInt(append(out, "</NumSegments><SkyWritingMode>"...), int64(skywriting), 10)
	out = appendCoordinate(append(out, "</SkyWritingMode>\n<Start><X>"...), start.X)
	out = appendCoordinate(append(out, "</X><Y>"...), start.Y)
	return append(append(append(out, "</Y></Start>\n"...), segments...), "</Path>\n"...)
}

func appendSegment(out []byte, styleID int, to core.Point) []byte {
	out = appendWhole(append(out, "<Segment><SegStyle>"...), uint64(styleID))
	out = appendCoordinate(append(out, "</SegStyle><End><X>"...), to.X)
	out = appendCoordinate(append(out, "</X><Y>"...), to.Y)
	return append(out, "</Y></End></Segment>\n"...)
}

func appendProfileContent(out []byte, speedMMS float64, card core.Scanner) []byte {
	out = append(appendNumber(out, "Velocity", speedMMS), "<Mode>Delay</Mode>"...)
	out = appendNumber(out, "LaserOnDelay", card.LaserOnDelayUS)
	out = appendNumber(out, "LaserOffDelay", card.LaserOffDelayUS)
	out = appendNumber(out, "JumpDelay", card.JumpDelayUS)
	out = appendNumber(out, "MarkDelay", card.MarkDelayUS)
	return appendNumber(out, "PolygonDelay", card.PolygonDelayUS)
}

// appendLasers appends a style's mode and travelers. Followers keep their own power, unless all are to be dark.
func appendLasers(out []byte, s *core.Style, powerW float64, dark bool) []byte {
	if len(s.Followers) == 0 {
		out = append(out, "<LaserMode>Independent</LaserMode>"...)
	} else {
		out = append(out, "<LaserMode>FollowMe</LaserMode>"...)
	}
	for _, f := range append([]core.Follower{{Laser: s.Laser, PowerW: powerW, SpotUM: s.SpotUM, Wobble: s.Wobble}}, s.Followers...) {
		if dark {
			f.PowerW, f.Wobble = 0, core.Wobble{}
		}
		out = appendTraveler(out, f)
	}
	return out
}

func appendTraveler(out []byte, f core.Follower) []byte {
	out = append(xmlscan.AppendEscaped(append(out, "<Traveler><ID>"...), label(f.Laser, defaultLaser)), "</ID>"...)
	out = appendNumber(out, "SyncDelay", math.Round(f.LagUS))
	out = appendNumber(out, "Power", f.PowerW)
	if f.SpotUM != 0 {
		out = appendNumber(out, "SpotSize", f.SpotUM)
	}
	if w := f.Wobble; w != (core.Wobble{}) {
		out = appendNumber(append(out, "<Wobble><On>1</On>"...), "Freq", math.Round(w.FrequencyHz))
		out = appendNumber(out, "Shape", float64(w.Shape))
		out = appendNumber(out, "TransAmp", w.AcrossMM)
		out = append(appendNumber(out, "LongAmp", w.AlongMM), "</Wobble>"...)
	}
	return append(out, "</Traveler>"...)
}

func appendNumber(out []byte, name string, v float64) []byte {
	out = append(append(append(out, '<'), name...), '>')
	return append(append(append(appendDecimal(out, v), "</"...), name...), '>')
}

// label returns a user's text as it will read back: trimmed, not empty, and
// without characters that XML cannot hold.
func label(s, ifEmpty string) string {
	return cmp.Or(strings.TrimSpace(strings.Map(func(r rune) rune {
		if !xmlscan.Legal(r) {
			return '\ufffd'
		}
		return r
	}, s)), ifEmpty)
}
