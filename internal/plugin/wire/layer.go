package wire

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

func encodeBuild(b core.Build) *pb.Build {
	return &pb.Build{
		Layers: uint32(b.Layers), FirstLayer: uint32(b.FirstLayer), LastLayer: uint32(b.LastLayer),
		MinXMm: b.Bounds.Min.X, MinYMm: b.Bounds.Min.Y, MaxXMm: b.Bounds.Max.X, MaxYMm: b.Bounds.Max.Y,
		HeightMm: b.HeightMM, ThicknessMm: b.ThicknessMM, HatchMm: b.HatchMM, FootprintMm2: b.FootprintMM2,
	}
}

func decodeBuild(m *pb.Build) core.Build {
	return core.Build{
		Layers: int(m.GetLayers()), FirstLayer: int(m.GetFirstLayer()), LastLayer: int(m.GetLastLayer()),
		Bounds:   core.Box{Min: core.Point{X: m.GetMinXMm(), Y: m.GetMinYMm()}, Max: core.Point{X: m.GetMaxXMm(), Y: m.GetMaxYMm()}},
		HeightMM: m.GetHeightMm(), ThicknessMM: m.GetThicknessMm(), HatchMM: m.GetHatchMm(), FootprintMM2: m.GetFootprintMm2(),
	}
}

// encodeLayer leaves out the source.
func encodeLayer(layer *core.Layer) *pb.Layer {
	n := len(layer.Marks)
	m := &pb.Marks{
		FromXMm: make([]float64, n), FromYMm: make([]float64, n), ToXMm: make([]float64, n), ToYMm: make([]float64, n),
		PowerW: make([]float64, n), Style: make([]uint32, n), StartsPath: make([]bool, n), Joined: make([]bool, n),
		WaitS: make([]float64, n), PauseS: make([]float64, n), StartS: make([]float64, n),
	}
	var styles []*pb.Style
	indexes := map[*core.Style]uint32{}
	var style uint32
	for i := range layer.Marks {
		mark := &layer.Marks[i]
		// Most vectors have the style of the vector before, which saves a look-up.
		if i == 0 || mark.Style != layer.Marks[i-1].Style {
			if _, known := indexes[mark.Style]; !known {
				indexes[mark.Style], styles = uint32(len(styles)), append(styles, encodeStyle(mark.Style))
			}
			style = indexes[mark.Style]
		}
		m.FromXMm[i], m.FromYMm[i], m.ToXMm[i], m.ToYMm[i] = mark.From.X, mark.From.Y, mark.To.X, mark.To.Y
		m.PowerW[i], m.Style[i], m.StartsPath[i], m.Joined[i] = mark.PowerW, style, mark.StartsPath, mark.Joined
		m.WaitS[i], m.PauseS[i], m.StartS[i] = mark.WaitS, mark.PauseS, mark.StartS
		setOptional(&m.Group, n, i, uint32(mark.Group))
		setOptional(&m.ThicknessMm, n, i, mark.ThicknessMM)
	}
	return &pb.Layer{
		Number: uint32(layer.Number), ThicknessMm: layer.ThicknessMM, HeightMm: layer.HeightMM,
		Styles: styles, Marks: m, OneClock: layer.OneClock,
	}
}

func decodeLayer(message *pb.Layer) (*core.Layer, error) {
	m := message.GetMarks()
	if m == nil {
		return nil, errors.New("the layer is missing")
	}
	n := len(m.Style)
	err := cmp.Or(
		checkLengths(n, "marks", len(m.FromXMm), len(m.FromYMm), len(m.ToXMm), len(m.ToYMm), len(m.PowerW),
			len(m.StartsPath), len(m.Joined), len(m.WaitS), len(m.PauseS), len(m.StartS)),
		checkOptional(n, "marks", len(m.Group)), checkOptional(n, "marks", len(m.ThicknessMm)))
	if err != nil {
		return nil, err
	}
	styles := make([]core.Style, len(message.Styles))
	for i, style := range message.Styles {
		styles[i] = decodeStyle(style)
	}
	marks := make([]core.Mark, len(m.Style))
	for i, style := range m.Style {
		if int(style) >= len(styles) {
			return nil, fmt.Errorf("mark %d has style %d, of only %d", i, style, len(styles))
		}
		marks[i] = core.Mark{
			From: core.Point{X: m.FromXMm[i], Y: m.FromYMm[i]}, To: core.Point{X: m.ToXMm[i], Y: m.ToYMm[i]},
			PowerW: m.PowerW[i], Style: &styles[style], StartsPath: m.StartsPath[i], Joined: m.Joined[i],
			WaitS: m.WaitS[i], PauseS: m.PauseS[i], StartS: m.StartS[i],
		}
	}
	for i, group := range m.Group {
		marks[i].Group = int(group)
	}
	for i, mm := range m.ThicknessMm {
		marks[i].ThicknessMM = mm
	}
	return &core.Layer{
		Number: int(message.Number), ThicknessMM: message.ThicknessMm, HeightMM: message.HeightMm, Marks: marks, OneClock: message.OneClock,
	}, nil
}

// encodePieces joins the pieces of one vector or of many.
func encodePieces(marks ...[]core.Piece) *pb.Pieces {
	n := 0
	for _, pieces := range marks {
		n += len(pieces)
	}
	m := &pb.Pieces{
		FromXMm: make([]float64, n), FromYMm: make([]float64, n), ToXMm: make([]float64, n), ToYMm: make([]float64, n), PowerW: make([]float64, n),
	}
	i := 0
	for _, pieces := range marks {
		for _, p := range pieces {
			m.FromXMm[i], m.FromYMm[i], m.ToXMm[i], m.ToYMm[i], m.PowerW[i] = p.From.X, p.From.Y, p.To.X, p.To.Y, p.PowerW
			i++
		}
	}
	return m
}

func decodePieces(m *pb.Pieces) ([]core.Piece, error) {
	n := len(m.GetPowerW())
	if err := checkLengths(n, "pieces", len(m.GetFromXMm()), len(m.GetFromYMm()), len(m.GetToXMm()), len(m.GetToYMm())); err != nil {
		return nil, err
	}
	pieces := make([]core.Piece, n)
	for i := range pieces {
		pieces[i] = core.Piece{
			From: core.Point{X: m.FromXMm[i], Y: m.FromYMm[i]}, To: core.Point{X: m.ToXMm[i], Y: m.ToYMm[i]}, PowerW: m.PowerW[i],
		}
	}
	return pieces, nil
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
		m.Followers = append(m.Followers, &pb.Follower{
			Laser: f.Laser, LagUs: f.LagUS, PowerW: f.PowerW, SpotUm: f.SpotUM, Wobble: encodeWobble(f.Wobble),
		})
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
		s.Followers = append(s.Followers, core.Follower{
			Laser: f.Laser, LagUS: f.LagUs, PowerW: f.PowerW, SpotUM: f.SpotUm, Wobble: decodeWobble(f.Wobble),
		})
	}
	return s
}

func encodeWobble(w core.Wobble) *pb.Wobble {
	return &pb.Wobble{FrequencyHz: w.FrequencyHz, Shape: int32(w.Shape), AcrossMm: w.AcrossMM, AlongMm: w.AlongMM}
}

func decodeWobble(m *pb.Wobble) core.Wobble {
	return core.Wobble{FrequencyHz: m.GetFrequencyHz(), Shape: int(m.GetShape()), AcrossMM: m.GetAcrossMm(), AlongMM: m.GetAlongMm()}
}
