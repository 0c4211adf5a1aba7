package oasis

import (
	"cmp"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// marks follows the paths in file order, and returns what the laser scans.
func (d *document) marks() ([]core.Mark, error) {
	count := 0
	for i := range d.segments {
		if d.segments[i].style.leader != nil {
			count++
		}
	}
	if err := scanpath.CheckMarks(count); err != nil || count == 0 {
		return nil, err
	}
	first := slices.IndexFunc(d.segments, func(s segment) bool { return s.style.leader != nil })
	w := walker{
		doc: d, marks: make([]core.Mark, 0, count), styles: map[styleKey]*core.Style{}, groups: d.groups(), owedS: map[string]float64{},
		firstMark: first, layerJump: d.layerJump(first), longestJumpDelayUS: d.longestJumpDelayUS(first),
	}
	for i := range d.paths {
		if p := &d.paths[i]; p.end > p.first {
			w.walk(p)
		}
	}
	if w.waitS > 0 {
		d.remarks.Say(scanpath.WeightOfLastWait(w.waitS), "last wait", int64(d.segments[len(d.segments)-1].whole.From),
			"a slow jump of %.3g s after the layer's last vector is not simulated, and only the xml exporter keeps it; "+
				"add it to machine.dwell_s", w.waitS)
	}
	w.marks[0].PauseS = 0
	return w.marks, nil
}

// walker keeps the beam's place and the time since the last mark.
type walker struct {
	doc    *document
	marks  []core.Mark
	styles map[styleKey]*core.Style
	groups map[int]int
	// firstMark is an index among the segments. The jumps before it are a lead-in, and no sample of the others.
	firstMark          int
	layerJump          *profile
	longestJumpDelayUS float64

	// slowFrom is where the beam was before any slow jumps that it has just made.
	at, slowFrom core.Point
	// pauseS is the time since the last mark, and waitS the part of it that was spent on waits.
	pauseS, waitS float64
	// owedS holds the waits with which the lasers of a group ended their last paths.
	owedS map[string]float64
}

// pathKey is what a path adds to the style of its marks.
type pathKey struct {
	kind       core.Kind
	tag        string
	skywriting int
	jump       *profile
}

// styleKey lets styles that differ only in power share a core.Style.
type styleKey struct {
	pathKey
	profile *profile
	leader  core.Follower
	// team is set only where there are followers.
	team *style
}

func (w *walker) walk(p *path) {
	segments, group := w.doc.segmentsOf(p), w.groups[p.trajectory]
	usual := usualJump(w.doc.segments[min(max(p.first, w.firstMark), p.end):p.end])
	key := pathKey{kind: w.doc.kind(p), tag: p.tag, skywriting: p.skywriting, jump: cmp.Or(usual, w.layerJump)}
	w.settleWaits(segments, group)
	if key.jump != nil {
		w.pauseS += w.at.DistanceMM(p.start) / key.jump.speedMMS
	}
	w.at, w.slowFrom = p.start, p.start

	var last *style // of the path's last mark
	var shared *core.Style
	joined := false
	for i := range segments {
		s := &segments[i]
		if s.style.leader == nil {
			w.jump(s.style.profile, key.jump, s.to)
			joined = false
			continue
		}
		if last == nil || s.style.profile != last.profile || !sameBeams(s.style, last) {
			shared = w.sharedStyle(key, s.style)
		}
		if w.longestJumpDelayUS == 0 && !joined {
			w.pauseS += scancard.DelayS(shared.Scanner.JumpDelayUS)
		}
		w.marks = append(w.marks, core.Mark{
			From: w.at, To: s.to, PowerW: s.style.leader.PowerW, Style: shared,
			StartsPath: last == nil, Joined: joined, Group: group, PauseS: w.pauseS, WaitS: w.waitS,
		})
		joined = i+1 < len(segments) && segments[i+1].style.leader != nil
		w.at, w.slowFrom, w.pauseS, w.waitS, last = s.to, s.to, delayAfterMarkS(&shared.Scanner, joined), 0, s.style
	}
}

// beam returns the leader but for its power and delay.
func (s *style) beam() core.Follower {
	return core.Follower{Laser: s.leader.Laser, SpotUM: s.leader.SpotUM, Wobble: s.leader.Wobble}
}

func sameBeams(a, b *style) bool {
	return a == b || len(a.travelers) == 1 && len(b.travelers) == 1 && a.beam() == b.beam()
}

func (w *walker) sharedStyle(of pathKey, s *style) *core.Style {
	key := styleKey{pathKey: of, profile: s.profile, leader: s.beam()}
	if len(s.travelers) > 1 {
		key.team = s
	}
	if shared := w.styles[key]; shared != nil {
		return shared
	}
	shared := &core.Style{
		Kind: of.kind, Tag: of.tag, Laser: s.leader.Laser, SpeedMMS: s.profile.speedMMS, SpotUM: s.leader.SpotUM,
		Scanner: s.profile.delays, Wobble: s.leader.Wobble,
	}
	shared.Scanner.Skywriting = of.skywriting
	if of.jump != nil {
		shared.Scanner.JumpSpeedMMS = of.jump.speedMMS
	}
	// The schema does not say whose JumpDelay counts. It is the jump's, unless no jump of the layer has one.
	if ownUS := s.profile.delays.JumpDelayUS; w.longestJumpDelayUS > 0 {
		shared.Scanner.JumpDelayUS = 0
		if of.jump != nil {
			shared.Scanner.JumpDelayUS = of.jump.delays.JumpDelayUS
		}
		if ownUS > w.longestJumpDelayUS {
			w.doc.note("delay", s.profile.at, "this profile for marking has a <JumpDelay> of %g µs, and the jumps' profiles have at most %g µs; "+
				"the schema does not say which counts, and the jumps' is simulated; "+
				"if your machine takes the other, give machine.turnaround_ms", ownUS, w.longestJumpDelayUS)
		}
	}
	for i := range s.travelers {
		// A traveler ahead of the leader has no power.
		if t := &s.travelers[i]; t != s.leader && t.LagUS >= s.leader.LagUS {
			follower := t.Follower
			follower.LagUS -= s.leader.LagUS
			shared.Followers = append(shared.Followers, follower)
		}
	}
	w.styles[key] = shared
	return shared
}
