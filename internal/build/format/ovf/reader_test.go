package ovf

import (
	"encoding/binary"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meltplan/meltplan/core"
)

func TestTheExample(t *testing.T) {
	data := example(t)
	if len(data) != 118 || !Is(data[:4]) || Is([]byte("OVF!")) || Is(data[:3]) {
		t.Fatal("the example is not told from other files")
	}
	path := save(t, data)
	r, err := Open(path)
	must(t, err)
	for _, number := range []int{0, 2} {
		if _, err := r.Layer(number); err == nil {
			t.Errorf("it has a layer %d", number)
		}
	}
	style := &core.Style{Kind: core.Hatch, Laser: "1", SpeedMMS: 1000}
	want := []*core.Layer{{Number: 1, ThicknessMM: 0.0625, HeightMM: 0.0625, Marks: []core.Mark{
		{To: core.Point{X: 10}, PowerW: 250, Style: style, StartsPath: true},
		{From: core.Point{X: 10, Y: 0.125}, To: core.Point{Y: 0.125}, PowerW: 200, Style: style, StartsPath: true},
	}}}
	if diff := cmp.Diff(want, readAll(t, r), cmpopts.IgnoreTypes(core.Source{})); diff != "" || !slices.Equal(r.Files(), []string{path}) {
		t.Error(diff, r.Files())
	}
	wantWarnings(t, r.Warnings())
}

func TestStyleAndTiming(t *testing.T) {
	jobFields := join(
		set(-7, float(1, 285.3), float(2, 960), float(3, -0.5), float(5, 2000), float(11, 100), float(12, 20), float(13, 10), float(14, 300), float(15, 50),
			float(21, 500), float(22, 0.1), float(23, 0.2), num(24, 2)),
		set(1, float(1, 100), float(2, 500), num(10, 1), float(11, 9999), float(19, 40), float(20, 60), float(21, 500)),
		sub(4, num(1, 3), sub(2, sub(1, []byte("<b>\xff")), sub(4, float(6, 0.11)), sub(6, float(6, 0.07)))),
	)
	owner := join(num(50, -7), num(53, 1), sub(100, num(3, 3)))
	marks := read(t, build(jobFields, at(0.04,
		join(chain(0, 0, 1, 0, 1, 1), owner, sub(101)),
		join(sub(10, num(1, 1500)), num(54, 1)),
		join(hatches(1, 5, 2, 5), owner, sub(101, num(2, 1))),
		join(chain(2, 5, 3, 5, 4, 5), num(50, 1), num(53, 1)),
	)), "focus shift")[0].Marks
	want := &core.Style{
		Kind: core.Hatch, Tag: "<b>\uFFFD", Laser: "2", SpeedMMS: 960, FocusShiftMM: -0.5, HatchMM: 0.11,
		Scanner: core.Scanner{JumpSpeedMMS: 2000, JumpDelayUS: 100, LaserOffDelayUS: 20, LaserOnDelayUS: 10, MarkDelayUS: 300, PolygonDelayUS: 50},
		Wobble:  core.Wobble{FrequencyHz: 500, Shape: -1, AlongMM: 0.1, AcrossMM: 0.2},
	}
	if diff := cmp.Diff(want, marks[0].Style); diff != "" || marks[0].PowerW != 285.3 || marks[2].Style.HatchMM != 0.07 || marks[3].Style.Wobble != (core.Wobble{}) {
		t.Errorf("%s in %+v", diff, marks)
	}
	timing := []core.Mark{
		{StartsPath: true},
		{Joined: true, PauseS: 50e-6},
		{StartsPath: true, WaitS: 3e-3, PauseS: 300e-6 + 3e-3 + 4.0/2000 + 100e-6},
		{StartsPath: true, PauseS: 300e-6 + 2*40e-6},
		{Joined: true, PauseS: 2 * (60e-6 + 40e-6)},
	}
	if diff := cmp.Diff(timing, marks, cmpopts.IgnoreFields(core.Mark{}, "From", "To", "PowerW", "Style"), cmpopts.EquateApprox(1e-12, 0)); diff != "" {
		t.Error(diff)
	}
}

func TestKinds(t *testing.T) {
	open, closed := chain(0, 0, 1, 0), chain(0, 0, 1, 0, 1, 1, 0, 0)
	for i, c := range []struct {
		block   []byte
		want    core.Kind
		warning []string
	}{
		{oneLine, core.Hatch, nil},
		{open, core.Contour, nil},
		{join(open, sub(101)), core.Hatch, nil},
		{join(oneLine, sub(101, num(1, 2))), core.Contour, nil},
		{join(open, sub(101, num(1, 1), num(4, 1))), core.Support, nil},
		{join(open, sub(101, num(4, 2))), core.Track, nil},
		{join(open, sub(101), num(50, 1)), core.Support, []string{"taken as supports"}},
		{join(oneLine, sub(101), num(50, 1)), core.Hatch, nil},
		{join(closed, sub(101)), core.Contour, nil},
		{join(closed, sub(101, []byte{1 << 3, 0})), core.Hatch, nil},
		{join(closed, sub(101), num(50, 1)), core.Support, []string{"taken as supports"}},
	} {
		data := build(join(plainSet, set(1)), at(0.04, c.block))
		if got := read(t, data, c.warning...)[0].Marks[0].Style.Kind; got != c.want {
			t.Errorf("case %d is a %s, not a %s", i, got, c.want)
		}
	}
	if m := read(t, build(nil, at(0.04, join(open, sub(101), num(50, 4)))))[0].Marks[0]; m.Style.Kind != core.Hatch || m.PowerW != 0 || m.Style.SpeedMMS != 0 {
		t.Errorf("in a file with no parameters at all: got %+v at %g W", m.Style, m.PowerW)
	}
}

