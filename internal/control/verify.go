package control

import (
	"errors"
	"fmt"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// Verify checks that decisions cover a layer and obey its plan. They may come
// from another process, so the host calls it before anything reaches an exporter.
// Its error is a *LineError.
func Verify(layer *core.Layer, plan *Plan, decisions []Decision) error {
	for i := range layer.Marks {
		count := 0
		for count < len(decisions) && decisions[count].Mark == i {
			count++
		}
		if err := verifyMark(plan, &plan.Lines[i], &layer.Marks[i], decisions[:count]); err != nil {
			return &LineError{Layer: layer.Number, Line: i + 1, Err: err}
		}
		if err := verifyPause(plan, i, decisions[0].PauseS); err != nil {
			return &LineError{Layer: layer.Number, Line: i + 1, Err: err}
		}
		decisions = decisions[count:]
	}
	if len(decisions) > 0 {
		return &LineError{Layer: layer.Number, Line: len(layer.Marks), Err: errors.New("there are pieces beyond the layer's last vector")}
	}
	return nil
}

func verifyPause(plan *Plan, mark int, pauseS float64) error {
	const roundingS = 1e-9
	maxS := 0.0
	if len(plan.Pauses) > 0 {
		maxS = plan.Pauses[mark].MaxS + roundingS
	}
	if !(pauseS >= 0 && pauseS <= maxS) {
		return fmt.Errorf("it was given a pause of %g s, which its plan does not allow", pauseS)
	}
	return nil
}

func verifyMark(plan *Plan, line *Line, mark *core.Mark, decisions []Decision) error {
	if len(decisions) == 0 || decisions[len(decisions)-1].End != 1 {
		return errors.New("too few values: the pieces do not cover the vector")
	}
	if len(line.Replay) > 0 {
		same := func(d Decision, g Given) bool { return d.End == g.End && d.PowerW == g.PowerW && d.Rule == Keep }
		if !slices.EqualFunc(decisions, line.Replay, same) {
			return errors.New("the pieces differ from those that were to be replayed")
		}
	}
	start, spans := 0.0, line.Spans
	for _, d := range decisions {
		if !(d.End > start && d.End <= 1) {
			return errors.New("the pieces are out of order")
		}
		if err := checkSample(core.Sample{SubsurfaceK: d.SubsurfaceK, OverPowder: d.OverPowder}); err != nil {
			return err
		}
		if len(line.Replay) == 0 {
			if spans[0].End <= start {
				spans = spans[1:]
			}
			if d.End > spans[0].End || d.Rule != spans[0].Rule {
				return errors.New("a piece is not under the rule that was planned for it")
			}
			if err := verifyPower(plan, mark, d); err != nil {
				return err
			}
		}
		start = d.End
	}
	return nil
}

func verifyPower(plan *Plan, mark *core.Mark, d Decision) error {
	if d.Rule == Keep {
		if d.PowerW != mark.PowerW {
			return fmt.Errorf("a piece that must keep its %g W was given %g W", mark.PowerW, d.PowerW)
		}
		return nil
	}
	lowW, highW := plan.Rules[d.Rule].limitsW(d.SubsurfaceK, d.OverPowder, mark.PowerW)
	if !(d.PowerW >= lowW && d.PowerW <= highW) {
		return fmt.Errorf("a piece was given %g W, outside its limits of %g to %g W", d.PowerW, lowW, highW)
	}
	return nil
}
