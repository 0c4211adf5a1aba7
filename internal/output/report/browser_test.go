package report

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/testenv"
)

func TestInBrowser(t *testing.T) {
	testenv.Long(t)
	b := startBrowser(t)
	for _, test := range []struct {
		name string
		run  func(*testing.T, *browser)
	}{
		{"layers", changesLayer}, {"hover", showsValues}, {"zoom", zoomsAndPans}, {"places", followsPlaces}, {"text", keepsTextAsText},
		{"phone", worksOnPhone}, {"baseline", showsBaseline}, {"thinned", showsThinnedBuild}, {"odd builds", showsOddBuilds},
		{"packing", unpacksEveryColumn}, {"comparison", comparesVariants}, {"plots", drawsPlots},
		{"any layer", opensAnyLayer}, {"depth", showsDepthAndRisks}, {"heat", showsPartHeat}, {"order", pairsAnotherOrder},
		{"pauses", mapsPausesAndMergedPools},
	} {
		b.run(test.name, func(t *testing.T) { test.run(t, b) })
	}
}

func pageOf(t *testing.T, b block, r *Recorder) string {
	t.Helper()
	if r == nil {
		r = StartRecorder(b.build(), "area", 1610)
	}
	path := filepath.Join(t.TempDir(), FileName)
	b.save(t, filepath.Join(filepath.Dir(path), schedule.FileName))
	must(t, Write(path, b.record(r), r, nil))
	return path
}

func (b *browser) wantText(selector string, parts ...string) {
	b.t.Helper()
	wantParts(b.t, strings.Join(strings.Fields(b.text(selector)), " "), parts...)
}

func (b *browser) wantLayer(want int) {
	b.t.Helper()
	if got := eval[int](b, "byId('number').valueAsNumber"); got != want {
		b.t.Errorf("the layer is %d, want %d", got, want)
	}
}

// onMap returns the pixel of a pane that shows a point.
func (b *browser) onMap(side string, x, y float64) pixel {
	b.t.Helper()
	b.within("#maps", 0.5)
	return eval[pixel](b, fmt.Sprintf(`(pane => {
		const box = pane.picture.getBoundingClientRect(), view = camera.projection(pane.element);
		return {x: box.x + view.x(%g), y: box.y + view.y(%g)};
	})(panes.%s)`, x, y, side))
}

// colourAt returns the red, green and blue that the right pane has at a point.
func (b *browser) colourAt(x, y float64) [3]int {
	b.t.Helper()
	return eval[[3]int](b, fmt.Sprintf(`(view => {
		const copy = new OffscreenCanvas(1, 1).getContext("2d");
		copy.drawImage(panes.right.picture, -Math.floor(view.x(%g)), -Math.floor(view.y(%g)));
		return [...copy.getImageData(0, 0, 1, 1).data.slice(0, 3)];
	})(camera.projection(panes.right.element))`, x, y))
}

func changesLayer(t *testing.T, b *browser) {
	b.open(pageOf(t, flawed, nil), 1366, 768)
	b.wantLayer(7) // that of the worst place
	b.press("ArrowRight")
	b.wantLayer(8)
	b.press("ArrowLeft")
	b.press("ArrowLeft")
	b.wantLayer(6)

	b.clickAt(b.within("#slider", 0.999))
	b.wantLayer(20)
	b.press("ArrowUp")
	b.wantLayer(20)
	if c := b.colourAt(2, 9); c[0] < 150 || c[1] < 200 || c[2] > 80 {
		t.Errorf("the highest power has the colour %v, want yellow", c)
	}
	b.press("ArrowLeft") // one step, though the slider has the focus
	b.wantLayer(19)
	b.clickAt(b.within("#slider", 0.001))
	b.wantLayer(1)
	if c := b.colourAt(2, 1); c[1] > 50 || c[2] < 70 {
		t.Errorf("the lowest power has the colour %v, want purple", c)
	}

	at := b.within("#by-layer", 0)
	at.X += eval[float64](b, "layerAxes.x(12)")
	b.hover(at)
	b.wantText("#tip", "Layer 12", "mean 112.5 W", "112.0–113.0 W")
	b.clickAt(at)
	b.wantLayer(12)
}

