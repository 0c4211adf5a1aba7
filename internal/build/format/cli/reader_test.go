package cli

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/meltplan/meltplan/core"
)

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func mentions(t *testing.T, message string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(message, part) {
			t.Errorf("%q lacks %q", message, part)
		}
	}
}

const plain = `$$HEADERSTART
$$ASCII
$$UNITS/0.5
$$LABEL/1,pièce
$$LAYERS/000002
$$HEADEREND
$$GEOMETRYSTART
$$LAYER/0.1
$$POWER/200
$$SPEED/900
$$POLYLINE/1,1,4,0,0,4,0,4,4,0,0
$$LAYER/0.2
$$HATCHES/1,2,0,1,4,1,4,2,0,2
$$GEOMETRYEND
`

func TestPlainFile(t *testing.T) {
	contour := &core.Style{Kind: core.Contour, Tag: "pièce", Laser: "1", SpeedMMS: 900}
	hatch := &core.Style{Kind: core.Hatch, Tag: "pièce", Laser: "1", SpeedMMS: 900}
	at := func(x, y float64) core.Point { return core.Point{X: x, Y: y} }
	b := read(t, plain)
	equal(t, b.warnings, "")
	equal(t, b.layers, []*core.Layer{
		{Number: 1, ThicknessMM: 0.05, HeightMM: 0.05, Marks: []core.Mark{
			{From: at(0, 0), To: at(2, 0), PowerW: 200, Style: contour, StartsPath: true},
			{From: at(2, 0), To: at(2, 2), PowerW: 200, Style: contour, Joined: true},
			{From: at(2, 2), To: at(0, 0), PowerW: 200, Style: contour, Joined: true},
		}},
		{Number: 2, ThicknessMM: 0.05, HeightMM: 0.1, Marks: []core.Mark{
			{From: at(0, 0.5), To: at(2, 0.5), PowerW: 200, Style: hatch, StartsPath: true},
			{From: at(2, 1), To: at(0, 1), PowerW: 200, Style: hatch},
		}},
	})
}

func utf16(t *testing.T, s string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	t.Helper()
	wide, err := unicode.UTF16(order, mark).NewEncoder().String(s)
	check(t, err)
	return wide
}

func TestWaysOfSavingChangeNothing(t *testing.T) {
	want := read(t, plain).layers
	for name, content := range map[string]string{
		"CRLF":            strings.ReplaceAll(plain, "\n", "\r\n"),
		"CR":              strings.ReplaceAll(plain, "\n", "\r"),
		"one line":        strings.ReplaceAll(plain, "\n", ""),
		"BOM":             "\ufeff" + plain,
		"UTF-16":          utf16(t, plain, unicode.LittleEndian, unicode.UseBOM),
		"bare UTF-16 BE":  utf16(t, plain, unicode.BigEndian, unicode.IgnoreBOM),
		"Latin-1":         strings.ReplaceAll(plain, "è", "\xe8"),
		"lower case":      strings.ToLower(plain),
		"preamble":        "made by a slicer, $5\n" + plain,
		"comments":        strings.ReplaceAll(plain, "\n", " // $$LAYER/9 // // open\n"),
		"broken records":  strings.ReplaceAll(plain, ",4,", " ,\n\t4, "),
		"decimal commas":  strings.ReplaceAll(plain, "/0.", "/0,"),
		"trailing comma":  strings.ReplaceAll(plain, "0,2\n", "0,2,\n"),
		"padded numbers":  strings.ReplaceAll(plain, ",4,0,", ",00004.000,-000.0,"),
		"user data":       strings.Replace(plain, "$$LAYERS", "$$USERDATA/x,13,\x00$$HEADEREND\xff\n$$LAYERS", 1),
		"end of file key": plain + "\x1a",
	} {
		t.Run(name, func(t *testing.T) {
			if !Is([]byte(content)) {
				t.Error("it is not taken for CLI")
			}
			b := read(t, content)
			equal(t, b.layers, want)
			equal(t, b.warnings != "", name == "Latin-1")
		})
	}
}

