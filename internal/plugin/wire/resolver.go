package wire

import (
	"cmp"
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// EncodeResolveRequest needs tracks that each have a piece.
func EncodeResolveRequest(req core.ResolveRequest) *pb.ResolvePoolsRequest {
	m := &pb.ResolvePoolsRequest{BaseK: req.BaseK, Sections: req.Sections, Threads: uint32(max(req.Threads, 0))}
	for _, t := range req.Tracks {
		track := &pb.ScannedTrack{StartS: t.StartS, SpeedMmS: t.SpeedMMS, SpotUm: t.SpotUM}
		track.XMm, track.YMm = []float64{t.Pieces[0].From.X}, []float64{t.Pieces[0].From.Y}
		for _, p := range t.Pieces {
			track.XMm, track.YMm, track.PowerW = append(track.XMm, p.To.X), append(track.YMm, p.To.Y), append(track.PowerW, p.PowerW)
		}
		m.Tracks = append(m.Tracks, track)
	}
	for _, p := range req.Probes {
		m.Probes = append(m.Probes, &pb.Probe{Track: uint32(p.Track), Share: p.Share})
	}
	for _, slab := range req.Metal {
		out := &pb.Slab{BottomMm: slab.BottomMM}
		for _, outline := range slab.Outlines {
			xs, ys := splitPoints(outline)
			out.Outlines = append(out.Outlines, &pb.SlabOutline{XMm: xs, YMm: ys})
		}
		m.Metal = append(m.Metal, out)
	}
	return m
}

// DecodeResolveRequest reads what EncodeResolveRequest wrote.
func DecodeResolveRequest(m *pb.ResolvePoolsRequest) (core.ResolveRequest, error) {
	req := core.ResolveRequest{BaseK: m.BaseK, Sections: m.Sections, Threads: int(m.Threads)}
	for i, t := range m.Tracks {
		if err := checkLengths(max(len(t.PowerW), 1)+1, "ends of pieces", len(t.XMm), len(t.YMm), len(t.PowerW)+1); err != nil {
			return req, fmt.Errorf("track %d: %w", i+1, err)
		}
		track := core.ScannedTrack{StartS: t.StartS, SpeedMMS: t.SpeedMmS, SpotUM: t.SpotUm}
		for j, powerW := range t.PowerW {
			from, to := core.Point{X: t.XMm[j], Y: t.YMm[j]}, core.Point{X: t.XMm[j+1], Y: t.YMm[j+1]}
			track.Pieces = append(track.Pieces, core.Piece{From: from, To: to, PowerW: powerW})
		}
		req.Tracks = append(req.Tracks, track)
	}
	for i, p := range m.Probes {
		if uint64(p.Track) >= uint64(len(req.Tracks)) {
			return req, fmt.Errorf("probe %d lies on none of the %d tracks", i+1, len(req.Tracks))
		}
		req.Probes = append(req.Probes, core.Probe{Track: int(p.Track), Share: p.Share})
	}
	for i, in := range m.Metal {
		slab := core.Slab{BottomMM: in.BottomMm}
		for _, outline := range in.Outlines {
			points, err := joinPoints(outline.XMm, outline.YMm)
			if err != nil {
				return req, fmt.Errorf("slab %d: %w", i+1, err)
			}
			slab.Outlines = append(slab.Outlines, points)
		}
		req.Metal = append(req.Metal, slab)
	}
	return req, nil
}

func splitPoints(outline []core.Point) (xs, ys []float64) {
	for _, p := range outline {
		xs, ys = append(xs, p.X), append(ys, p.Y)
	}
	return xs, ys
}

func joinPoints(xs, ys []float64) (outline []core.Point, err error) {
	if err := checkLengths(len(xs), "points of an outline", len(ys)); err != nil {
		return nil, err
	}
	for i, x := range xs {
		outline = append(outline, core.Point{X: x, Y: ys[i]})
	}
	return outline, nil
}

// EncodeResolvedPools makes a resolver's answer.
func EncodeResolvedPools(pools []core.ResolvedPool) *pb.ResolvePoolsResponse {
	m := &pb.ResolvePoolsResponse{}
	for _, pool := range pools {
		out := &pb.ResolvedPool{InMetal: pool.InMetal}
		out.OutlineXMm, out.OutlineYMm = splitPoints(pool.Outline)
		for _, p := range pool.Section {
			out.SectionAcrossUm, out.SectionDepthUm = append(out.SectionAcrossUm, p.AcrossUM), append(out.SectionDepthUm, p.DepthUM)
		}
		m.Pools = append(m.Pools, out)
	}
	return m
}

// DecodeResolvedPools reads the answer for a number of probes.
func DecodeResolvedPools(m *pb.ResolvePoolsResponse, probes int) ([]core.ResolvedPool, error) {
	if err := checkLengths(probes, "probes", len(m.Pools)); err != nil {
		return nil, err
	}
	pools := make([]core.ResolvedPool, probes)
	for i, in := range m.Pools {
		outline, err := joinPoints(in.OutlineXMm, in.OutlineYMm)
		if err := cmp.Or(err, checkLengths(len(in.SectionAcrossUm), "points of a section", len(in.SectionDepthUm))); err != nil {
			return nil, err
		}
		pools[i] = core.ResolvedPool{Outline: outline, InMetal: in.InMetal}
		for j, acrossUM := range in.SectionAcrossUm {
			pools[i].Section = append(pools[i].Section, core.SectionPoint{AcrossUM: acrossUM, DepthUM: in.SectionDepthUm[j]})
		}
	}
	return pools, nil
}