func showsValues(t *testing.T, b *browser) {
	b.open(pageOf(t, flawed, nil), 1366, 768)
	b.hover(b.onMap("right", 2, 4))
	b.wantText("#tip", "Vector 40, piece 2 · hatch", "Power 107.4 W", "Tb 675 K", "area 0.01640 mm²", "width 120 µm", "length 200 µm", "From 5.000, 4.000 mm")
	b.hover(b.onMap("right", 2, 3.1))
	b.wantText("#tip", "Vector 31", "pools merge", "lower limit")
	b.hover(b.onMap("right", 2, 0.1))
	b.wantText("#tip", "contour", "Target none")
	b.hover(b.onMap("right", -0.5, 5))
	if tip := b.text("#tip"); tip != "" {
		t.Errorf("beside the part the tip says %q", tip)
	}
	b.hover(b.within("#scan-power", 0.999))
	b.wantText("#tip", "Vector 100, piece 2")

	// Neither 9000 K nor an area 400 times its target may take over a scale.
	b.click("[value=subsurface]")
	b.wantText("#legend", "Predicted Tb (K)", "near molten metal", "≥ 1")
	b.click("[value=area]")
	b.wantText("#legend", "Predicted area (mm²)", "≥ 0.0")
	if c := b.colourAt(2, 3.1); c[0] < 230 || c[1] > 80 {
		t.Errorf("a molten piece has the colour %v, want pink", c)
	}

	const picture = "panes.right.picture.toDataURL()"
	plain := eval[string](b, picture)
	b.click("#order")
	if eval[string](b, picture) == plain {
		t.Error("asking for the scan order drew nothing")
	}
}

func wantNear(t *testing.T, what string, got, want pixel) {
	t.Helper()
	if math.Hypot(got.X-want.X, got.Y-want.Y) > 3 {
		t.Errorf("%s is at %v, want %v", what, got, want)
	}
}

func zoomsAndPans(t *testing.T, b *browser) {
	b.open(pageOf(t, flawed, nil), 1366, 768)
	at, other := b.onMap("right", 3, 6), b.onMap("right", 4, 6)
	b.call("Input.dispatchMouseEvent", params{"type": "mouseWheel", "x": at.X, "y": at.Y, "deltaX": 0, "deltaY": -400 * math.Ln2})
	wantNear(t, "the point under the wheel", b.onMap("right", 3, 6), at)
	wantNear(t, "its neighbour", b.onMap("right", 4, 6), pixel{2*other.X - at.X, at.Y})

	to := pixel{at.X + 60, at.Y - 40}
	b.mouse("mousePressed", at, "left")
	b.mouse("mouseMoved", to, "left")
	b.mouse("mouseReleased", to, "left")
	wantNear(t, "the dragged point", b.onMap("right", 3, 6), to)
	b.click("#fit")
	if zoom := eval[float64](b, "camera.zoom"); zoom != 1 {
		t.Errorf("after Fit the zoom is %g", zoom)
	}
}

func followsPlaces(t *testing.T, b *browser) {
	b.open(pageOf(t, flawed, nil), 1366, 768)
	b.wantText(".places", "Layer 7 Pools merge, on molten metal", "Layer 15 Area over ×10, at lower limit")
	for range 2 {
		b.click(".places li:nth-child(2) a")
		b.wantLayer(15)
		b.hover(b.onMap("right", 7.5, 8.1))
		b.wantText("#tip", "Vector 81, piece 2", "6.56000 mm²")
		if centre := eval[[2]float64](b, "[camera.x, camera.y]"); centre != [2]float64{7.5, 8.1} {
			t.Errorf("the view is on %v", centre)
		}
		b.press("ArrowRight")
	}
}

func (b *browser) wantNoMarkup() {
	b.t.Helper()
	if eval[bool](b, "document.title === 'run' || document.images.length > 0 || document.scripts.length > 3") {
		b.t.Error("the user's text became markup")
	}
}

func keepsTextAsText(t *testing.T, b *browser) {
	b.open(pageOf(t, flawed, nil), 1366, 768)
	eval[int](b, "[...document.querySelectorAll('details')].filter(d => d.open = true).length")
	b.wantText("h1", "<b>.xml")
	b.wantText("#warnings", markup)
	b.wantText("#record", "=cmd() "+markup, "power.min_w 50", "exporters[0].plugin xml", "abc123", "fdm")
	b.wantNoMarkup()

	// The policy is the second guard: it stops markup that does get in.
	if eval[bool](b, "(document.body.append(element('script', '', 'window.ran = true')), window.ran === true)") {
		t.Error("a foreign script ran")
	}
	eval[bool](b, "true")
	wantParts(t, strings.Join(b.complaints, "\n"), "Content Security Policy")
	b.complaints = nil
}

