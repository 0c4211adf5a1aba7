package ovf

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/core"
)

// compose writes a layer from its marks alone.
func (d *draft) compose() {
	d.openPlane()
	for len(d.marks) > 0 && d.err == nil {
		count := 1
		for count < len(d.marks) && sharesBlock(&d.marks[count-1], &d.marks[count]) {
			count++
		}
		d.composePath(count)
	}
	d.closePlane(appendFloat(nil, planeZ, d.layer.HeightMM))
}

// sharesBlock reports whether nothing but its parameter set can part a mark from the one before.
func sharesBlock(before, m *core.Mark) bool {
	a, b := before.Style, m.Style
	return !m.StartsPath && m.WaitS == 0 && a.Laser == b.Laser && a.Tag == b.Tag && a.HatchMM == b.HatchMM
}

func (d *draft) composePath(count int) {
	marks := d.marks[:count]
	style := marks[0].Style
	d.warnOfLosses(marks)
	paramsKey := d.styleKeys()
	owner := appendInteger(nil, blockLaser, int64(d.laserIndex(style.Laser)))
	owner = appendMessage(owner, blockMeta, appendInteger(nil, blockMetaPart, int64(d.partKey(style))))
	if waitS := marks[0].WaitS; waitS > 0 {
		pause := appendMessage(nil, blockPause, appendInteger(nil, geometryValues, int64(math.Round(waitS*1e6))))
		d.addBlock(append(appendInteger(pause, blockParams, int64(paramsKey(style, d.pieces[0][0].PowerW))), owner...))
	}
	isChain := func(i int) bool { return i > 0 && marks[i].Joined || i+1 < count && marks[i+1].Joined }
	var block []byte
	d.takeRuns(count, isChain, paramsKey, func(r *run) {
		block = appendInteger(r.appendGeometry(block[:0], core.Point{}), blockParams, int64(r.paramsKey))
		block = appendMessage(append(block, owner...), blockFlags, appendKind(nil, r.kind))
		d.addBlock(block)
	})
}

// styleKeys returns a function that finds the parameter set for a style at a power.
func (d *draft) styleKeys() func(*core.Style, float64) int32 {
	var last *core.Style
	var settings, set []byte
	return func(style *core.Style, powerW float64) int32 {
		if style != last {
			last, settings = style, appendSettings(settings[:0], style)
		}
		set = append(appendFloat(set[:0], paramPower, powerW), settings...)
		return d.sets.intern(set)
	}
}

// appendSettings writes a MarkingParams but for its power.
func appendSettings(out []byte, s *core.Style) []byte {
	p := params{motion: motionOf(s)}
	for _, setting := range p.floats() {
		out = appendFloat(out, protowire.Number(setting.number), *setting.value)
	}
	out = appendInteger(out, paramSkywriting, int64(s.Scanner.Skywriting))
	if s.Wobble != (core.Wobble{}) {
		out = appendInteger(out, paramWobbleShape, int64(slices.Index(wobbleShapes, s.Wobble.Shape)+1))
	}
	return out
}

func motionOf(s *core.Style) motion {
	return motion{speedMMS: s.SpeedMMS, focusShiftMM: s.FocusShiftMM, scanner: s.Scanner, wobble: s.Wobble}
}

// partKey gives the part the build's first thickness, which no difference between planes holds.
func (d *draft) partKey(s *core.Style) int32 {
	var part []byte
	if s.Tag != "" {
		part = appendMessage(part, partName, []byte(validText(s.Tag)))
	}
	strategy := appendFloat(appendFloat(nil, strategyThickness, d.firstThicknessMM), strategyHatch, s.HatchMM)
	return d.parts.intern(appendMessage(part, partVolume, strategy))
}

// validText returns UTF-8, without which other programs refuse the whole job.
func validText(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }

// laserIndex gives laser n the index n-1 if that is free, and any other the lowest that is.
func (d *draft) laserIndex(name string) int32 {
	if name == "" {
		name = laserName(0)
	}
	if index, known := d.lasers[name]; known {
		return index
	}
	taken := map[int32]bool{}
	for _, index := range d.lasers {
		taken[index] = true
	}
	n, err := strconv.Atoi(name)
	index := int32(n - 1)
	if err != nil || n < 1 || n > maxLasers || taken[index] {
		for index = 0; taken[index]; {
			index++
		}
		d.warnings.Add("laser "+name, "OVF has numbers for lasers, not names, so laser %.40q is written as laser index %d; check that against the machine", name, index)
	}
	if index >= maxLasers && d.err == nil {
		d.err = fmt.Errorf("the build has more than the limit of %d lasers", maxLasers)
	}
	d.lasers[name] = index
	return index
}

func (d *draft) warnOfLosses(marks []core.Mark) {
	for i := range marks {
		s := marks[i].Style
		if i > 0 && s == marks[i-1].Style {
			continue
		}
		if s.SpotUM != 0 {
			d.warnings.Add("spot", "OVF has no spot size, so it is left out (first %g µm at layer %d, line %d); set it on the machine", s.SpotUM, d.layer.Number, d.line(i))
		}
		if len(s.Followers) > 0 {
			d.warnings.Add("followers", "OVF cannot have one laser follow another, so the following lasers and their power are left out (first at layer %d, line %d)", d.layer.Number, d.line(i))
		}
	}
}
