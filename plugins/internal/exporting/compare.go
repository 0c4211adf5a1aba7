package exporting

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// comparison walks a layer's pieces beside the marks that were read back.
type comparison struct {
	format Format
	req    core.WriteRequest
	Encoded
	found losses

	// next is the index in ReadBack of the mark to come, and before the simulated mark of the one before.
	next   int
	before *core.Mark
	// darkS is the time of the pieces at 0 W since then, which the file holds as jumps or waits.
	darkS float64
	// styles is the last pair, simulated and read, that was compared.
	styles [2]*core.Style
}

// compare returns an error if a place, power, speed, kind, added pause or the layer's wait is not the
// scheduled one. Other differences are what the format loses, and it adds them up.
func compare(format Format, req core.WriteRequest, encoded Encoded) (*losses, error) {
	c := &comparison{format: format, req: req, Encoded: encoded}
	for i, pieces := range req.Pieces {
		for j := range pieces {
			if err := c.piece(i, j); err != nil {
				return nil, fmt.Errorf("vector %d %w", i+1, err)
			}
		}
	}
	if extra := len(c.ReadBack) - c.next; extra > 0 {
		return nil, fmt.Errorf("it has %d vectors too many", extra)
	}
	return &c.found, nil
}

func (c *comparison) piece(i, j int) error {
	want, piece := &c.req.Layer.Marks[i], &c.req.Pieces[i][j]
	pauseS, scanS := 0.0, piece.From.DistanceMM(piece.To)/want.Style.SpeedMMS
	if j == 0 {
		pauseS = max(want.PauseS, want.WaitS)
	}
	c.found.scanningS += pauseS + scanS
	switch found := c.next < len(c.ReadBack) && c.scans(&c.ReadBack[c.next], piece, want.Style); {
	case !found && piece.PowerW == 0:
		c.darkS += pauseS + scanS
		if followersW(want.Style) > 0 {
			c.found.add(followersLost, c.place(i), true)
		}
		return nil
	case !found:
		return fmt.Errorf("should run from %v to %v at %g W and %g mm/s", piece.From, piece.To, piece.PowerW, want.Style.SpeedMMS)
	}
	got := &c.ReadBack[c.next]
	if piece.PowerW > 0 && c.styles != [2]*core.Style{want.Style, got.Style} {
		if err := c.style(i, want.Style, got.Style); err != nil {
			return err
		}
	}
	if c.next == 0 {
		if err := c.layerWait(i, pauseS, got); err != nil {
			return err
		}
	} else {
		if err := c.addedPause(i, j, got); err != nil {
			return err
		}
		c.concurrency(i, want, got)
		c.pause(i, j > 0, pauseS, got)
	}
	c.next, c.before, c.darkS = c.next+1, want, 0
	return nil
}

func (c *comparison) place(i int) place { return place{layer: c.req.Layer.Number, vector: i + 1} }

// scans reports whether a mark that was read is the given piece.
func (c *comparison) scans(got *core.Mark, piece *core.Piece, style *core.Style) bool {
	if !c.near(got.From, piece.From) || !c.near(got.To, piece.To) || !same(got.Style.SpeedMMS, style.SpeedMMS) {
		return false
	}
	if piece.PowerW == 0 {
		// With the leading laser off, a follower is read as the leader.
		return same(got.PowerW+followersW(got.Style), followersW(style))
	}
	return same(got.PowerW, piece.PowerW)
}

func (c *comparison) near(a, b core.Point) bool {
	return math.Abs(a.X-b.X) <= c.ToleranceMM && math.Abs(a.Y-b.Y) <= c.ToleranceMM
}

// same allows for a 32-bit float.
func same(a, b float64) bool { return math.Abs(a-b) <= math.Abs(b)/(1<<23) }

func followersW(style *core.Style) (sum float64) {
	for _, f := range style.Followers {
		sum += f.PowerW
	}
	return sum
}

func (c *comparison) style(i int, want, got *core.Style) error {
	c.styles = [2]*core.Style{want, got}
	kind := want.Kind
	if kind != core.Hatch && kind != core.Contour && kind != core.Support {
		kind = core.Track
	}
	if c.format.KeepsKinds && got.Kind != kind {
		return fmt.Errorf("is a %s, and reads back as a %s", kind, got.Kind)
	}
	samePower := func(a, b core.Follower) bool { return same(a.PowerW, b.PowerW) }
	if !slices.EqualFunc(got.Followers, want.Followers, samePower) {
		if len(got.Followers) > 0 {
			return fmt.Errorf("should be followed by the lasers %+v, not %+v", want.Followers, got.Followers)
		}
		c.found.add(followersLost, c.place(i), true)
	}
	if !c.format.ForSolver {
		c.scanner(i, want, got)
	}
	pair := laserPair{simulated: cmp.Or(want.Laser, "1"), read: cmp.Or(got.Laser, "1")}
	if !slices.Contains(c.found.lasers, pair) {
		c.found.lasers = append(c.found.lasers, pair)
	}
	return nil
}

