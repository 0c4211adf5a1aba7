package cli

import (
	"archive/zip"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

func writeArchive(t *testing.T, layers []*core.Layer) (files []string) {
	t.Helper()
	var requests []core.WriteRequest
	for _, layer := range layers {
		requests = append(requests, uncut(layer))
	}
	files, _, err := write(true, requests...)
	check(t, err)
	return files
}

// The rules of the OpenVectorFormat tools' reader. Its converter takes a part's number from the member's name.
var (
	strictSection = regexp.MustCompile(`\[(modelsection_\d+_(?:s1|s2|k|st)_[a-z]+\.cli)\]\r\nLaserSpeed = [\d.]+ mm/s\r\nLaserPower = [\d.]+ watt\r\n` +
		`FocusShift = [\d.]+ mm\r\nPointDistance = \d+ .m\r\nExposureTime = \d+ .s\r\n`)
	strictMember = regexp.MustCompile(`^\$\$HEADERSTART\n\$\$ASCII\n(?:.+\n)+?\$\$HEADEREND\n\$\$GEOMETRYSTART\n\$\$LAYER/`)
)

func wantStrict(t *testing.T, files []string) {
	t.Helper()
	last := len(files) - 2
	sections := strictSection.FindAllStringSubmatch(files[last+1], -1)
	if files[last] != "modelsection_param.txt" || 2*len(sections) != last {
		t.Fatalf("%s lists %d of %d members:\n%s", files[last], len(sections), last/2, files[last+1])
	}
	for i, section := range sections {
		if files[2*i] != section[1] || !strictMember.MatchString(files[2*i+1]) {
			t.Errorf("%s is listed as %s, and begins %.200q", files[2*i], section[1], files[2*i+1])
		}
	}
}

func TestAnILTInputKeepsItsMembersAndParameters(t *testing.T) {
	for _, sample := range []string{"testcubeEasy", "magics_Zylinder_Pyramid_TensileBar_with_supports"} {
		path := testenv.Shared(t, "data/cli/aachen/"+sample+".ilt")
		was, err := load(path)
		check(t, err)
		files := writeArchive(t, was.layers)
		wantStrict(t, files)
		archive, err := zip.OpenReader(path)
		check(t, err)
		parameters, err := fs.ReadFile(archive, parameterFileName)
		check(t, err)
		check(t, archive.Close())
		equal(t, files[len(files)-1], string(parameters))
		got := read(t, zipped(files...))
		equal(t, len(got.layers), len(was.layers))
		equal(t, slices.Equal(each(got, kindOfMark), each(was, kindOfMark)), true)
		equal(t, slices.Equal(each(got, powerOfMark), each(was, powerOfMark)), true)
	}
}

func TestMembersKeepTheirOwnCommandsOrderAndKeys(t *testing.T) {
	const line = "$$HATCHES/1,1,0,0,1,0\n"
	was := read(t, zipped("a.cli", asciiFile("$$LAYER/0.1\n$$PARAM/bsid,int,4\n"+line+"$$LAYER/0.3\n"+line),
		"Bé (support).CLI", asciiFile("$$LAYER/0.2\n"+line+"$$LAYER/0.3\n"+line),
		parameterFileName, "[a.cli]\nGas = 3\nLaserPower=90\nLaserSpeed=700\nExposureTime = 9 µs\n[bé (support).cli]\nLaserPower=50\nLaserSpeed=80"))
	files := writeArchive(t, was.layers)
	equal(t, []string{files[0], files[2]}, []string{"a.cli", "Bé (support).CLI"})
	equal(t, []int{strings.Count(files[1], "bsid"), strings.Count(files[3], "bsid")}, []int{1, 0})
	mentions(t, files[5], "FocusShift = 0 mm\r\nPointDistance = 200 µm\r\nExposureTime = 9 µs\r\nGas = 3\r\n\r\n[Bé (support).CLI]")
	equal(t, each(read(t, zipped(files...)), powerOfMark), []float64{90, 50, 90, 50})
}

func TestOtherInputKeepsItsOrderInMembersByTagAndKind(t *testing.T) {
	var layers []*core.Layer
	var want []core.Kind
	kinds := map[rune]core.Kind{'h': core.Hatch, 'c': core.Contour, 's': core.Support}
	for n, order := range []string{"", "hc", "shc", "ch", "hc", ""} {
		layer := &core.Layer{Number: n + 1, HeightMM: float64(n+1) / 10}
		for _, letter := range order {
			style := &core.Style{Kind: kinds[letter], Tag: "part", SpeedMMS: 900}
			layer.Marks, want = append(layer.Marks, core.Mark{To: core.Point{X: 2}, PowerW: 200, Style: style}), append(want, style.Kind)
		}
		layers = append(layers, layer)
	}
	files := writeArchive(t, layers)
	wantStrict(t, files)
	equal(t, []string{files[0], files[2], files[4], files[6]},
		[]string{"modelsection_001_st_sx.cli", "modelsection_001_s1_vs.cli", "modelsection_001_s1_vk.cli", "modelsection_002_s1_vs.cli"})
	got := read(t, zipped(files...))
	equal(t, len(got.layers), len(layers))
	equal(t, each(got, kindOfMark), want)
}

func TestAWaitIsNeverSlowerThanACardCanMark(t *testing.T) {
	for _, waitS := range []float64{0.0001, 0.0034, 0.5, 60, 3601.5} {
		m := core.Mark{From: core.Point{X: 1, Y: 2}, To: core.Point{X: 4, Y: 6}, Style: &core.Style{SpeedMMS: 1000}}
		var r record
		speedMMS, lengthMM := r.spend(waitS, &m), 0.0
		for i := range r.lines() {
			from, to := r.line(i)
			lengthMM += from.DistanceMM(to)
			equal(t, i == 0 || r.continues(i), true)
		}
		if tookS := lengthMM / speedMMS; speedMMS < 1 || speedMMS > 21 || tookS < waitS*0.999999 || tookS > waitS*1.000001 || r.points[len(r.points)-1] != m.From {
			t.Errorf("a wait of %g s is %g mm at %g mm/s, and ends at %v", waitS, lengthMM, speedMMS, r.points[len(r.points)-1])
		}
	}
}
