package partheat

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

const (
	// A vector with no hatch spacing leaves a track of this many spot diameters, as the paper's 78 µm spot
	// melts about 100 µm. The least is the smallest cell of the thermal model.
	trackSpots, leastTrackMM = 1.3, 0.08
	// A track is drawn as strands that lie closer than a pixel, so that it leaves none out. The most cover 3 mm.
	widestStrandMM, mostStrands = 0.2, 15
	// A track reaches half its width past its ends. A greater width than this is a hatch spacing or a wobble, and no pool.
	widestEndMM = 0.4
	// A cell whose pixels are all set is solid from this share of its area: one vector more or less among its twenty is 5%.
	solidShare = 0.95
	// leastPatchMM2, a square of 10 µm, keeps a patch that a vector only grazes from having no area.
	leastPatchMM2 = 1e-4
)

// patch is the connected metal of one layer within one cell.
type patch struct {
	pixels mask
	cell   cell
	// middleMM is the centroid's x and y, from the grid's corner.
	middleMM [2]float32
	// areaMM2 is the metal, and roomMM2 also the powder that is caught between tracks closer than a pixel.
	areaMM2, roomMM2 float32
	island           int32
}

// metalCell is a cell that has metal. Its patches are first to end-1.
type metalCell struct {
	pixels     mask
	cell       cell
	first, end int32
}

// section is the metal of one layer.
type section struct {
	cells   []metalCell
	index   cellMap[int32] // 1 + the cell's place in cells
	patches []patch
	islands int

	joints         []contact
	powderContacts []powderContact
	faces          []face
}

func (s *section) metalAt(c cell) metalCell {
	if i := s.index.find(c); i != nil && *i > 0 {
		return s.cells[*i-1]
	}
	return metalCell{cell: c}
}

// segment is the part of a strand in one patch. It ends at a share of the vector's length; a strand's last ends at 1.
type segment struct {
	patch int32
	end   float32
}

// tracks says where each vector lies. The segments of vector i are first[i] to first[i+1]-1, its middle strand first.
type tracks struct {
	first    []int32
	segments []segment
}

func (t *tracks) of(vector int) []segment { return t.segments[t.first[vector]:t.first[vector+1]] }

// spread shares an amount evenly along a vector, and adds it to the patches' sums.
func (t *tracks) spread(vector int, amount float64, style *core.Style, sums []float64) {
	amount /= float64(strandsOf(style))
	begin := float32(0)
	for _, s := range t.of(vector) {
		sums[s.patch] += amount * float64(s.end-begin)
		if begin = s.end; begin == 1 {
			begin = 0
		}
	}
}

// spreadBetween adds only what spread would add between two shares of the vector's length.
func (t *tracks) spreadBetween(vector int, from, to, amount float64, style *core.Style, sums []float64) {
	amount /= float64(strandsOf(style))
	begin := 0.0
	for _, s := range t.of(vector) {
		end := float64(s.end)
		if end > from && begin < to {
			sums[s.patch] += amount * (min(end, to) - max(begin, from))
		}
		if begin = end; begin == 1 {
			begin = 0
		}
	}
}

func trackMM(style *core.Style) float64 {
	if style.HatchMM > 0 {
		return style.HatchMM
	}
	return max(trackSpots*style.SpotUM/1000, leastTrackMM) + math.Abs(style.Wobble.AcrossMM)
}

// strandsOf returns an odd number.
func strandsOf(style *core.Style) int {
	return min(int(trackMM(style)/widestStrandMM)+1, mostStrands) | 1
}

// cut finds the metal that a layer's vectors leave.
func cut(g grid, marks []core.Mark, runs *[9]runs) (*section, tracks) {
	s := &section{index: newCellMap[int32](g)}
	t := tracks{first: make([]int32, len(marks)+1)}
	room := len(marks)
	for i := range marks {
		m := &marks[i]
		room += int(min((math.Abs(m.To.X-m.From.X)+math.Abs(m.To.Y-m.From.Y))/CellMM+1, 1000))
	}
	t.segments = make([]segment, 0, room)
	vectorMM2 := make([]float64, len(marks))
	for i := range marks {
		vectorMM2[i] = s.drawTrack(g, &t, &marks[i], i+1 < len(marks) && marks[i+1].Joined)
		t.first[i+1] = int32(len(t.segments))
	}
	s.findPatches(t.segments)

	patchMM2 := make([]float64, len(s.patches))
	for i := range marks {
		t.spread(i, vectorMM2[i], marks[i].Style, patchMM2)
	}
	for i, mm2 := range patchMM2 {
		p := &s.patches[i]
		// Metal that is scanned twice is there only once.
		p.areaMM2 = float32(min(max(mm2, leastPatchMM2), p.pixels.count()*pixelMM2))
		p.roomMM2 = p.areaMM2
		if p.pixels == fullMask {
			p.roomMM2 = cellMM2
			if p.areaMM2 >= solidShare*cellMM2 {
				p.areaMM2 = cellMM2
			}
		}
	}
	s.findContacts(runs)
	return s, t
}