func TestBinaryForms(t *testing.T) {
	type (
		u = []uint16
		i = []int32
		f = []float32
	)
	want := read(t, asciiFile("$$LAYER/0.5 $$POLYLINE/1,1,4,0,0,2,0,2,2,0,0 $$HATCHES/1,1,0,1,2,1")).layers
	short := u{128, 1, 129, 1, 1, 4, 0, 0, 4, 0, 4, 4, 0, 0, 131, 1, 1, 0, 2, 4, 2}
	for name, content := range map[string]string{
		"short":      binaryFile("$$UNITS/0.5", short),
		"line break": binaryFile("$$UNITS/0.5", []byte("\r\n"), short),
		"long":       binaryFile("$$UNITS/0.5", u{127}, f{1}, u{130}, i{1, 1, 4}, f{0, 0, 4, 0, 4, 4, 0, 0}, u{132}, i{1, 1}, f{0, 2, 4, 2}),
		"aligned":    binaryFile("$$UNITS/0.5\n$$ALIGN", []byte{0, 0}, i{128, 1, 129, 1, 1, 4}, u{0, 0, 4, 0, 4, 4, 0, 0}, i{132, 1, 1}, f{0, 2, 4, 2}),
	} {
		t.Run(name, func(t *testing.T) { equal(t, read(t, content).layers, want) })
	}
}

func TestSignOfShortCoordinatesFollowsTheBox(t *testing.T) {
	line := []uint16{128, 8, 131, 1, 1, 65536 - 256, 40960, 40960, 256}
	for box, want := range map[string][4]float64{
		"":                                {255, 160, 160, 1},
		"$$DIMENSION/0,0,0,255,160,1":     {255, 160, 160, 1},
		"$$DIMENSION/-1,0,0,160,160,1":    {-1, 160, 160, 1},
		"$$DIMENSION/-96,-96,0,-1,1,0.03": {-1, -96, -96, 1},
	} {
		b := read(t, binaryFile("$$UNITS/0.00390625\n"+box, line))
		equal(t, each(b, endsOfMark), [][4]float64{want})
		equal(t, strings.Contains(b.warnings, "32767"), box == "")
	}
}

func TestHeights(t *testing.T) {
	for _, c := range []struct {
		zs             string
		heights, steps []float64
		warning        string
	}{
		{"0 0.04", []float64{0, 0.04}, []float64{0.04, 0.04}, ""},
		{"0.06 0.09 0.12", []float64{0.06, 0.09, 0.12}, []float64{0.06, 0.03, 0.03}, ""},
		{"3.99 4.02", []float64{3.99, 4.02}, []float64{0.03, 0.03}, "first layer is at z = 3.99"},
		{"0.03 0.06 0.15", []float64{0.03, 0.06, 0.15}, []float64{0.03, 0.03, 0.09}, "unevenly"},
		{"0.03 0.03 0.0304 0.06", []float64{0.03, 0.06}, []float64{0.03, 0.03}, ""},
		{"0.03125 0.0625", []float64{0.03125, 0.0625}, []float64{0.03125, 0.03125}, ""},
		{"30.269999 30.300001", []float64{30.27, 30.3}, []float64{0.03, 0.03}, "first layer"},
		{"0", []float64{0}, []float64{0.04}, "single layer"},
	} {
		var geometry string
		for z := range strings.FieldsSeq(c.zs) {
			geometry += "$$LAYER/" + z + "$$HATCHES/1,1,0,0,1,1"
		}
		b := read(t, asciiFile(geometry))
		var heights, steps []float64
		for _, l := range b.layers {
			heights, steps = append(heights, l.HeightMM), append(steps, l.ThicknessMM)
		}
		equal(t, heights, c.heights)
		equal(t, steps, c.steps)
		equal(t, len(each(b, endsOfMark)), len(strings.Fields(c.zs)))
		equal(t, b.warnings == "", c.warning == "")
		mentions(t, b.warnings, c.warning)
	}
}

