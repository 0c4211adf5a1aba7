package oasis

import (
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

// Nearly all of a file is segments in the schema's own spelling. They are read here several times
// faster than by the general parser, to which all else is left, every fault included.

// plainSegments reads as many such segments as follow.
func (p *parser) plainSegments() {
	for text := p.Text; p.Err == nil; {
		var s segment
		var idEnd, xEnd, yEnd int
		from := afterSpace(text, p.Pos)
		styleTag := afterSpace(text, after(text, from, "<Segment>"))
		id := after(text, styleTag, "<SegStyle>")
		for idEnd = id; idEnd >= 0 && idEnd < len(text) && text[idEnd] > ' ' && text[idEnd] < 0x80 && xmlscan.IsPlain(text[idEnd]); {
			idEnd++
		}
		x := after(text, afterSpace(text, after(text, idEnd, "</SegStyle>")), "<End><X>")
		if x < 0 || idEnd == id {
			return
		}
		s.to.X, xEnd = plainDecimal(text, x)
		y := after(text, xEnd, "</X><Y>")
		if y < 0 {
			return
		}
		s.to.Y, yEnd = plainDecimal(text, y)
		end := after(text, afterSpace(text, after(text, yEnd, "</Y></End>")), "</Segment>")
		if end < 0 || scanpath.CheckPoint(s.to) != nil {
			return
		}
		p.Pos, s.whole = end, xmlscan.Between(from, end)
		s.styleAt, s.xAt, s.yAt = xmlscan.Between(id, idEnd), xmlscan.Between(x, xEnd), xmlscan.Between(y, yEnd)
		p.addSegment(&s, text[id:idEnd], int32(styleTag))
	}
}

// after returns where a literal ends if it stands at an offset, and otherwise -1. So does an offset of -1.
func after(text []byte, at int, literal string) int {
	if end := at + len(literal); at >= 0 && end <= len(text) && string(text[at:end]) == literal {
		return end
	}
	return -1
}

func afterSpace(text []byte, at int) int {
	for uint(at) < uint(len(text)) && xmlscan.IsSpace(text[at]) {
		at++
	}
	return at
}
