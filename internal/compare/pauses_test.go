package compare

import (
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

func TestAPauseGoesWithItsPowersOntoTheFirstCommonPiece(t *testing.T) {
	piece := func(number int, fromMM, toMM, pauseMS float64) schedule.Row {
		return schedule.Row{Piece: number, From: core.Point{X: fromMM}, To: core.Point{X: toMM}, AddedPauseMS: pauseMS}
	}
	paused, cut := line{piece(1, 0, 4, 2.5)}, line{piece(1, 0, 1, 0), piece(2, 1, 4, 0)}
	for name, c := range map[string]struct {
		from    line
		nominal bool
		wantMS  float64
	}{"its own": {paused, false, 2.5}, "another schedule": {cut, false, 0}, "nominal power": {paused, true, 0}} {
		pieces := commonPieces([]line{paused, cut}, true)
		givePowers(pieces, c.from, c.nominal)
		if len(pieces) != 2 || pieces[0].AddedPauseMS != c.wantMS || pieces[1].AddedPauseMS != 0 {
			t.Errorf("%s: got %+v", name, pieces)
		}
	}
}

func TestMergedPoolsAreLeftOutOfTheSpread(t *testing.T) {
	sums := spreadSums{meltingK: 1610}
	for _, c := range [][2]float64{{700, 0.05}, {1500, 0.05}, {900, 0.05}, {1590, 10}} {
		sums.add(line{{To: core.Point{X: 1}, SubsurfaceK: c[0], AreaMM2: c[1], TargetAreaMM2: 0.05, DepthUM: 2000 * c[1]}})
	}
	if s := sums.spread(); s.MergedShare != 0.25 || s.MoltenShare != 0 || s.Area.CV != 0 || s.Depth.MeanUM != 100 {
		t.Errorf("got %+v, with %+v and %+v", s, s.Area, s.Depth)
	}
}
