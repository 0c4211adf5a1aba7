package engine

import (
	"fmt"
	"sort"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
)

// A trial of some layers starts on the heat of those below, which are not simulated. Their powers can be estimated.

// estimatePieces returns each mark's power as if the mark were a typical one: what its rule gives on metal
// that is hotter, by the part's heat, than where the rule gives nominal power.
func estimatePieces(layer *core.Layer, plan *control.Plan) [][]core.Piece {
	type process struct {
		rule     int
		nominalW float64
	}
	typicalK := map[process]float64{}
	pieces, all := make([][]core.Piece, len(layer.Marks)), make([]core.Piece, len(layer.Marks))
	for i := range layer.Marks {
		mark, line := &layer.Marks[i], &plan.Lines[i]
		p := process{line.Spans[len(line.Spans)/2].Rule, mark.PowerW}
		if p.rule == control.Keep {
			continue
		}
		rule := &plan.Rules[p.rule]
		if typicalK[p] == 0 {
			typicalK[p] = float64(sort.Search(int(rule.SubsurfaceK[len(rule.SubsurfaceK)-1]), func(k int) bool {
				return float64(k) > rule.SubsurfaceK[0] && rule.PowerAt(float64(k)) <= mark.PowerW
			}))
		}
		subsurfaceK := typicalK[p]
		for _, riseK := range line.BackgroundK {
			subsurfaceK += float64(riseK) / float64(len(line.BackgroundK))
		}
		all[i] = core.Piece{From: mark.From, To: mark.To, PowerW: rule.PowerAt(subsurfaceK)}
		pieces[i] = all[i : i+1]
	}
	return pieces
}

// trial is the first layer with vectors of a run that begins above layer 1. The zero value is no such run.
type trial struct {
	layer int
	// startK is zero where the thermal model starts cold, as it does without part heat.
	startK float64
	// estimated is false where the layers below have their nominal powers.
	estimated bool
}

// warnings says how far the powers may be from those of the whole build.
func (t trial) warnings(plateK, meltingK float64) []string {
	if t.layer == 0 {
		return nil
	}
	if t.startK == 0 {
		return []string{fmt.Sprintf("layer %d starts on cold metal, so it and the next few get more power than in the whole build, "+
			"above an overhang by half or more; begin the range ten layers lower", t.layer)}
	}
	// On a funnel, a mushroom, a table and a pin, estimates were off by up to 16% of the rise that they gave.
	// With nominal powers, up to half of the rise was too much.
	const leastPercent = 3
	mostOff, powers := 0.55, "nominal"
	if t.estimated {
		mostOff, powers = 0.2, "estimated"
	}
	offK := mostOff * (t.startK - plateK)
	// Power is about in proportion to how far the metal is from melting.
	offPercent := 100 * offK / max(meltingK-t.startK, offK)
	if offPercent < leastPercent {
		return nil
	}
	return []string{fmt.Sprintf("layer %d starts at %.0f K, from %s powers in the layers below, which may be %.0f K off, "+
		"and the powers %.0f%%; schedule from layer 1 to be sure", t.layer, t.startK, powers, offK, offPercent)}
}
