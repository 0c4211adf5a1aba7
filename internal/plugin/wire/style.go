package wire

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// styleTable gathers a layer's styles, each once.
type styleTable struct {
	encoded []*pb.Style
	indexes map[*core.Style]uint32
	// Most vectors have the style of the vector before, which saves a look-up.
	last      *core.Style
	lastIndex uint32
}

func (t *styleTable) index(style *core.Style) uint32 {
	if style == t.last {
		return t.lastIndex
	}
	index, known := t.indexes[style]
	if !known {
		if t.indexes == nil {
			t.indexes = map[*core.Style]uint32{}
		}
		index = uint32(len(t.encoded))
		t.indexes[style], t.encoded = index, append(t.encoded, encodeStyle(style))
	}
	t.last, t.lastIndex = style, index
	return index
}

func encodeStyle(s *core.Style) *pb.Style {
	m := &pb.Style{
		Kind: string(s.Kind), Tag: s.Tag, Laser: s.Laser, SpeedMmS: s.SpeedMMS, SpotUm: s.SpotUM,
		FocusShiftMm: s.FocusShiftMM, HatchMm: s.HatchMM, Wobble: encodeWobble(s.Wobble),
		Scanner: &pb.Scanner{
			JumpSpeedMmS: s.Scanner.JumpSpeedMMS, Skywriting: int32(s.Scanner.Skywriting),
			LaserOnDelayUs: s.Scanner.LaserOnDelayUS, LaserOffDelayUs: s.Scanner.LaserOffDelayUS,
			JumpDelayUs: s.Scanner.JumpDelayUS, MarkDelayUs: s.Scanner.MarkDelayUS, PolygonDelayUs: s.Scanner.PolygonDelayUS,
		},
	}
	for _, f := range s.Followers {
		m.Followers = append(m.Followers, &pb.Follower{Laser: f.Laser, LagUs: f.LagUS, PowerW: f.PowerW, SpotUm: f.SpotUM, Wobble: encodeWobble(f.Wobble)})
	}
	return m
}

func decodeStyle(m *pb.Style) core.Style {
	scanner := m.Scanner
	s := core.Style{
		Kind: core.Kind(m.Kind), Tag: m.Tag, Laser: m.Laser, SpeedMMS: m.SpeedMmS, SpotUM: m.SpotUm,
		FocusShiftMM: m.FocusShiftMm, HatchMM: m.HatchMm, Wobble: decodeWobble(m.Wobble),
		Scanner: core.Scanner{
			JumpSpeedMMS: scanner.GetJumpSpeedMmS(), Skywriting: int(scanner.GetSkywriting()),
			LaserOnDelayUS: scanner.GetLaserOnDelayUs(), LaserOffDelayUS: scanner.GetLaserOffDelayUs(),
			JumpDelayUS: scanner.GetJumpDelayUs(), MarkDelayUS: scanner.GetMarkDelayUs(), PolygonDelayUS: scanner.GetPolygonDelayUs(),
		},
	}
	for _, f := range m.Followers {
		s.Followers = append(s.Followers, core.Follower{Laser: f.Laser, LagUS: f.LagUs, PowerW: f.PowerW, SpotUM: f.SpotUm, Wobble: decodeWobble(f.Wobble)})
	}
	return s
}

func encodeWobble(w core.Wobble) *pb.Wobble {
	return &pb.Wobble{FrequencyHz: w.FrequencyHz, Shape: int32(w.Shape), AcrossMm: w.AcrossMM, AlongMm: w.AlongMM}
}

func decodeWobble(m *pb.Wobble) core.Wobble {
	return core.Wobble{FrequencyHz: m.GetFrequencyHz(), Shape: int(m.GetShape()), AcrossMM: m.GetAcrossMm(), AlongMM: m.GetAlongMm()}
}
