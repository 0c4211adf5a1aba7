package engine

import (
	"fmt"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// missedOverhang is a place that lies over powder, where the thermal model sees metal. The zero value is none.
type missedOverhang struct {
	layer int
	at    core.Point
}

// findMissedOverhang holds a layer's rows against the overhang that the survey found in it, if any.
func findMissedOverhang(overhangs map[int]core.Point, layer int, rows []schedule.Row) missedOverhang {
	at, found := overhangs[layer]
	seesIt := func(row schedule.Row) bool {
		// The place is the middle of one of the survey's cells, so some vector passes within 0.36 mm of it.
		const slackMM = 1
		return row.OverPowder > 0 && row.From.DistanceMM(at)+at.DistanceMM(row.To) < row.LengthMM()+slackMM
	}
	if !found || slices.ContainsFunc(rows, seesIt) {
		return missedOverhang{}
	}
	return missedOverhang{layer, at}
}

func (o missedOverhang) warnings(plugin string) []string {
	if o.layer == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the thermal plugin %q sees no powder beneath the overhang of layer %d, near x = %.1f, y = %.1f mm, "+
		"so overhangs get too much power; use one that knows the part's shape, such as fdm", plugin, o.layer, o.at.X, o.at.Y)}
}
