package report

import (
	"path/filepath"
	"testing"

	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// deep holds the depth, and its areas are all far from their target.
var deep = block{layers: 10, lines: 100, pieces: 1, pipeline: `{"control": {"hold": "depth"}}`, change: func(row *schedule.Row) {
	row.AreaMM2, row.DepthUM, row.TargetUM, row.FusionRatio, row.KeyholeRatio = 3*targetMM2, 100, 100, 1, 1
	switch {
	case row.Layer == 3 && row.Line <= 50:
		row.DepthUM, row.Limited = 130, schedule.AtFusion
	case row.Layer == 9 && row.Line == 20:
		row.FusionRatio, row.KeyholeRatio = 1.8, 0.5
	case row.Layer == 9 && row.Line == 80:
		row.FusionRatio, row.OverPowder = 5, 1
	}
}}

func showsDepthAndRisks(t *testing.T, b *browser) {
	path, err := FromFolder(deep.folder(t, nil))
	must(t, err)
	b.open(path, 1366, 768)
	b.wantText("#verdict", "At the fusion guard 5%", "Depth on target 95%", "100–130 µm", "Lack-of-fusion risk ×1.80 of nominal, at most; 0.1% is above ×1.10")
	b.wantText(".places", "Layer 9 Lack-of-fusion risk ×1.80", "Layer 3 Depth +30%, at fusion guard")
	b.click(".places a")
	b.click("#fit")
	b.wantText("#legend", "Lack-of-fusion risk (× nominal)", "over powder, not judged")
	if risky, nominal := b.colourAt(5, 2), b.colourAt(5, 5); risky[0] < risky[2]+80 || nominal[0] != nominal[2] {
		t.Errorf("a raised risk has the colour %v, and the nominal one %v; want red and grey", risky, nominal)
	}
	b.click("[value=keyhole]")
	if c := b.colourAt(5, 2); c[2] < c[0]+80 {
		t.Errorf("a lowered risk has the colour %v, want blue", c)
	}
	eval[string](b, "location.hash = 'layer=3&show=limit'")
	b.wantText("#legend", "fusion guard")
	b.hover(b.onMap("right", 5, 2))
	b.wantText("#tip", "Limited by fusion guard", "Target depth 100 µm", "depth 130 µm")

	b.open(pageOf(t, flawed, nil), 1366, 768)
	if choices := eval[string](b, "quantityButtons.filter(b => !b.hidden).map(b => b.value).join()"); choices != "power,limit,subsurface,area,width" {
		t.Errorf("a model with no depth offers %s", choices)
	}
}

func TestRecorderMustMatchWhatIsHeld(t *testing.T) {
	r := StartRecorder(deep.build(), "area", 1610)
	if err := Write(filepath.Join(t.TempDir(), FileName), deep.record(r), r, nil); err == nil {
		t.Error("a run that holds the depth was judged by its area")
	}
}

func pairsAnotherOrder(t *testing.T, b *browser) {
	// The same vectors, from the top down and each the other way, with a power that follows the place.
	byPlace := func(row *schedule.Row) { row.PowerW = 100 + 10*row.From.Y + (row.From.X+row.To.X)/2 }
	reference, turned := block{layers: 1, lines: 10, pieces: 2, change: byPlace}, block{layers: 1, lines: 10, pieces: 2, change: func(row *schedule.Row) {
		row.From.Y, row.To.Y = 1.1-row.From.Y, 1.1-row.To.Y
		byPlace(row)
	}}
	path := filepath.Join(t.TempDir(), FileName)
	must(t, WriteComparison(path, Comparison{Variants: []Variant{{"rows", reference.folder(t, nil)}, {"turned", turned.folder(t, nil)}}}))
	b.open(path, 1366, 768)
	b.click("[value=difference]")
	if got := eval[int](b, "panes.right.pieces.filter(s => s.left?.power === s.right.power && s.left.line === 11 - s.right.line).length"); got != 20 {
		t.Errorf("%d of 20 pieces were paired with the one in the same place", got)
	}
}

func TestRegionMayHoldSomethingElse(t *testing.T) {
	for _, c := range []struct {
		run, want held
		targetUM  float64
		limited   schedule.Limit
	}{{heldDepth, heldArea, 0, ""}, {heldArea, heldWidth, 148, schedule.AtMin}, {heldDepth, heldWidth, 150, ""}, {heldDepth, heldDepth, 150, schedule.AtMax}} {
		if got := c.run.in(&schedule.Row{DepthUM: 90, WidthUM: 150, TargetAreaMM2: 1, TargetUM: c.targetUM, Limited: c.limited}); got != c.want {
			t.Errorf("%+v holds the %s", c, got)
		}
	}
}

func TestHeatFactorIsShownWithItsSpread(t *testing.T) {
	r := StartRecorder(flawed.build(), "area", 1610)
	run, path := flawed.record(r), filepath.Join(t.TempDir(), FileName)
	run.Totals.DampedMM = run.Totals.ControlledMM / 8
	run.Sets = []record.Set{{HeatFactor: 1.4}, {HeatFactor: 1.4, Pyramid: &record.Pyramid{SpreadBeforePercent: 17.04, SpreadAfterPercent: 1.62}}}
	must(t, Write(path, run, r, nil))
	wantParts(t, read(t, path), "<dt>Heat factor, automatic</dt><dd>1.4</dd>", "17% → 1.6%", "Spread after (%)", "<dt>Damped</dt><dd>12.5%</dd>")
}
