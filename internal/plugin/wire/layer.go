package wire

import (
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
	var styles styleTable
	for i := range layer.Marks {
		mark := &layer.Marks[i]
		m.FromXMm[i], m.FromYMm[i], m.ToXMm[i], m.ToYMm[i] = mark.From.X, mark.From.Y, mark.To.X, mark.To.Y
		m.PowerW[i], m.Style[i], m.StartsPath[i], m.Joined[i] = mark.PowerW, styles.index(mark.Style), mark.StartsPath, mark.Joined
		m.WaitS[i], m.PauseS[i], m.StartS[i] = mark.WaitS, mark.PauseS, mark.StartS
		if mark.Group != 0 {
			if m.Group == nil {
				m.Group = make([]uint32, n)
			}
			m.Group[i] = uint32(mark.Group)
		}
		if mark.ThicknessMM != 0 {
			if m.ThicknessMm == nil {
				m.ThicknessMm = make([]float64, n)
			}
			m.ThicknessMm[i] = mark.ThicknessMM
		}
	}
	return &pb.Layer{
		Number: uint32(layer.Number), ThicknessMm: layer.ThicknessMM, HeightMm: layer.HeightMM,
		Styles: styles.encoded, Marks: m, OneClock: layer.OneClock,
	}
}

func decodeLayer(message *pb.Layer) (*core.Layer, error) {
	m := message.GetMarks()
	if m == nil {
		return nil, errors.New("the layer is missing")
	}
	err := checkLengths(len(m.Style), "marks", len(m.FromXMm), len(m.FromYMm), len(m.ToXMm), len(m.ToYMm), len(m.PowerW),
		len(m.StartsPath), len(m.Joined), len(m.WaitS), len(m.PauseS), len(m.StartS))
	for _, optional := range []int{len(m.Group), len(m.ThicknessMm)} {
		if err == nil && optional > 0 {
			err = checkLengths(len(m.Style), "marks", optional)
		}
	}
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
	return &core.Layer{Number: int(message.Number), ThicknessMM: message.ThicknessMm, HeightMM: message.HeightMm, Marks: marks, OneClock: message.OneClock}, nil
}

// encodePieces joins the pieces of one vector or of many.
func encodePieces(marks ...[]core.Piece) *pb.Pieces {
	n := 0
	for _, pieces := range marks {
		n += len(pieces)
	}
	m := &pb.Pieces{FromXMm: make([]float64, n), FromYMm: make([]float64, n), ToXMm: make([]float64, n), ToYMm: make([]float64, n), PowerW: make([]float64, n)}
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
		pieces[i] = core.Piece{From: core.Point{X: m.FromXMm[i], Y: m.FromYMm[i]}, To: core.Point{X: m.ToXMm[i], Y: m.ToYMm[i]}, PowerW: m.PowerW[i]}
	}
	return pieces, nil
}
