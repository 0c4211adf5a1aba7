package oasis

import (
	"archive/zip"
	"bytes"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

var closely = cmpopts.EquateApprox(1e-12, 0)

func TestSampleReadsAsWorkedOutByArithmetic(t *testing.T) {
	card := core.Scanner{JumpSpeedMMS: 4000, LaserOnDelayUS: 110, LaserOffDelayUS: -20, JumpDelayUS: 100, MarkDelayUS: 50, PolygonDelayUS: 30}
	bar := &core.Style{Kind: core.Hatch, Tag: "bar", Laser: "1", SpeedMMS: 1000, SpotUM: 80, Scanner: card}
	rim := &core.Style{
		Kind: core.Contour, Tag: "rim", Laser: "b", SpeedMMS: 1000, SpotUM: 60, Scanner: card,
		Wobble:    core.Wobble{FrequencyHz: 3000, Shape: -1, AcrossMM: 0.3, AlongMM: 0.2},
		Followers: []core.Follower{{Laser: "a", LagUS: 70, PowerW: 130, SpotUM: 100}},
	}
	want := &core.Layer{Number: 1, ThicknessMM: 0.04, HeightMM: 0.04, Source: core.Source{Format: "oasis", Data: []byte(sample(t))}, Marks: []core.Mark{
		{To: core.Point{X: 5}, PowerW: 280, Style: bar, StartsPath: true},
		{From: core.Point{X: 5, Y: 0.1}, To: core.Point{Y: 0.1}, PowerW: 280, Style: bar, PauseS: 50e-6 + 0.1/4000 + 100e-6},
		{From: core.Point{Y: 2.1}, To: core.Point{X: 1.25, Y: 2.1}, PowerW: 222, Style: rim, StartsPath: true, PauseS: 50e-6 + 2.0/4000},
		{From: core.Point{X: 1.25, Y: 2.1}, To: core.Point{X: 1.25, Y: 3}, PowerW: 222, Style: rim, Joined: true, PauseS: 30e-6},
	}}
	got, warnings := readText(t, sample(t))
	if diff := cmp.Diff(want, got, closely); diff != "" || warnings != "" {
		t.Error(diff, warnings)
	}
}

func TestSkywritingReplacesDelays(t *testing.T) {
	for mode, polygonS := range map[string]float64{"1": 0, "2": 0, "3": 30e-6} {
		layer, _ := readText(t, sample(t, "<SkyWritingMode>0", "<SkyWritingMode>"+mode, "rim</Tag>", "rim</Tag><SkyWritingMode>"+mode+"</SkyWritingMode>"))
		got := []float64{layer.Marks[1].PauseS, layer.Marks[2].PauseS, layer.Marks[3].PauseS}
		if diff := cmp.Diff([]float64{0.1/4000 + 100e-6, 2.0 / 4000, polygonS}, got, closely); diff != "" {
			t.Errorf("mode %s: %s", mode, diff)
		}
	}
}

// dialects are other ways to write the sample.
func dialects(t testing.TB) map[string]string {
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sample(t, `"1.0"`, `"1.0" encoding="UTF-16"`))
	must(t, err)
	styles := regexp.MustCompile(`(?s)<SegmentStyleList>.*</SegmentStyleList>`).FindString(sample(t))
	return map[string]string{
		"UTF-16":         wide,
		"BOM and CRLF":   "\ufeff" + strings.ReplaceAll(sample(t), "\n", "\r\n"),
		"Latin-1":        sample(t, `"1.0"`, `"1.0" encoding='ISO-8859-1'`, "<Layer>", "<!-- 80 \xb5m --><Layer>"),
		"blank line":     "\n" + sample(t),
		"no declaration": sample(t, `<?xml version="1.0"?>`, ""),
		"decimal commas": regexp.MustCompile(`>(-?\d+)\.`).ReplaceAllString(sample(t), ">$1,"),
		"odd numbers":    sample(t, ">0.04<", ">.04<", ">280<", "> 2.8e2\n<", ">5.0000<", ">+5.<", ">1000<", ">\u00a01000<"),
		"prefixes":       strings.Replace(regexp.MustCompile(`<(/?)([A-Z])`).ReplaceAllString(sample(t), "<${1}o:$2"), "<o:Layer>", `<o:Layer xmlns:o="urn:é>" >`, 1),
		"escapes":        sample(t, ">bar<", ">&#98;<!-- </Tag> --><![CDATA[a]]>&#x72;<", ">280<", "><![CDATA[280]]><", "</Path>", "<?pi é?></Path >"),
		"styles last":    sample(t, styles, "", "</Layer>", styles+"</Layer>"),
		"second ID":      sample(t, "<Traveler><ID>1", "<ID/><Traveler><ID>1"),
		"wrapped lasers": sample(t, "<Traveler><ID>1", "<Travelers><Traveler><ID>1", "</Traveler>", "</Traveler></Travelers>"),
		"jump at 0 W":    sample(t, "move</VelocityProfileID>", "move</VelocityProfileID><Traveler><ID>1</ID><Power>0</Power></Traveler>"),
		"one Path":       sample(t, "</Path>\n  <Path>", ""),
		"wrong counts":   sample(t, ">3</Num", ">19</Num", "<NumSegments>2</NumSegments>", ""),
		"Y before X":     sample(t, "<X>5.0000</X><Y>0.000</Y>", "<Y>0.000</Y><X>5.0000</X>"),
		"unknown":        sample(t, "</Segment>", "<Note by='é'><![CDATA[<é>]]><ID>4</ID></Note></Segment>"),
	}
}

