package control

import "github.com/meltplan/meltplan/core"

// Beam is what a core.SurfaceModel needs to know of one speed and spot.
type Beam struct {
	// LagS is how long after the beam's arrival Tb is read.
	LagS float64
	// PowerW rises. At each power, Share is the part that is absorbed, and DepthUM how deep that is
	// laid down. Both are linear in between, and level beyond.
	PowerW, Share, DepthUM []float64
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
			beam := &s.plan.Beams[line.Beam]
			piece.PowerW *= interpolate(beam.PowerW, beam.Share, d.PowerW)
			req.DepthUM += (d.End - start) * interpolate(beam.PowerW, beam.DepthUM, d.PowerW)
		}
		req.Pieces, from, start = append(req.Pieces, piece), piece.To, d.End
	}
	s.pieces = req.Pieces
	return req
}
