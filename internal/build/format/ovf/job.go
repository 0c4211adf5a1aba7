package ovf

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"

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
	// powered is set if some parameter set has a power, and poweredKey names one.
	powered    bool
	poweredKey int32
	// preheatC is zero where the job states none.
	preheatC float64
}

func (d *decoder) job(m message) *job {
	j := &job{message: m, params: map[int32]message{}, parts: map[int32]message{}}
	for f := range d.fields(m) {
		switch f.number {
		case jobPlanes:
			j.planes = append(j.planes, d.body(f))
			d.check(f.at, scanpath.CheckLayers(len(j.planes)))
		case jobParams:
			key, set := d.entry(f, j.params)
			for setting := range d.each(set, paramPower) {
				if setting.bits != 0 {
					j.powered, j.poweredKey = true, key
				}
			}
		case jobProcess:
			j.preheatC, j.rest = d.preheatC(f), append(j.rest, f.raw...)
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

const zeroCelsiusK = 273.15

func (d *decoder) preheatC(process field) (celsius float64) {
	for f := range d.each(d.body(process), processPreheat) {
		d.expect(f, protowire.Fixed64Type)
		celsius = math.Float64frombits(f.bits)
		if !(celsius > -zeroCelsiusK && celsius < maxSetting) {
			d.fail(f.at, "a preheat of %g °C is no temperature; correct it in the program that wrote the file", celsius)
		}
	}
	return celsius
}

func isMarked(job []byte) bool { return bytes.Contains(job, []byte(scanpath.ScheduledMark)) }

// appendMark adds the mark to a job's description. A message that comes twice is merged, and of a text the last counts.
func appendMark(job []byte) []byte {
	d, description := &decoder{}, scanpath.ScheduledMark
	for f := range d.each(d.merged(message{data: job}, jobMeta), jobMetaDescription) {
		if own := d.body(f).data; len(own) > 0 {
			description = validText(string(own)) + "; " + scanpath.ScheduledMark
		}
	}
	return appendMessage(job, jobMeta, appendMessage(nil, jobMetaDescription, []byte(description)))
}

// entry adds an entry to its map, and returns it.
func (d *decoder) entry(entry field, into map[int32]message) (key int32, value message) {
	value.at = entry.at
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
	into[key] = value
	if len(into) > maxEntries {
		d.fail(entry.at, "the job has more than the limit of %d parameter sets or parts; export it with fewer", maxEntries)
	}
	return key, value
}

// part is a Part. The format calls it informational, so odd values count as none.
type part struct {
	name, material string
	thicknessMM    float64
	// hatchMM is indexed by skin.
	hatchMM [3]float64
}

func (d *decoder) part(m message) *part {
	p := &part{}
	for f := range d.fields(m) {
		switch f.number {
		case partName:
			p.name = validText(string(d.body(f).data))
		case partMaterial:
			for g := range d.each(d.body(f), materialName) {
				p.material = strings.TrimSpace(validText(string(d.body(g).data)))
			}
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

// surveyParts returns the layer thickness that most parts give, or zero, and the first few of their materials, in quotes.
func (d *decoder) surveyParts(j *job) (thicknessMM float64, materials []string) {
	var stated []float64
	named := map[string]bool{}
	for _, key := range slices.Sorted(maps.Keys(j.parts)) {
		p := d.part(j.parts[key])
		if scanpath.CheckThickness(p.thicknessMM) == nil {
			stated = append(stated, p.thicknessMM)
		}
		if p.material != "" && len(named) < 5 {
			named[fmt.Sprintf("%.40q", p.material)] = true
		}
	}
	return commonest(stated), slices.Sorted(maps.Keys(named))
}

// commonest returns the value that is the first to be met most often, or zero.
func commonest(values []float64) (best float64) {
	counts := map[float64]int{}
	for _, v := range values {
		counts[v]++
		if counts[v] > counts[best] {
			best = v
		}
	}
	return best
}