func TestDialectsReadAlike(t *testing.T) {
	want, _ := readText(t, sample(t))
	for name, text := range dialects(t) {
		t.Run(name, func(t *testing.T) {
			got, _ := readText(t, text)
			if diff := cmp.Diff(want, got, cmpopts.IgnoreTypes(core.Source{})); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestKinds(t *testing.T) {
	for _, c := range []struct {
		typeName, tag string
		want          core.Kind
		warning       string
	}{
		{"HATCH", "unsupported_roof", core.Hatch, ""},
		{"hatch", "NoSupport", core.Hatch, ""},
		{"hatch", "self-supporting", core.Hatch, ""},
		{"hatch", "BlockSupport2", core.Support, `:22: the hatches tagged "BlockSupport2" are taken as support`},
		{"contour", "SUPPORTS", core.Support, ""},
		{"support_hatch", "a", core.Support, ""},
		{"single_stripes", "a", core.Track, ""},
		{"infill", "a", core.Track, `<Type> is "infill"`},
		{"", "a", core.Track, `<Type> is ""`},
	} {
		layer, warnings := readText(t, sample(t, ">hatch<", ">"+c.typeName+"<", ">bar<", ">"+c.tag+"<"))
		if got := layer.Marks[0].Style.Kind; got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%v: got %s and %q", c, got, warnings)
		}
	}
}

func TestWarningsAboutContent(t *testing.T) {
	for want, text := range map[string]string{
		":28: a concurrent trajectory has a FollowMe":              sample(t, "sequential", "concurrent"),
		":6: this profile for marking has a <JumpDelay> of 400 µs": sample(t, "<JumpDelay>100", "<JumpDelay>400"),
		"read as Windows-1252, which gives \"Stütze\"":             sample(t, ">bar<", ">St\xfctze<"),
		"a slow jump of 1 s after the layer's last vector":         sample(t, ">4000<", ">1<", "</Path>\n</Traj", "<Segment><SegStyle>02</SegStyle><End><X>1.25</X><Y>4</Y></End></Segment></Path></Traj"),
		"every segment is a jump":                                  sample(t, ">280<", ">0<", ">130<", ">0<", ">222<", "><"),
		"its <LayerNum> is 9":                                      sample(t, "<LayerNum>1", "<LayerNum>9"),
		":24: <Note> is not part of the schema":                    dialects(t)["unknown"],
		"repeats <Type>":                                           dialects(t)["one Path"],
	} {
		if _, got := readText(t, text); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestBadLayersAreRefusedWithTheirPlace(t *testing.T) {
	for _, c := range []struct{ old, with, want string }{
		{"<SegStyle>02", "<SegStyle>2", `:25: a segment uses the style "2"`},
		{">move</VelocityProfileID", ">fly</VelocityProfileID", `:12: the style "02" uses the velocity profile "fly"`},
		{"<ID>02", "<ID>1", `:12: two segment styles have the ID "1"`},
		{"<ID>move", "<ID>scan", `:8: two velocity profiles`},
		{">5.0000<", ">NaN<", `:24: <X>: "NaN" is not a finite number`},
		{">5.0000<", ">10000<", ":24: the point (10000, 0) is not within"},
		{">1000<", ">1,000<", `:6: <Velocity>: "1,000" is ambiguous`},
		{">1000<", ">0<", ":6: a speed of 0 mm/s"},
		{">280<", ">-1<", ":11: a power of -1 W"},
		{">0.04<", ">40<", ":4: a layer thickness of 40 mm"},
		{"<LayerThickness>0.04</LayerThickness>", "", ":3: <Header> has no <LayerThickness>"},
		{"<SkyWritingMode>0", "<SkyWritingMode>4", ":22: <SkyWritingMode> is 4"},
		{"sequential", "parallel", `:21: <PathProcessingMode> is "parallel"`},
		{"FollowMe", "Independent", `:13: the style "pair" has 2 travelers`},
		{"<Power>280</Power>", "<power>280</power>", ":11: <power> must be spelled <Power>"},
		{"<Power>280</Power>", "<Power>280</Power><Power>9</Power>", ":11: <Power> is given a second time"},
		{"<X>5.0000</X>", "", ":24: <End> has no <X>"},
		{"<End><X>5.0000</X><Y>0.000</Y></End>", "", ":24: <Segment> has no <End>"},
		{"<Start><X>-0.000</X><Y>0.000</Y></Start>", "", ":22: <Path> has segments but no <Start>"},
		{"</Path>", "<Segments><Segment/></Segments></Path>", ":27: <Segment> does not belong in <Segments>"},
		{"</Path>", "</Path><Segment/>", ":27: <Segment> does not belong in <Trajectory>"},
		{"</Path>", "</Paths>", ":27: <Path> of line 22 is not closed"},
		{">bar<", ">R&D<", ":22: \"&D"},
		{">bar<", ">&#0;<", ":22: \"&#0\" names no character"},
		{">bar<", ">b\x00<", ":22: \"\\x00<\" cannot stand inside <Tag>"},
		{">bar<", "><b>bar</b><", ":22: <Tag> is not closed, or holds an element"},
		{"<Layer>", `<!DOCTYPE a [<!ENTITY b "c">]><Layer>`, ":2: a document type declaration"},
		{"<Layer>", "<Layer>" + strings.Repeat("<a>", 1000), ":2: elements are nested more than 64 deep"},
		{"</Layer>", "</Layer><Layer/>", ":35: the file goes on"},
		{sample(t), "", ":1: the file is empty"},
		{sample(t), "solid cube", ":1: this is not XML"},
	} {
		_, _, err := readAll(folder(t, map[string]string{"scan_1.xml": sample(t, c.old, c.with)}))
		wantError(t, err, "scan_1.xml"+c.want)
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, name := range []string{"escapes", "prefixes"} {
		text := strings.TrimSpace(dialects(t)[name])
		for end := range len(text) {
			if _, err := parse([]byte(text[:end])); err == nil {
				t.Fatalf("%s: the first %d bytes were accepted", name, end)
			}
		}
	}
}

func TestPlainDecimalsAgreeWithStrconv(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for _, s := range rapid.SliceOfN(rapid.StringMatching(`-?[0-9]{1,10}(\.[0-9]{1,14})?`), 20, 20).Draw(t, "numbers") {
			want, _ := strconv.ParseFloat(s, 64)
			if got, end := plainDecimal([]byte(s), 0); end != len(s) || got != want {
				t.Fatalf("%s: got %v, %v", s, got, end)
			}
		}
	})
}

func layerOf(thicknessMM float64) string {
	return fmt.Sprintf("<Layer><Header><LayerThickness>%g</LayerThickness></Header></Layer>", thicknessMM)
}

const outline = "<Layer><Thickness>0.1</Thickness><VertexList/><Slice/></Layer>"

func zipped(t *testing.T, files map[string]string) string {
	t.Helper()
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for name, content := range files {
		member, err := archive.Create(name)
		must(t, err)
		_, err = member.Write([]byte(content))
		must(t, err)
	}
	must(t, archive.Close())
	return filepath.Join(folder(t, map[string]string{"pièce 1.SCN": data.String()}), "pièce 1.SCN")
}

func TestLayersStackInTheOrderOfTheirNumbers(t *testing.T) {
	files := map[string]string{
		"v2_scan_8.xml": layerOf(0.1), "V2_SCAN_9.XML": strings.Repeat(" ", 5000) + layerOf(0.2), "v2_scan_10.xml": layerOf(0.05), "v2_scan_12.xml": layerOf(0.03),
		"._v2_scan_8.xml": "junk", "__MACOSX/v2_scan_8.xml": "junk", "scan_8.svg": "<svg/>", "settings.xml": "<Config/>", "layer_8.xml": outline,
	}
	for path, onDisk := range map[string]int{folder(t, files): 4, zipped(t, files): 1} {
		r := open(t, path)
		if r.Layers() != 4 || len(r.Files()) != onDisk {
			t.Fatalf("%s: %d layers in %v", path, r.Layers(), r.Files())
		}
		heightsMM := []float64{1: 0.1, 0.3, 0.35, 0.38}
		for _, n := range []int{3, 1, 4, 2, 4} {
			layer, err := r.Layer(n)
			must(t, err)
			if layer.Number != n || layer.HeightMM != heightsMM[n] {
				t.Errorf("%s: layer %d came as %d, at %v mm", path, n, layer.Number, layer.HeightMM)
			}
		}
		wants := []string{"first file has the number 8", "v2_scan_12.xml: it follows v2_scan_10.xml", "left out: 2 of them", "would build this file before V2_SCAN_9.XML"}
		if diff := cmp.Diff(wants, said(r), cmp.Comparer(func(a, b string) bool { return strings.Contains(a, b) || strings.Contains(b, a) })); diff != "" {
			t.Error(diff)
		}
		_, err := r.Layer(5)
		wantError(t, err, "there is no layer 5")
	}
}

func TestWrongFoldersAreExplained(t *testing.T) {
	good := layerOf(0.1)
	for want, files := range map[string]map[string]string{
		"there is no .xml file":              {"notes.txt": ""},
		"scan instead":                       {"scan/scan_1.xml": good, "layer/layer_1.xml": outline},
		"build.scn instead":                  {"build.scn": "", "settings.xml": "<Config/>"},
		"layer_1.xml: this is an outline":    {"layer_1.xml": outline, "layer_2.xml": outline},
		"scan_1.xml: this is not an OASIS":   {"scan_1.xml": "<html/>", "scan_2.xml": good},
		"scan_2.xml: this is an outline":     {"scan_1.xml": good, "scan_2.xml": outline},
		"scan_01.xml has the number 1 too":   {"scan_01.xml": good, "scan_1.xml": good},
		"last.xml: its name has no layer nu": {"scan_1.xml": good, "last.xml": good},
	} {
		_, _, err := readAll(folder(t, files))
		wantError(t, err, want)
	}
}

func TestASingleFileNeedsNoNumber(t *testing.T) {
	layers, warnings, err := readAll(filepath.Join(folder(t, map[string]string{"top.Xml": sample(t)}), "top.Xml"))
	must(t, err)
	if len(layers) != 1 || len(layers[0].Marks) != 4 || warnings != "" {
		t.Errorf("got %d layers and %q", len(layers), warnings)
	}
}

func TestCraftedLayersAreRefusedEarly(t *testing.T) {
	for want, text := range map[string]string{
		"limit of 500000 profiles": sample(t, "<Path>", strings.Repeat("<Path/>", maxParts)+"<Path>"),
		"limit of 1000000 unknown": sample(t, "<Path>", "<a>"+strings.Repeat("<a/>", maxOddities)+"</a><Path>"),
		"bytes that are not ASCII": sample(t, ">bar<", ">"+strings.Repeat("\x80", maxOddities+1)+"<"),
		"limit of 4 MiB of text":   sample(t, ">bar<", ">&amp;"+strings.Repeat("a", xmlscan.MaxValueBytes)+"<"),
		"before its closing line":  sample(t, "</Layer>", strings.Repeat(" ", 2<<20)),
	} {
		_, _, err := readAll(folder(t, map[string]string{"scan_1.xml": text}))
		wantError(t, err, want)
	}
}