// scanner compares the settings that a machine needs, and a simulation does not.
func (c *comparison) scanner(i int, want, got *core.Style) {
	a, b := got.Wobble, want.Wobble
	if a.Shape != b.Shape || !same(a.AcrossMM, b.AcrossMM) || !same(a.AlongMM, b.AlongMM) || math.Abs(a.FrequencyHz-b.FrequencyHz) > 1 {
		c.found.add(wobbleLost, c.place(i), true)
	}
	if !same(got.FocusShiftMM, want.FocusShiftMM) {
		c.found.add(focusLost, c.place(i), math.Abs(want.FocusShiftMM) > harmlessFocusMM)
	}
	if want.Scanner.Skywriting != 0 && got.Scanner.Skywriting != want.Scanner.Skywriting {
		c.found.add(skywritingLost, c.place(i), false)
	}
}

// layerWait compares the time before the layer's first mark.
func (c *comparison) layerWait(i int, ownS float64, got *core.Mark) error {
	waitS := c.req.WaitS + scancard.AddedS(c.req, i)
	if got.WaitS < waitS-toleranceS(waitS) {
		return fmt.Errorf("should follow a wait of %g s, not %g s", waitS, got.WaitS)
	}
	switch wantS := c.req.WaitS + ownS; {
	case got.WaitS < wantS-toleranceS(wantS):
		c.found.add(waitLost, c.place(i), true)
	case got.WaitS > wantS+c.darkS+toleranceS(wantS):
		c.longer(i, got.WaitS-wantS-c.darkS)
	}
	return nil
}

// addedPause holds the file to a wait, so that neither its jump nor its delays can stand in for the pause.
func (c *comparison) addedPause(i, piece int, got *core.Mark) error {
	wantS := c.req.Layer.Marks[i].WaitS
	if piece == 0 && scancard.AddedS(c.req, i) > 0 && got.WaitS < wantS-toleranceS(wantS) {
		return fmt.Errorf("should follow a pause of %g ms, not %g ms", 1000*wantS, 1000*got.WaitS)
	}
	return nil
}

func (c *comparison) longer(i int, overS float64) {
	c.found.addTime(longer, c.place(i), overS, max(overS-settlingS, 0))
}

// toleranceS is a tick of a scanner card's clock, and a hundredth of the pause up to a millisecond.
func toleranceS(pauseS float64) float64 { return 10e-6 + min(pauseS/100, 1e-3) }

// concurrency compares, where the laser changes, whether the new one waits for the old.
func (c *comparison) concurrency(i int, want, got *core.Mark) {
	if want.Style.Laser == c.before.Style.Laser {
		return
	}
	inGroup := want.Group != 0 && want.Group == c.before.Group
	switch written := got.Group != 0 && got.Group == c.ReadBack[c.next-1].Group; {
	case inGroup && c.req.Layer.OneClock && !written:
		c.found.add(notTogether, c.place(i), false)
	// A group that was simulated in turn is written as a group, and the survey has warned of that.
	case written && !inGroup:
		c.found.add(notInTurn, c.place(i), true)
	}
}

// pause compares the time before a piece. A cut is the start of any piece but a vector's first.
func (c *comparison) pause(i int, cut bool, wantS float64, got *core.Mark) {
	want, card, gotS := &c.req.Layer.Marks[i], &got.Style.Scanner, got.PauseS
	wantS += c.darkS
	if !cut && c.req.Layer.OneClock && (want.Style.Laser != c.before.Style.Laser || want.Group != c.before.Group) {
		// A reader counts from the file's mark before, and the simulation from this laser's. Only the waits are alike.
		wantS, gotS = want.WaitS, got.WaitS
	}
	overS, toleranceS := gotS-wantS, toleranceS(wantS)
	stayedOn := c.darkS == 0 && (cut || want.Joined && want.WaitS == 0 && want.Style.Scanner.Skywriting == 0)
	switch {
	// Mode 3 would pass a straight joint, but a change of power can make the card fall back to mode 1.
	case stayedOn && (!got.Joined || card.Skywriting != 0):
		c.found.addTime(interrupted, c.place(i), max(overS, 0), max(overS, settlingS))
	case math.Abs(overS) <= toleranceS:
	case overS > 0 && cut:
		c.found.addTime(delayedAtCut, c.place(i), overS, overS)
	case overS > 0:
		c.longer(i, overS)
	case !cut && gotS < want.WaitS-toleranceS:
		c.found.add(waitLost, c.place(i), true)
	default:
		c.found.addTime(shorter, c.place(i), -overS, 0)
	}
}
