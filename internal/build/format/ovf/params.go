package ovf

import (
	"cmp"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// params is a MarkingParams. It is all zero where the file gives none.
type params struct {
	powerW float64
	motion
	sky Skywriting
	// These are not simulated.
	pulsed, hasGradient, shapedBeam, looksAhead, blends bool
}

// motion is what a parameter set gives to a core.Style.
type motion struct {
	speedMMS, focusShiftMM float64
	scanner                core.Scanner
	wobble                 core.Wobble
}

// floatSetting ties a float of a MarkingParams to its place in a params.
type floatSetting struct {
	number protowire.Number
	value  *float64
}

func (p *params) floats() [17]floatSetting {
	return [...]floatSetting{
		{paramPower, &p.powerW}, {paramSpeed, &p.speedMMS}, {paramFocusShift, &p.focusShiftMM},
		{paramJumpSpeed, &p.scanner.JumpSpeedMMS}, {paramJumpDelay, &p.scanner.JumpDelayUS},
		{paramLaserOffDelay, &p.scanner.LaserOffDelayUS}, {paramLaserOnDelay, &p.scanner.LaserOnDelayUS},
		{paramMarkDelay, &p.scanner.MarkDelayUS}, {paramPolygonDelay, &p.scanner.PolygonDelayUS},
		{paramTimeLag, &p.sky.TimeLagUS}, {paramLaserOnShift, &p.sky.LaserOnShiftUS}, {paramLimit, &p.sky.Limit},
		{paramRunIn, &p.sky.RunInUS}, {paramRunOut, &p.sky.RunOutUS},
		{paramWobbleHz, &p.wobble.FrequencyHz}, {paramWobbleAlong, &p.wobble.AlongMM}, {paramWobbleAcross, &p.wobble.AcrossMM},
	}
}

func (d *decoder) params(m message) *params {
	p, shape := &params{}, int32(0)
	floats := p.floats()
	for f := range d.fields(m) {
		switch f.number {
		case paramSkywriting:
			mode := int(d.choice(f, "skywriting mode", skywritingLookAhead))
			p.scanner.Skywriting, p.looksAhead = min(mode, 3), mode == skywritingLookAhead
		case paramWobbleShape:
			shape = d.choice(f, "wobble mode", 3)
		case paramPulseRate, paramBurst:
			p.pulsed = p.pulsed || f.bits != 0
		case paramBeamShape:
			p.shapedBeam = f.bits != 0
		case paramBlend:
			p.blends = f.bits != 0
		case paramGradient:
			p.hasGradient = len(d.body(f).data) > 0
		default:
			for _, s := range floats {
				if s.number == f.number {
					*s.value = d.setting(f)
				}
			}
		}
	}
	if p.looksAhead {
		p.sky = Skywriting{}
	}
	if shape == 0 {
		p.wobble = core.Wobble{}
	} else {
		p.wobble.Shape = wobbleShapes[shape-1]
	}
	d.check(m.at, cmp.Or(scanpath.CheckPower(p.powerW), scanpath.CheckAnySpeed(p.speedMMS), scanpath.CheckAnySpeed(p.scanner.JumpSpeedMMS)))
	return p
}

// encode writes all that is simulated.
func (p *params) encode() []byte {
	out := make([]byte, 0, 64)
	for _, setting := range p.floats() {
		out = appendFloat(out, setting.number, *setting.value)
	}
	out = appendInteger(out, paramSkywriting, int64(p.scanner.Skywriting))
	if p.wobble != (core.Wobble{}) {
		out = appendInteger(out, paramWobbleShape, int64(slices.Index(wobbleShapes, p.wobble.Shape)+1))
	}
	return out
}
