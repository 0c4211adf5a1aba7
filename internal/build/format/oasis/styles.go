package oasis

import (
	"cmp"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// maxSetting bounds delays, spot sizes and wobble, so that sums of them stay finite.
const maxSetting = 1e9

func (p *parser) setting(l *leaf) float64 { return p.numberWithin(l, -maxSetting, maxSetting) }

func (p *parser) profile(e element) {
	p.countPart(e.From)
	var f [8]leaf
	p.record(e, []string{"ID", "Velocity", "LaserOnDelay", "LaserOffDelay", "JumpDelay", "MarkDelay", "PolygonDelay", "Mode"}, f[:])
	id, velocity := &f[0], &f[1]
	p.need(e, id, "ID")
	p.need(e, velocity, "Velocity")
	if p.doc.profiles[string(id.Value)] != nil {
		p.Fail(id.Tag.From, "two velocity profiles have the ID %.40q; rename one", id.Value)
	}
	p.doc.firstProfile = cmp.Or(p.doc.firstProfile, e)
	p.doc.profiles[string(id.Value)] = &profile{at: velocity.Tag.From, speedMMS: p.number(velocity), delays: core.Scanner{
		LaserOnDelayUS:  p.setting(&f[2]),
		LaserOffDelayUS: p.setting(&f[3]),
		JumpDelayUS:     p.setting(&f[4]),
		MarkDelayUS:     p.setting(&f[5]),
		PolygonDelayUS:  p.setting(&f[6]),
	}}
}

// styleNamed returns the style with an ID, which may be defined later in the file.
func (p *parser) styleNamed(id []byte) *style {
	s := p.stylesByID[string(id)]
	if s == nil {
		p.countPart(int32(p.Pos))
		s = &style{id: string(id)}
		p.stylesByID[s.id] = s
		p.doc.styles = append(p.doc.styles, s)
	}
	return s
}

func (p *parser) style(e element) {
	var f [3]leaf
	var travelers []traveler
	one := child{"Traveler", func(c element) { travelers = append(travelers, p.traveler(c)) }}
	p.record(e, []string{"ID", "VelocityProfileID", "LaserMode"}, f[:], one, child{"Travelers", func(c element) {
		p.doc.note("travelers", c.From, "<Travelers> is not part of the schema; its lasers are read, but check that the machine reads them too")
		p.record(c, nil, nil, one)
	}})
	id, profileID, mode := &f[0], &f[1], &f[2]
	p.need(e, id, "ID")
	p.need(e, profileID, "VelocityProfileID")
	s := p.styleNamed(id.Value)
	if s.whole.To > 0 {
		p.Fail(id.Tag.From, "two segment styles have the ID %.40q; rename one", id.Value)
	}
	s.whole, s.idAt = span{From: e.From, To: int32(p.Pos)}, id.Content
	s.profileID, s.followMe = string(profileID.Value), strings.EqualFold(string(mode.Value), "FollowMe")
	s.travelers = travelers
	for i := range travelers {
		if t := &travelers[i]; t.PowerW > 0 && (s.leader == nil || t.LagUS < s.leader.LagUS) {
			s.leader = t
		}
	}
}

func (p *parser) traveler(e element) traveler {
	p.countPart(e.From)
	var f [4]leaf
	var t traveler
	p.record(e, []string{"ID", "SyncDelay", "Power", "SpotSize"}, f[:], child{"Wobble", func(c element) { t.Wobble = p.wobble(c) }})
	id, lag, power, spot := &f[0], &f[1], &f[2], &f[3]
	t.Laser = cmp.Or(string(id.Value), defaultLaser)
	t.LagUS, t.SpotUM = p.setting(lag), p.numberWithin(spot, 0, maxSetting)
	t.PowerW, t.powerAt = p.number(power), power.Content
	p.check(power.Tag.From, scanpath.CheckPower(t.PowerW))
	return t
}

const defaultLaser = "1"

func (p *parser) wobble(e element) core.Wobble {
	var f [5]leaf
	p.record(e, []string{"On", "Freq", "Shape", "TransAmp", "LongAmp"}, f[:])
	w := core.Wobble{FrequencyHz: p.setting(&f[1]), Shape: p.integer(&f[2], -1, 1), AcrossMM: p.setting(&f[3]), AlongMM: p.setting(&f[4])}
	if p.integer(&f[0], 0, 1) == 0 {
		return core.Wobble{}
	}
	return w
}

// resolveStyles gives each style its profile, and checks the styles that segments use.
func (p *parser) resolveStyles() {
	for _, s := range p.doc.styles {
		s.profile = p.doc.profiles[s.profileID]
		switch {
		case s.whole.To == 0:
			p.Fail(s.firstUse, "a segment uses the style %.40q, which this file does not define; "+
				"add it to <SegmentStyleList>, or correct <SegStyle>", s.id)
		case s.profile == nil:
			p.Fail(s.whole.From, "the style %.40q uses the velocity profile %.40q, which this file does not define; "+
				"add it to <VelocityProfileList>", s.id, s.profileID)
		case s.firstUse == 0:
		case s.leader != nil && len(s.travelers) > 1 && !s.followMe:
			p.Fail(s.whole.From, "the style %.40q has %d travelers; keep one, or set its <LaserMode> to FollowMe", s.id, len(s.travelers))
		default:
			p.check(s.profile.at, scanpath.CheckSpeed(s.profile.speedMMS))
		}
		if p.Err != nil {
			return
		}
	}
}
