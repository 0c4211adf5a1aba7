package oasis

import (
	"testing"

	"github.com/meltplan/meltplan/core"
)

// hatchedLayer is a snake of 500 lines, as read from its own file.
func hatchedLayer(b *testing.B) *core.Layer {
	layer := &core.Layer{Number: 1, ThicknessMM: 0.04}
	style := &core.Style{Kind: core.Hatch, Tag: "part", Laser: "1", SpeedMMS: 1000, Scanner: core.Scanner{JumpSpeedMMS: 5000}}
	for i := range 500 {
		x, y := 12.345*float64(1-i%2*2), float64(90*i)/1000
		layer.Marks = append(layer.Marks, core.Mark{From: core.Point{X: -x, Y: y}, To: core.Point{X: x, Y: y}, PowerW: 220, Style: style, StartsPath: i == 0})
	}
	data, marks := roundTrip(b, schedule(layer, nominal))
	layer.Marks, layer.Source = marks, core.Source{Format: sourceFormat, Data: data}
	b.SetBytes(int64(len(data)))
	b.ReportAllocs()
	return layer
}

func BenchmarkRead(b *testing.B) {
	r := open(b, folder(b, map[string]string{"scan_1.xml": string(hatchedLayer(b).Source.Data)}))
	for b.Loop() {
		_, err := r.Layer(1)
		must(b, err)
	}
}

func BenchmarkEncode(b *testing.B) {
	for _, format := range []string{sourceFormat, "other"} {
		b.Run(format, func(b *testing.B) {
			req := schedule(hatchedLayer(b), varied)
			req.Layer.Source.Format = format
			for b.Loop() {
				_, err := encode(req)
				must(b, err)
			}
		})
	}
}
