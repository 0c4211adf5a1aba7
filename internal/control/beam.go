package control

import (
	"slices"

	"github.com/meltplan/meltplan/core"
)

// Beam is what a core.SurfaceModel needs to know of one speed and spot.
type Beam struct {
	// LagS is how long after the beam's arrival Tb is read.
	LagS float64
	// PowerW rises. At each power, Share is the part that is absorbed, and DepthUM how deep that is
	// laid down. Both are linear in between, and level beyond.
	PowerW, Share, DepthUM []float64
}

func (b *Beam) at(powerW float64) (share, depthUM float64) {
	i, _ := slices.BinarySearch(b.PowerW, powerW)
	if i == 0 || i == len(b.PowerW) {
		i = max(i-1, 0)
		return b.Share[i], b.DepthUM[i]
	}
	beyond := (powerW - b.PowerW[i-1]) / (b.PowerW[i] - b.PowerW[i-1])
	return b.Share[i-1] + beyond*(b.Share[i]-b.Share[i-1]), b.DepthUM[i-1] + beyond*(b.DepthUM[i]-b.DepthUM[i-1])
}

// Reading returns the request for a mark's Tb.
func (p *Plan) Reading(mark int) core.SubsurfaceRequest {
	if len(p.Beams) == 0 {
		return core.SubsurfaceRequest{Mark: mark}
	}
	return core.SubsurfaceRequest{Mark: mark, LagS: p.Beams[p.Lines[mark].Beam].LagS}
}

// heat returns a mark as the thermal model is to simulate it. Following lasers are absorbed as the leading one is.
func (s *scanner) heat(index int, mark *core.Mark, decisions []Decision) core.AdvanceRequest {
	followersW := 0.0
	for _, follower := range mark.Style.Followers {
		followersW += follower.PowerW
	}
	req, line := core.AdvanceRequest{Mark: index, Pieces: s.pieces[:0]}, &s.plan.Lines[index]
	from, start := mark.From, 0.0
	for _, d := range decisions {
		piece := core.Piece{From: from, To: mark.To, PowerW: (d.PowerW + followersW) * line.HeatScale}
		if d.End < 1 {
			piece.To = mark.From.Toward(mark.To, d.End)
		}
		if len(s.plan.Beams) > 0 {
			share, depthUM := s.plan.Beams[line.Beam].at(d.PowerW)
			piece.PowerW *= share
			req.DepthUM += (d.End - start) * depthUM
		}
		req.Pieces, from, start = append(req.Pieces, piece), piece.To, d.End
	}
	s.pieces = req.Pieces
	return req
}