func TestKinds(t *testing.T) {
	const hatches, loop = "$$HATCHES/1,1,0,0,1,1", "$$POLYLINE/1,2,4,0,0,1,0,1,1,0,0"
	for _, c := range []struct {
		label, record string
		want          core.Kind
	}{
		{"a", hatches, core.Hatch},
		{"a", loop, core.Contour},
		{"a", loop + "$$LAYER/0.2 $$POLYLINE/1,2,2,0,0,1,0", core.Support},
		{"a", loop + "$$POLYLINE/1,1,4,0,0,1,0,1,1,0,0", core.Support},
		{"a", "$$POLYLINE/1,2,2,0,0,1,0", core.Support},
		{"a", "$$POLYLINE/1,2,4,0,0,1,0,2,0,0,0", core.Support},
		{"a", "$$HATCHES/1,3,0,0,1,0,1,0,1,1,1,1,0,0", core.Contour},
		{"a", "$$HATCHES/1,3,0,0,1,0,1,0,1,1,1,1,0,1", core.Hatch},
		{"a (solidsupport)", loop, core.Support},
		{"BlockSupport_2", hatches, core.Support},
		{"bracket_with_supports", hatches, core.Hatch},
		{"unsupported", hatches, core.Hatch},
	} {
		b := read(t, strings.Replace(asciiFile("$$LAYER/0.1"+c.record), "$$ASCII", "$$ASCII$$LABEL/1,"+c.label, 1))
		if got := b.layers[0].Marks[0].Style.Kind; got != c.want {
			t.Errorf("%s of %q is a %s, not a %s", c.record, c.label, got, c.want)
		}
	}
	for name, want := range map[string]core.Kind{
		"modelsection_001_s1_us.cli": core.Hatch, "x/MODELSECTION_1_K_KVU.CLI": core.Contour, "modelsection_001_st_vk.cli": core.Support,
		"modelsection_1_s1_skin.cli": "", "part_c2md.cli": core.Contour, "part_md.cli": "", "modelsection_a(support).cli": core.Support,
	} {
		equal(t, memberLabel(name).kind, want)
	}
}

func TestPowers(t *testing.T) {
	const three = "$$HATCHES/1,3,0,0,1,0,0,1,1,1,0,2,1,2"
	for geometry, want := range map[string][]float64{
		three:                                  {0, 0, 0},
		"$$POWER/9 $$POWERS/0,5,2,7" + three:   {5, 5, 7},
		"$$POWERS/1,5,2,6,3,7" + three + three: {5, 6, 7, 0, 0, 0},
		"$$POWER/9 $$POWERS/0,5,1,0" + three:   {5},
		"$$POWER/9 $$LAYER/0.2" + three:        {9, 9, 9},
	} {
		equal(t, each(read(t, asciiFile("$$LAYER/0.1"+geometry)), powerOfMark), want)
	}
}

func TestUnpoweredLinesAreNoMarks(t *testing.T) {
	b := read(t, asciiFile("$$LAYER/0.1 $$SPEED/4 $$HATCHES/1,1,0,0,1,0\n$$POWER/0 $$HATCHES/1,1,0,1,2,1 $$POWER/50 $$HATCHES/1,1,0,2,1,2"))
	equal(t, each(b, func(m core.Mark) [3]float64 { return [3]float64{m.PowerW, m.WaitS, m.PauseS} }), [][3]float64{{0, 0, 0}, {50, 0.5, 0.5}})
	mentions(t, b.warnings, ":7: vectors that are set to 0 W stay unpowered")
}

const withParameters = `$$LAYER/0.1
$$PARAM/laser_index, int, 2
$$PARAM/jump_speed,double,1000
$$PARAM/jump_delay,double,500
$$PARAM/mark_speed,double,700
$$PARAM/bsid,int,4
$$SPOTSIZE/80
$$POWER/100
$$HATCHES/1,2,0,0,1,0,1,2,0,2
$$LAYER/0.2
$$HATCHES/1,1,0,0,1,0
$$PARAM/bsid,int,5
$$HATCHES/1,1,0,1,1,1`

func TestNamedParameters(t *testing.T) {
	b := read(t, asciiFile(withParameters))
	equal(t, b.layers[1].Marks[0].Style, &core.Style{
		Kind: core.Hatch, Tag: "part1", Laser: "2", SpeedMMS: 700, SpotUM: 80, Scanner: core.Scanner{JumpSpeedMMS: 1000, JumpDelayUS: 500},
	})
	equal(t, b.layers[0].Marks[1].PauseS, 0.0025)
	mentions(t, b.warnings, `"bsid"`)
}

func TestWarnings(t *testing.T) {
	for content, want := range map[string]string{
		asciiFile("$$LAYER/0.1\n$$POLYLINE/1,1,3,0,0,1,0,1,1,0,0"):                    ":7: a $$POLYLINE counts its vectors",
		asciiFile("$$LAYER/0.1\n$$POLYLINE/1,1,3,0,0,1,0,1,1"):                        ":7: a polyline is marked as closed",
		asciiFile("$$LAYER/0.1\n$$WAIT/0,5\n"):                                        ":7: $$WAIT",
		asciiFile("$$LAYER/0.1\n$$HATCHS/1,1,0,0,1,1"):                                "$$HATCHS",
		strings.Replace(plain, "000002", "3", 1):                                      "announces 3 layers",
		strings.Replace(plain, "$$ASCII", "$$ASCII\n$$DIMENSION/10,10,0,20,20,10", 1): "outside",
	} {
		mentions(t, read(t, content).warnings, want)
	}
}