func TestHeights(t *testing.T) {
	type layer struct {
		HeightMM, ThicknessMM float64
		Marks                 int
	}
	full := func(zMM float64) testPlane { return at(zMM, oneLine) }
	for name, c := range map[string]struct {
		planes   []testPlane
		want     []layer
		warnings []string
	}{
		"a thick first layer":   {[]testPlane{full(0.04), at(0.07), full(0.1)}, []layer{{0.04, 0.04, 1}, {0.07, 0.03, 0}, {0.1, 0.03, 1}}, nil},
		"a gap above the first": {[]testPlane{full(0.12), full(0.24), full(0.28), full(0.32)}, []layer{{0.12, 0.04, 1}, {0.24, 0.12, 1}, {0.28, 0.04, 1}, {0.32, 0.04, 1}}, []string{"begins 0.12 mm above"}},
		"the plate as a plane":  {[]testPlane{at(0), full(0.05), at(0)}, []layer{{0.05, 0.05, 1}}, nil},
		"vectors at z = 0":      {[]testPlane{full(0), full(0.05)}, []layer{{0, 0.05, 1}, {0.05, 0.05, 1}}, []string{"first layer is at z = 0"}},
		"high, with float dust": {[]testPlane{full(300.00003), full(300.03)}, []layer{{300, 0.03, 1}, {300.03, 0.03, 1}}, []string{"begins 300 mm above"}},
		"high and alone":        {[]testPlane{full(7)}, []layer{{7, 0.04, 1}}, []string{"a first layer of 0.04 mm"}},
		"unset heights": {
			[]testPlane{full(0), full(0), full(0.3), full(0.4)},
			[]layer{{0.1, 0.1, 1}, {0.2, 0.1, 1}, {0.3, 0.1, 1}, {0.4, 0.1, 1}}, []string{"first 2 planes"},
		},
		"tiles": {
			[]testPlane{full(0.1), full(0.1).with(float(2, 50)), full(0.2)},
			[]layer{{0.1, 0.1, 2}, {0.2, 0.1, 1}}, []string{"read as one layer", "x or y position"},
		},
		"repeats": {[]testPlane{at(0.1, join(oneLine, num(54, 2)), oneLine).with(num(9, 1))}, []layer{{0.1, 0.1, 8}}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			var got []layer
			for _, l := range read(t, build(plainSet, c.planes...), c.warnings...) {
				got = append(got, layer{l.HeightMM, l.ThicknessMM, len(l.Marks)})
			}
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestFloatsMayBeUnpackedOrInRuns(t *testing.T) {
	block := join(num(999, 5), sub(2, float(1, 1), points(2, 3), float(1, 4)))
	m := read(t, build(plainSet, at(0.1, block).with(float(2, 10), float(3, -20))), "x or y position")[0].Marks[0]
	if m.From != (core.Point{X: 11, Y: -18}) || m.To != (core.Point{X: 13, Y: -16}) {
		t.Errorf("got %+v", m)
	}
}

func TestWhatIsNotSimulatedIsTold(t *testing.T) {
	jobFields := join(plainSet, set(1, float(1, 90), float(2, 90), num(7, 1000), sub(25, float(2, 5))))
	marks := read(t, build(jobFields, at(0.1,
		sub(11, points(0, 0, 100, 1, 0, 200, 1, 0, 0, 2, 0, 0, 2, 0, 50, 3, 0, 50)),
		chain(1, 1), join(oneLine, num(50, 1), num(53, 3)), sub(10, num(1, 5)),
	).with(sub(12, appendFloats(nil, 1)))), "additional axes", "ramps", "laser off", "one point", "pulsed", "gradient", "pause after")[0].Marks
	if len(marks) != 5 || marks[0].PowerW != 150 || marks[2].Joined || marks[2].WaitS != 0.001 || !marks[3].Joined || marks[3].PowerW != 50 {
		t.Errorf("got %+v", marks)
	}
}

func patched(data []byte, at int, with ...byte) []byte {
	data = slices.Clone(data)
	copy(data[at:], with)
	return data
}

func TestBadFilesAreRefusedWithTheirPlace(t *testing.T) {
	block := func(fields ...[]byte) []byte { return build(plainSet, at(0.1, join(fields...))) }
	huge := binary.LittleEndian.AppendUint64(nil, 1<<62)
	good := example(t)
	for want, data := range map[string][]byte{
		`byte 0: it does not begin`:                 []byte("OVF!12345678"),
		`byte 0: it does not begin with "LVF!"`:     nil,
		`byte 4: .*never finished`:                  patched(good, 4, 0),
		`byte 4: the job's index is said to be at`:  patched(good, 4, huge...),
		`byte 12: the plane's index is said to be`:  patched(good, 12, huge...),
		`byte 20: a block does not end by byte 92`:  patched(good, 20, 0xff, 0xff, 0xff, 0xff, 0x7f),
		`byte 113: plane 0 is said to be at byte 3`: patched(good, 117, 3),
		`declares 1000000000 planes`:                build(num(6, 1e9), at(0.1)),
		`declares 1000000000 blocks`:                build(nil, at(0.1).with(num(8, 1e9))),
		`machines may differ`:                       build(nil, at(0.1, oneLine, oneLine).with(num(8, 1))),
		`job holds planes`:                          build(sub(1), at(0.1)),
		`plane holds blocks`:                        build(nil, at(0.1).with(sub(1, oneLine))),
		`no planes`:                                 build(nil),
		`layer 1, byte 21: the point \(NaN, 0\)`:    block(hatches(0, 0, math.NaN(), 0)),
		`the point \(10000, 0\)`:                    block(hatches(0, 0, 10000, 0)),
		`the point \(3000, 0\)`:                     build(nil, at(0.1, hatches(0, 0, 1000, 0)).with(float(2, 2000))),
		`field 4 is NaN`:                            build(nil, at(math.NaN())),
		`z = -1 mm`:                                 build(nil, at(-1)),
		`below the one before`:                      build(nil, at(0.2, oneLine), at(0.1, oneLine)),
		`both have z = 0`:                           build(nil, at(0, oneLine), at(0, oneLine), at(5, oneLine), at(5.1)),
		`layer thickness of 40 mm`:                  build(nil, at(40), at(80)),
		`turned by 90° about z`:                     build(nil, at(0.1).with(float(7, 90))),
		`holds point_sequence,`:                     block(sub(3)),
		`holds arcs,`:                               block(sub(4)),
		`holds hatches_3d`:                          block(sub(7)),
		`unknown geometry \(field 14\)`:             block(sub(14)),
		`waits for block 1, and`:                    block(sub(13, num(1, 1))),
		`preheat of -300 °C`:                        build(sub(5, appendDouble(nil, 1, -300)), at(0.1)),
		`varies the focus shift`:                    block(sub(12, sub(1, points(0, 0, 1, 1, 0, 1), num(2, 1)))),
		`two geometries`:                            block(oneLine, oneLine),
		`6 numbers, which is no multiple of 4`:      block(hatches(0, 0, 1, 1, 2, 2)),
		`parameter set 9`:                           block(oneLine, num(50, 9)),
		`field 50 has wire type 5`:                  block(oneLine, float(50, 1)),
		`laser index is -1`:                         block(oneLine, num(53, -1)),
		`a power of -5 W`:                           build(set(0, float(1, -5)), at(0.1, oneLine)),
		`a power of \+Inf W`:                        block(sub(11, points(0, 0, math.Inf(1), 1, 0, 1))),
		`a speed of -5 mm/s`:                        build(set(0, float(2, -5)), at(0.1, oneLine)),
		`a pause of`:                                block(sub(10, num(1, -1))),
		`18446744073709551615 repeats`:              block(oneLine, num(54, -1)),
		`limit of 2000000 vectors; schedule`:        build(nil, at(0.1, join(oneLine, num(54, 1e6))).with(num(9, 1e6))),
		`limit of 2000000 blocks`:                   build(nil, at(0.1, nil, nil, nil).with(num(9, 1e6))),
		`limit of 128 MiB`:                          build(nil, at(0.1, sub(200, make([]byte, 999))).with(num(9, 1e6))),
	} {
		path := save(t, data)
		r, err := Open(path)
		if err == nil {
			_, err = readLayers(r)
			must(t, r.Close())
		}
		if err == nil || !regexp.MustCompile(want).MatchString(err.Error()) || !strings.HasPrefix(err.Error(), path+": ") || !strings.Contains(err.Error(), "byte ") {
			t.Errorf("want %s, got %v", want, err)
		}
	}
	if _, err := Open(os.TempDir()); err == nil {
		t.Error("a folder was opened")
	}
}

func TestOneBlockCannotBeListedManyTimes(t *testing.T) {
	data := build(plainSet, at(0.1, hatches(make([]float64, 16)...), nil, nil))
	list := strings.LastIndex(string(data), "\x12\x03\x14")
	if _, _, err := parse(patched(data, list+2, 20, 20, 20)); err == nil || !strings.Contains(err.Error(), "overlap") {
		t.Errorf("got %v", err)
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	data := example(t)
	for size := range data {
		if _, _, err := parse(data[:size]); err == nil || !strings.HasPrefix(err.Error(), "test.ovf: byte ") {
			t.Errorf("at %d bytes: got %v", size, err)
		}
	}
}