func worksOnPhone(t *testing.T, b *browser) {
	b.open(pageOf(t, flawed, nil), 390, 800)
	eval[int](b, "[...document.querySelectorAll('details')].filter(d => d.open = true).length")
	if width := eval[int](b, "document.documentElement.scrollWidth"); width > 390 {
		t.Errorf("the page is %d pixels wide", width)
	}
	const hiddenPixels = `(list => {
		const long = list.appendChild(element('li', '', 'word '.repeat(200))), hidden = list.scrollHeight - list.clientHeight;
		return long.remove(), hidden;
	})(document.querySelector('#warnings ul'))`
	if hidden := eval[int](b, hiddenPixels); hidden > 1 {
		t.Errorf("%d pixels of the warnings are out of sight", hidden)
	}
	at := b.onMap("right", 5, 5)
	b.touch("touchStart", pixel{at.X - 30, at.Y}, pixel{at.X + 30, at.Y})
	b.touch("touchMove", pixel{at.X - 60, at.Y}, pixel{at.X + 60, at.Y})
	b.touch("touchMove", pixel{at.X - 90, at.Y}, pixel{at.X + 90, at.Y})
	b.touch("touchEnd")
	if zoom := eval[float64](b, "camera.zoom"); math.Abs(zoom-3) > 0.1 {
		t.Errorf("a threefold pinch zoomed by %g", zoom)
	}
	b.touch("touchStart", b.onMap("right", 5.5, 5.5))
	b.touch("touchEnd")
	b.wantText("#tip", "Vector 55, piece 2")
}

func showsBaseline(t *testing.T, b *browser) {
	path, err := FromFolder(flawed.folder(t, &nominal))
	must(t, err)
	b.open(path, 1366, 768)
	b.wantText(".pane", "Nominal powers 100 vectors in 300 pieces", "Schedule 100 vectors in 200 pieces")
	b.wantText("main", "within 10% of target 0% 99.9%")
	b.hover(b.onMap("left", 9, 4.1))
	b.wantText("#tip", "Vector 41, piece 3", "Power 230.0 W")
}

func showsThinnedBuild(t *testing.T, b *browser) {
	large := block{layers: 16, lines: 500, pieces: 12, change: func(row *schedule.Row) {
		if row.Layer == 6 && row.Line == 302 && row.Piece == 1 {
			melt(row)
		}
	}}
	r := StartRecorder(large.build(), "area", 1610)
	r.budgetBytes, r.maxLayerPieces = 80_000, 3000
	b.open(pageOf(t, large, r), 1366, 768)
	b.wantText("#thinning", "0 of the 16 layers in full")
	b.click(".places a")
	b.wantLayer(6)
	b.wantText(".pane", "of 6,000 pieces drawn")
	b.hover(b.onMap("right", 48, 30.2))
	b.wantText("#tip", "Vector 302", "pools merge")
	b.press("ArrowRight")
	if layer := eval[int](b, "state.layer"); layer <= 6 || eval[int](b, "panes.right.pieces.length") == 0 {
		t.Errorf("the next layer is %d, or is empty", layer)
	}
}

func showsOddBuilds(t *testing.T, b *browser) {
	for _, odd := range []block{
		{layers: 1, lines: 1, pieces: 1, change: func(row *schedule.Row) { row.To = row.From }},
		{layers: 2, lines: 3, pieces: 1, change: melt},
		{layers: 2, lines: 3, pieces: 1, change: func(row *schedule.Row) { row.PowerW, row.AreaMM2, row.TargetAreaMM2 = 0, 0, 0 }},
	} {
		path, err := FromFolder(odd.folder(t, &odd))
		must(t, err)
		b.open(path, 1366, 768)
		for _, choice := range []string{"subsurface", "area", "difference", "subsurface", "power"} {
			b.click("[value=" + choice + "]")
			if text := b.text("main"); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
				t.Errorf("with %s the page says:\n%s", choice, text)
			}
		}
	}
	b.open(pageOf(t, block{}, nil), 1366, 768)
	b.wantText("#viewer", "no vectors")
}

func unpacksEveryColumn(t *testing.T, b *browser) {
	r := StartRecorder(record.Build{}, "area", 1610)
	rows := []schedule.Row{{
		Layer: 3, Line: 70_000, Piece: 1, Kind: core.Support, From: core.Point{X: -124.001, Y: 3}, To: core.Point{X: 5e6, Y: -0.25},
		SpeedMMS: 960.5, NominalPowerW: 285, OverPowder: 0.75, SubsurfaceK: 812.3, PowerW: 199.99,
		WidthUM: 131, LengthUM: 402, AreaMM2: 0.03125, TargetAreaMM2: 0.0164, Limited: schedule.AtPowder,
		DepthUM: 88, TargetUM: 90, FusionRatio: 1.25, KeyholeRatio: 0.75, AddedPauseMS: 2.25,
	}}
	r.Add(rows)
	path := filepath.Join(t.TempDir(), FileName)
	must(t, Write(path, &record.Run{}, r, nil))
	b.open(path, 1366, 768)
	want := map[string]float64{
		"line": 70_000, "piece": 1, "x0": -124.001, "y0": 3, "x1": 5e6, "y1": -0.25, "speed": 960.5, "nominal": 285, "overPowder": 0.75,
		"subsurface": 812.3, "power": 199.99, "width": 131, "poolLength": 402, "area": 0.03125, "target": 0.0164,
		"depth": 88, "targetUM": 90, "fusion": 1.25, "keyhole": 0.75, "pause": 2.25,
	}
	derived := cmpopts.IgnoreMapEntries(func(name string, _ float64) bool { return name == "flags" || strings.HasSuffix(name, "MM") })
	w, err := schedule.Create(path + ".csv")
	must(t, err)
	must(t, errors.Join(w.Write(rows), w.Close()))
	fromFile := fmt.Sprintf(`(([header, row]) => ScheduleFile.prototype.parse.call({columns: header.split(",")}, row)[0])(%q.split("\n"))`, read(t, path+".csv"))
	for _, piece := range []string{"sides[0].pieces[0]", fromFile} {
		if diff := cmp.Diff(want, eval[map[string]float64](b, piece), derived); diff != "" {
			t.Error(diff)
		}
		if got := eval[string](b, "[kindOf, limitOf, poolsMerge].map(f => f("+piece+")).join()"); got != "support,powder cap,false" {
			t.Errorf("the flags say %s", got)
		}
	}
}