const parameterFile = "; Build\r\n[B_s1_vs.cli]\r\nLaserSpeed = 825 mm/s\r\nLaserPower = 100,5 watt ; core\r\nPointDistance = 200 \xb5m\r\n\r\n[a_st_sx.cli]\r\nLaserPower=60W\r\n"

func archiveMembers() []string {
	return []string{
		"a_st_sx.cli", binaryFile("$$UNITS/1", uint16(127), float32(0.1), uint16(127), float32(0.2), []uint16{131, 0, 1, 0, 0, 1, 0}),
		"b_s1_vs.CLI", asciiFile("$$LAYER/0.2003 $$HATCHES/0,1,0,1,1,1 $$LAYER/0.3 $$POWER/70 $$HATCHES/0,1,0,2,1,2"),
		"modelsection_param.txt", parameterFile,
	}
}

func TestArchiveIsMergedByHeightInSectionOrder(t *testing.T) {
	members := archiveMembers()
	b := read(t, zipped(members...))
	equal(t, len(b.layers), 3)
	equal(t, len(b.layers[1].Marks), 2)
	equal(t, each(b, powerOfMark), []float64{100.5, 60, 70})
	equal(t, each(b, kindOfMark), []core.Kind{core.Hatch, core.Support, core.Hatch})
	equal(t, b.warnings, "")

	fromMac := zipped("é/"+members[0], members[1], "é/"+members[2], utf16(t, members[3], unicode.LittleEndian, unicode.UseBOM),
		"é/MODELSECTION_PARAM.TXT", members[5], "__MACOSX/é/._a_st_sx.cli", "junk", "é/readme.txt", "hello")
	equal(t, read(t, fromMac).layers, b.layers)

	dir := t.TempDir()
	for i := 0; i < len(members); i += 2 {
		check(t, os.WriteFile(filepath.Join(dir, members[i]), []byte(members[i+1]), 0o666))
	}
	unpacked, err := load(dir)
	check(t, err)
	equal(t, unpacked.layers, b.layers)

	mentions(t, read(t, zipped(members[:4]...)).warnings, "a_st_sx.cli: no parameter file lists it")
}

