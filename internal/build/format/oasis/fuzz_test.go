package oasis

import (
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
)

// FuzzLayer holds that whatever can be read has sound numbers, and can be written with and without its source.
func FuzzLayer(f *testing.F) {
	f.Add([]byte(sample(f)))
	for _, text := range dialects(f) {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, _, err := decode(data)
		if err != nil {
			return
		}
		doc, marks, err := parseMarks(text)
		if err != nil {
			return
		}
		for _, m := range marks {
			if total := m.DurationS() + m.PauseS + m.PowerW; !(m.PauseS >= 0 && m.PowerW > 0) || math.IsInf(total, 0) || math.IsNaN(total) {
				t.Fatalf("read %+v", m)
			}
		}
		for _, source := range []core.Source{{Format: sourceFormat, Data: text}, {}} {
			layer := &core.Layer{Number: 1, ThicknessMM: doc.thicknessMM, Marks: marks, Source: source}
			_, err := encode(schedule(layer, func(i int, m core.Mark) []float64 { return []float64{m.PowerW, 100, 0.5}[:1+i%3] }))
			must(t, err)
		}
	})
}
