package survey

import (
	"slices"

	"github.com/meltplan/meltplan/core"
)

// contentsOf takes a layer whose times have been filled in.
func contentsOf(layer *core.Layer, lasers []string) core.Contents {
	c, marks := core.Contents{Lasers: lasers}, layer.Marks
	if len(marks) == 0 {
		return c
	}
	c.HeightsMM = []float64{layer.HeightMM}
	regrouped := func(m core.Mark) bool { return m.Group != marks[0].Group }
	c.LasersWait = len(lasers) > 1 && (!layer.OneClock || slices.ContainsFunc(marks, regrouped))
	for i := range marks {
		style := marks[i].Style
		c.FocusShift, c.Followers = c.FocusShift || style.FocusShiftMM != 0, c.Followers || len(style.Followers) > 0
	}
	return c
}

func addContents(all *core.Contents, layer core.Contents) {
	all.Lasers, all.HeightsMM = withNames(all.Lasers, layer.Lasers...), append(all.HeightsMM, layer.HeightsMM...)
	all.LasersWait = all.LasersWait || layer.LasersWait
	all.FocusShift, all.Followers = all.FocusShift || layer.FocusShift, all.Followers || layer.Followers
}