func TestRefusals(t *testing.T) {
	layer := func(geometry string) string { return asciiFile("$$LAYER/0.1\n" + geometry) }
	long := func(fields ...any) string {
		return binaryFile("$$UNITS/1", append([]any{uint16(127), float32(0.1)}, fields...)...)
	}
	members := archiveMembers()
	withParameters := func(content string) string { return zipped(append(members[:5:5], content)...) }
	for _, c := range [][2]string{
		{"", "no $$HEADERSTART"},
		{"$$HEADERSTART\n$$ASCII\n", ":3: the file ends before $$HEADEREND"},
		{"$$HEADERSTART\n$$ASCII\n$$HEADEREND", ":3: the header has no $$UNITS"},
		{"$$HEADERSTART\n$$UNITS/1\n$$HEADEREND", "either $$ASCII or $$BINARY"},
		{"$$HEADERSTART\n$$UNITS/-1\n", ":2: $$UNITS"},
		{"$$HEADERSTART\n$$USERDATA/a,2000000000,x", ":2: $$USERDATA: its length"},
		{asciiFile(""), "no layer"},
		{plain + plain, ":15: commands follow"},
		{asciiFile("$$HATCHES/1,1,0,0,1,1"), ":6: there are vectors before"},
		{layer("$$HATCHES/1,1,0,NaN,1,1"), `:7: $$HATCHES: "NaN"`},
		{layer("$$HATCHES/1,1,0,0,10000,1"), ":7: $$HATCHES: the point (10000, 1)"},
		{layer("$$HATCHES/1,2000000000,0,0,1,1"), "announces 2000000000 vectors"},
		{layer("$$HATCHES/1,1,0,5,0,5,1,5,1,5"), "decimal points"},
		{layer("$$HATCHES/1,1,0,,1,1"), "missing"},
		{layer("$$HATCHES/1,1,0,0,1 1,1"), "separate values"},
		{layer("$$POLYLINE/1,1,9,0,0,1,1"), "announces 9 points"},
		{layer("$$POWER/-5"), ":7: $$POWER"},
		{layer("$$POWER/1,000"), "ambiguous"},
		{layer("$$POWERS/2,5,1,5"), "must rise"},
		{layer("$$POWERS/0,5,1,6 $$HATCHES/1,1,0,0,1,1"), "names more"},
		{layer("$$SPEEDS/0,5"), "no known unit"},
		{layer("$$LAYER/0.05"), ":7: the layer at z = 0.05 mm follows"},
		{layer("$$LAYER/30"), ":7: the layer at z = 30 mm"},
		{asciiFile("$$LAYER/-1"), ":6: a layer at z = -1"},
		{layer("stray"), `:7: "stray`},
		{long(uint16(132), []int32{1, math.MaxInt32}), "byte 50: the record announces"},
		{long(uint16(130), []int32{1, 1, -1}), "byte 50: the record announces"},
		{long(uint16(132), []int32{1, 1}, []float32{0, 0, float32(math.NaN()), 0}), "byte 50: the point (NaN"},
		{long(uint16(127), float32(math.NaN())), "byte 50: a layer at z = NaN"},
		{long(uint16(133)), "byte 50: 133 is not"},
		{zipped("a.cli", "junk"), "a.cli: there is no $$HEADERSTART"},
		{zipped("a.cli", plain+strings.Repeat(" ", 20<<20)), "zip bomb"},
		{zipped(members[2:]...), `modelsection_param.txt:7: "a_st_sx.cli" is missing`},
		{zipped(members...)[:300], "cut short"},
		{zipped("a/x.cli", plain, "b/x.cli", plain), "same name"},
		{withParameters("[a_st_sx.cli]\nLaserSpeed = 1 m/s"), `txt:2: LaserSpeed is in "m/s"`},
		{withParameters("[a_st_sx.cli]\nLaserPower 5"), "txt:2: the line is neither"},
	} {
		path := saved(t, c[0])
		if _, err := load(path); err == nil {
			t.Errorf("%.200q was read; want %q", c[0], c[1])
		} else {
			mentions(t, err.Error(), path, c[1])
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, whole := range []string{
		strings.TrimSpace(plain),
		binaryFile("$$UNITS/0.1\n$$LAYERS/2", []uint16{128, 1, 129, 1, 2, 2, 0, 0, 4, 0, 131, 1, 1, 0, 2, 4, 2, 128, 2}),
	} {
		read(t, whole)
		for length := range len(whole) {
			if _, err := load(saved(t, whole[:length])); err == nil {
				t.Errorf("%q was read", whole[:length])
			}
		}
	}
}

func TestOpenKeepsOnlyAnIndex(t *testing.T) {
	var geometry strings.Builder
	for z := range 200 {
		fmt.Fprintf(&geometry, "$$LAYER/%d\n$$HATCHES/1,1000%s\n", z+1, strings.Repeat(",10.125,20.5,30.25,40.75", 1000))
	}
	path := saved(t, asciiFile(geometry.String()))
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	r, err := Open(path)
	check(t, err)
	runtime.GC()
	runtime.ReadMemStats(&after)
	if kept := int64(after.HeapAlloc) - int64(before.HeapAlloc); kept > int64(geometry.Len()/10) {
		t.Errorf("%d bytes are kept of a file of %d", kept, geometry.Len())
	}
	check(t, r.Close())
}

func TestSpoolOverflowsToDisk(t *testing.T) {
	s := spool{inMemory: spoolMemoryBytes}
	_, err := s.keep([]byte("first"))
	check(t, err)
	second, err := s.keep([]byte("second"))
	check(t, err)
	got := make([]byte, 4)
	_, err = second.ReadAt(got, 2)
	check(t, err)
	equal(t, string(got), "cond")
	name := s.temporary.Name()
	check(t, s.Close())
	if _, err := os.Stat(name); err == nil {
		t.Errorf("%s is left behind", name)
	}
}

func TestALongFileThatIsCutShortIsRefusedUnread(t *testing.T) {
	whole := asciiFile("$$LAYER/1\n" + strings.Repeat("$$HATCHES/1,1,0,0,1,1\n", 60_000))
	read(t, whole)
	_, err := load(saved(t, whole[:len(whole)-100]))
	mentions(t, fmt.Sprint(err), "before its closing line")
}
