package ovf

import (
	"maps"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// job is a Job. The entries of its maps are decoded when a block uses them.
type job struct {
	message
	params, parts map[int32]message
	// rest is every field but the maps, the planes and their count.
	rest       []byte
	planes     []message
	planeCount int32
	// powered is set if some parameter set has a power.
	powered bool
}

func (d *decoder) job(m message) *job {
	j := &job{message: m, params: map[int32]message{}, parts: map[int32]message{}}
	for f := range d.fields(m) {
		switch f.number {
		case jobPlanes:
			j.planes = append(j.planes, d.body(f))
			d.check(f.at, scanpath.CheckLayers(len(j.planes)))
		case jobParams:
			for setting := range d.fields(d.entry(f, j.params)) {
				j.powered = j.powered || setting.number == paramPower && setting.bits != 0
			}
		case jobParts:
			d.entry(f, j.parts)
		case jobPlaneCount:
			j.planeCount = d.integer(f)
		default:
			j.rest = append(j.rest, f.raw...)
		}
	}
	return j
}

// entry adds an entry to its map, and returns its value.
func (d *decoder) entry(entry field, into map[int32]message) message {
	key, value := int32(0), message{at: entry.at}
	for f := range d.fields(d.body(entry)) {
		switch f.number {
		case entryKey:
			key = d.integer(f)
		case entryValue:
			if value.data != nil {
				d.fail(f.at, "an entry of a map has two values; %s", damaged)
			}
			value = d.body(f)
		}
	}
	if into[key] = value; len(into) > maxEntries {
		d.fail(entry.at, "the job has more than the limit of %d parameter sets or parts; export it with fewer", maxEntries)
	}
	return value
}

// params is a MarkingParams. It is all zero where the file gives none.
type params struct {
	powerW float64
	motion
	runInUS, runOutUS   float64
	pulsed, hasGradient bool
}

// motion is what a parameter set gives to a core.Style.
type motion struct {
	speedMMS, focusShiftMM float64
	scanner                core.Scanner
	wobble                 core.Wobble
}

// floatSetting ties a float of a MarkingParams to its place in a params.
type floatSetting struct {
	number int
	value  *float64
}

func (p *params) floats() [14]floatSetting {
	return [...]floatSetting{
		{paramPower, &p.powerW}, {paramSpeed, &p.speedMMS}, {paramFocusShift, &p.focusShiftMM},
		{paramJumpSpeed, &p.scanner.JumpSpeedMMS}, {paramJumpDelay, &p.scanner.JumpDelayUS},
		{paramLaserOffDelay, &p.scanner.LaserOffDelayUS}, {paramLaserOnDelay, &p.scanner.LaserOnDelayUS},
		{paramMarkDelay, &p.scanner.MarkDelayUS}, {paramPolygonDelay, &p.scanner.PolygonDelayUS},
		{paramRunIn, &p.runInUS}, {paramRunOut, &p.runOutUS},
		{paramWobbleHz, &p.wobble.FrequencyHz}, {paramWobbleAlong, &p.wobble.AlongMM}, {paramWobbleAcross, &p.wobble.AcrossMM},
	}
}

func (d *decoder) params(m message) *params {
	p, shape := &params{}, int32(0)
	floats := p.floats()
	for f := range d.fields(m) {
		switch f.number {
		case paramSkywriting:
			p.scanner.Skywriting = int(d.choice(f, "skywriting mode", 3))
		case paramWobbleShape:
			shape = d.choice(f, "wobble mode", 3)
		case paramPulseRate:
			p.pulsed = f.bits != 0
		case paramGradient:
			p.hasGradient = len(d.body(f).data) > 0
		default:
			for _, s := range floats {
				if s.number == int(f.number) {
					*s.value = d.setting(f)
				}
			}
		}
	}
	if shape == 0 {
		p.wobble = core.Wobble{}
	} else {
		p.wobble.Shape = wobbleShapes[shape-1]
	}
	d.check(m.at, scanpath.CheckPower(p.powerW))
	for _, speedMMS := range []float64{p.speedMMS, p.scanner.JumpSpeedMMS} {
		if speedMMS != 0 {
			d.check(m.at, scanpath.CheckSpeed(speedMMS))
		}
	}
	return p
}

// part is a Part. The format calls it informational, so odd values count as none.
type part struct {
	name        string
	thicknessMM float64
	// hatchMM is indexed by skin.
	hatchMM [3]float64
}

func (d *decoder) part(m message) *part {
	p := &part{}
	for f := range d.fields(m) {
		switch f.number {
		case partName:
			p.name = validText(string(d.body(f).data))
		case partVolume:
			p.thicknessMM, p.hatchMM[skinInner] = d.strategy(f)
		case partDownSkin:
			_, p.hatchMM[skinDown] = d.strategy(f)
		case partUpSkin:
			_, p.hatchMM[skinUp] = d.strategy(f)
		}
	}
	return p
}

func (d *decoder) strategy(strategy field) (thicknessMM, hatchMM float64) {
	for f := range d.fields(d.body(strategy)) {
		switch f.number {
		case strategyThickness:
			thicknessMM = d.setting(f)
		case strategyHatch:
			hatchMM = max(d.setting(f), 0)
		}
	}
	return thicknessMM, hatchMM
}

// statedThicknessMM returns the first usable layer thickness among the parts, or zero.
func (d *decoder) statedThicknessMM(j *job) float64 {
	for _, key := range slices.Sorted(maps.Keys(j.parts)) {
		if mm := d.part(j.parts[key]).thicknessMM; scanpath.CheckThickness(mm) == nil {
			return mm
		}
	}
	return 0
}
