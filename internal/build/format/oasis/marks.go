package oasis

import (
	"github.com/meltplan/meltplan/core"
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
	w := walker{doc: d, marks: make([]core.Mark, 0, count), layerJump: d.layerJump(), styles: map[styleKey]*core.Style{}}
	for i := range d.paths {
		if p := &d.paths[i]; p.end > p.first {
			w.walk(p)
		}
	}
	w.marks[0].PauseS = 0
	return w.marks, nil
}

// layerJump returns the profile of the layer's first jump, or else of its first
// style for jumps. It serves where a path has no jump of its own, and may be nil.
func (d *document) layerJump() *profile {
	if jump := firstJump(d.segments); jump != nil {
		return jump
	}
	for _, s := range d.styles {
		if s.leader == nil && scanpath.CheckSpeed(s.profile.speedMMS) == nil {
			return s.profile
		}
	}
	return nil
}

func firstJump(segments []segment) *profile {
	for i := range segments {
		if s := segments[i].style; s.leader == nil {
			return s.profile
		}
	}
	return nil
}

// turnJump returns the profile that stands for a path's jumps: of those as fast as the
// first, the one with the longest delay. Where delays make up a pause, that is a turn's.
func turnJump(segments []segment) *profile {
	jump := firstJump(segments)
	for i := range segments {
		if s := segments[i].style; s.leader == nil && s.profile.speedMMS == jump.speedMMS && s.profile.delays.JumpDelayUS > jump.delays.JumpDelayUS {
			jump = s.profile
		}
	}
	return jump
}

// walker keeps the beam's place and the time since the last mark.
type walker struct {
	doc       *document
	marks     []core.Mark
	layerJump *profile
	styles    map[styleKey]*core.Style

	at     core.Point
	pauseS float64
	// trajectory is that of the last mark.
	trajectory int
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
	segments := w.doc.segmentsOf(p)
	key := pathKey{kind: w.doc.kind(p), tag: p.tag, skywriting: p.skywriting, jump: turnJump(segments)}
	if key.jump == nil {
		key.jump = w.layerJump
	}
	if w.layerJump != nil {
		w.pauseS += w.at.DistanceMM(p.start) / w.layerJump.speedMMS
	}
	w.at = p.start

	var last *style // of the path's last mark
	var shared *core.Style
	joined := false
	for i := range segments {
		s := &segments[i]
		if s.style.leader == nil {
			w.pauseS += w.at.DistanceMM(s.to)/s.style.profile.speedMMS + delayS(s.style.profile.delays.JumpDelayUS)
			w.at, joined = s.to, false
			continue
		}
		if last == nil || s.style.profile != last.profile || !sameBeams(s.style, last) {
			shared = w.sharedStyle(key, s.style)
			w.noteConcurrency(p, shared)
		}
		w.marks = append(w.marks, core.Mark{
			From: w.at, To: s.to, PowerW: s.style.leader.PowerW, Style: shared,
			StartsPath: last == nil, Joined: joined, PauseS: w.pauseS,
		})
		joined = i+1 < len(segments) && segments[i+1].style.leader != nil
		w.at, w.pauseS, last = s.to, delayAfterMarkS(&shared.Scanner, joined), s.style
	}
}

// delayAfterMarkS follows the RTC5 card: skywriting replaces both delays, but
// mode 3 keeps the polygon delay at corners below a limit that the file does not give.
func delayAfterMarkS(card *core.Scanner, continues bool) float64 {
	switch {
	case continues && (card.Skywriting == 0 || card.Skywriting == 3):
		return delayS(card.PolygonDelayUS)
	case !continues && card.Skywriting == 0:
		return delayS(card.MarkDelayUS)
	}
	return 0
}

func delayS(us float64) float64 { return max(us, 0) / 1e6 }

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
		shared.Scanner.JumpSpeedMMS, shared.Scanner.JumpDelayUS = of.jump.speedMMS, of.jump.delays.JumpDelayUS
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

func (w *walker) noteConcurrency(p *path, next *core.Style) {
	if p.concurrent && p.trajectory == w.trajectory && w.marks[len(w.marks)-1].Style.Laser != next.Laser {
		w.doc.note("concurrent", p.at, "lasers that scan at the same time are simulated one after another, so the heat they give each other is mistimed; the xml exporter keeps them concurrent")
	}
	w.trajectory = p.trajectory
}