// drawTrack returns the track's area. It reaches half its width past an end where the laser turns on or off.
func (s *section) drawTrack(g grid, t *tracks, m *core.Mark, goesOn bool) float64 {
	lengthMM, widthMM := m.LengthMM(), trackMM(m.Style)
	ux, uy := 1.0, 0.0
	if lengthMM > 0 {
		ux, uy = (m.To.X-m.From.X)/lengthMM, (m.To.Y-m.From.Y)/lengthMM
	}
	beforeMM, afterMM := min(widthMM, widestEndMM)/2, min(widthMM, widestEndMM)/2
	if m.Joined {
		beforeMM = 0
	}
	if goesOn {
		afterMM = 0
	}
	strands := strandsOf(m.Style)
	for i := range strands {
		asideMM := float64((i+1)/2*(1-i%2*2)) * widthMM / float64(strands)
		x0, y0 := g.pixels(m.From.X-ux*beforeMM-uy*asideMM, m.From.Y-uy*beforeMM+ux*asideMM)
		x1, y1 := g.pixels(m.To.X+ux*afterMM-uy*asideMM, m.To.Y+uy*afterMM+ux*asideMM)
		t.segments = s.drawStrand(t.segments, x0, y0, x1, y1)
	}
	return (beforeMM + lengthMM + afterMM) * widthMM
}

// crossings steps through the cell faces that a strand crosses along one axis.
type crossings struct {
	// next is the share of the strand at the next face, and every the share between two faces.
	next, every float64
	step, left  int32
}

func newCrossings(from, to float64) crossings {
	first, last := int32(from)>>3, int32(to)>>3
	switch {
	case last > first:
		return crossings{(float64(8*first+8) - from) / (to - from), 8 / (to - from), 1, last - first}
	case last < first:
		return crossings{(from - float64(8*first)) / (from - to), 8 / (from - to), -1, first - last}
	}
	return crossings{next: math.Inf(1)}
}

func (c *crossings) cross() (share float64) {
	share = c.next
	c.next += c.every
	if c.left--; c.left == 0 {
		c.next = math.Inf(1)
	}
	return share
}

// drawStrand takes its ends in pixels. Until findPatches, a segment names its cell and one of its pixels, as 64·cell + pixel.
func (s *section) drawStrand(segments []segment, x0, y0, x1, y1 float64) []segment {
	const justBeforeEnd = 1 - 1.0/(1<<24)
	c := cell{int32(x0) >> 3, int32(y0) >> 3}
	xs, ys := newCrossings(x0, x1), newCrossings(y0, y1)
	for entry := int32(y0)&7<<3 | int32(x0)&7; ; {
		here, end := c, float32(1)
		exit, nextEntry := int32(y1)&7<<3|int32(x1)&7, int32(0)
		switch {
		case xs.left+ys.left == 0:
		case xs.next <= ys.next:
			share := xs.cross()
			exit = min(max(int32(y0+share*(y1-y0))-8*c.y, 0), 7)<<3 | (xs.step+1)/2*7
			c.x, nextEntry, end = c.x+xs.step, exit^7, min(float32(share), justBeforeEnd)
		default:
			share := ys.cross()
			exit = min(max(int32(x0+share*(x1-x0))-8*c.x, 0), 7) | (ys.step+1)/2*56
			c.y, nextEntry, end = c.y+ys.step, exit^56, min(float32(share), justBeforeEnd)
		}
		i := s.index.at(here)
		if *i == 0 {
			s.cells = append(s.cells, metalCell{cell: here})
			*i = int32(len(s.cells))
		}
		s.cells[*i-1].pixels |= strokes[entry&63][exit&63]
		segments = append(segments, segment{(*i-1)<<6 | entry, end})
		if end == 1 {
			return segments
		}
		entry = nextEntry
	}
}

func (s *section) findPatches(segments []segment) {
	s.patches = make([]patch, 0, len(s.cells)+len(s.cells)/8)
	for i := range s.cells {
		at := &s.cells[i]
		at.first = int32(len(s.patches))
		for rest := at.pixels; rest != 0; {
			body := rest.firstBody()
			rest &^= body
			middleMM := [2]float32{
				float32(at.cell.x*CellMM) + float32(body.middleMM(alongX)), float32(at.cell.y*CellMM) + float32(body.middleMM(alongY)),
			}
			s.patches = append(s.patches, patch{pixels: body, cell: at.cell, middleMM: middleMM})
		}
		at.end = int32(len(s.patches))
	}
	for i, drawn := range segments {
		at := &s.cells[drawn.patch>>6]
		p := at.first
		for p+1 < at.end && s.patches[p].pixels>>(drawn.patch&63)&1 == 0 {
			p++
		}
		segments[i].patch = p
	}
}