func comparesVariants(t *testing.T, b *browser) {
	moved := flawed
	moved.change = func(row *schedule.Row) { row.From.Y, row.To.Y = row.From.Y+0.05, row.To.Y+0.05 }
	path := filepath.Join(t.TempDir(), "compare.html")
	must(t, WriteComparison(path, Comparison{
		Title:    markup,
		Variants: []Variant{{"thirds", nominal.folder(t, nil)}, {markup, flawed.folder(t, nil)}, {"moved", moved.folder(t, nil)}},
		Tables:   []Table{{Title: "Differences", Header: []string{"Variant", "RMS"}, Rows: [][]string{{markup, "1.5"}}}},
		Places:   []Place{{Layer: 9, At: core.Point{X: 4, Y: 4.1}, Text: markup}, {Layer: 2, At: core.Point{X: 5, Y: 5}, Variant: "moved"}},
	}))
	b.open(path, 1366, 768)
	b.wantText(".pane", "thirds", markup)
	b.wantText("table", markup+" 1.5")
	b.click(".places a")
	b.wantLayer(9)
	// The panes share their zoom, and each shows its own run.
	b.hover(b.onMap("left", 4, 4.1))
	b.wantText("#tip", "Vector 41, piece 2", "220.0 W")
	b.hover(b.onMap("right", 4, 4.1))
	b.wantText("#tip", "Vector 41 ·", "109.4 W")

	// Halves against thirds make four stretches.
	b.click("[value=difference]")
	got := eval[[][3]float64](b, "panes.right.pieces.filter(s => s.line === 41).map(s => [s.x0, s.x1, s.right.power - s.left.power].map(x => +x.toFixed(2)))")
	if want := [][3]float64{{0, 3.33, -100.59}, {3.33, 5, -110.59}, {5, 6.67, -110.59}, {6.67, 10, -120.59}}; !slices.Equal(got, want) {
		t.Errorf("line 41 differs by %v, want %v", got, want)
	}
	b.hover(b.onMap("right", 4, 4.1))
	b.wantText("#tip", "220.0 W 109.4 W −110.6 W")
	if c := b.colourAt(4, 4.1); c[2] < c[0]+50 {
		t.Errorf("less power has the colour %v, want blue", c)
	}
	b.wantNoMarkup()

	b.click(".places li:nth-child(2) a")
	b.wantText(".pane", "moved minus thirds")
	if eval[bool](b, "panes.right.pieces.some(s => s.left)") {
		t.Error("lines that lie elsewhere were compared")
	}
	b.wantText("#legend", "no counterpart")
}

func drawsPlots(t *testing.T, b *browser) {
	path := filepath.Join(t.TempDir(), "fit.html")
	must(t, WritePlots(path, PlotPage{
		Title: "Fit", Notes: []string{markup}, Tables: []Table{{Rows: [][]string{{"c1", "261"}}}},
		Plots: []Plot{
			{Title: markup, XLabel: "Measured", YLabel: "Predicted", Diagonal: true, Series: []Series{
				{Name: markup, Points: [][2]float64{{100, 110}, {150, 150}, {200, 190}, {math.NaN(), 1}, {1, math.Inf(1)}}},
				{Name: "trend", Line: true, Points: [][2]float64{{100, 105}, {200, 195}}},
			}},
			{Title: "One point", Series: []Series{{Line: true, Points: [][2]float64{{0, 0}}}, {}}},
			{Title: "Nothing"},
		},
	}))
	b.open(path, 1366, 768)
	b.wantText("main", markup, "trend", "equal", "One point", "Nothing", "c1 261")
	at := b.within("#plots canvas", 0.5)
	b.hover(pixel{at.X + 20, at.Y - 14}) // the middle of the axes
	b.wantText("#tip", markup, "Measured 150", "Predicted 150")
	b.wantNoMarkup()
}
