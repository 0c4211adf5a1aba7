// Package roundtrip tests that every exporter, as a real process, takes every kind of input, and writes what was simulated.
package roundtrip

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/cli"
	"github.com/meltplan/meltplan/internal/build/format/oasis"
	"github.com/meltplan/meltplan/internal/build/format/ovf"
	"github.com/meltplan/meltplan/internal/build/format/threemf"
	"github.com/meltplan/meltplan/internal/build/input"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/plugins/exporter-3mf/threemfexport"
	"github.com/meltplan/meltplan/plugins/exporter-cli/cliexport"
	"github.com/meltplan/meltplan/plugins/exporter-ilt/iltexport"
	"github.com/meltplan/meltplan/plugins/exporter-ovf/ovfexport"
	"github.com/meltplan/meltplan/plugins/exporter-xml/xmlexport"
	"github.com/meltplan/meltplan/sdk"
)

var catalog *host.Catalog

func TestMain(m *testing.M) {
	catalog = host.Offer([]sdk.Plugin{xmlexport.Plugin(), cliexport.Plugin(), iltexport.Plugin(), ovfexport.Plugin(), threemfexport.Plugin()})
	testenv.SeedRapid()
	os.Exit(m.Run())
}

type exporter struct {
	name, file string
	open       func(path string) (scanpath.Reader, error)
	// source is the format of the inputs that it edits, and does not build anew.
	source string
	// keepsHeights is unset where a height is the sum of the thicknesses.
	keepsHeights bool
	// paces is set if it can make any pause as long as simulated.
	paces bool
	// roundsMM is how far a format of whole numbers may move a point.
	roundsMM float64
}

var exporters = []exporter{
	{name: "xml", file: "build.scn", open: oasis.Open, source: "oasis", paces: true},
	{name: "cli", file: "build.cli", open: cli.Open, source: "cli", keepsHeights: true},
	{name: "ilt", file: "build.ilt", open: cli.OpenILT, source: "cli", keepsHeights: true},
	{name: "ovf", file: "build.ovf", open: ovf.Open, source: "ovf", keepsHeights: true, paces: true},
	{name: "3mf", file: "build.3mf", open: openToolpath, keepsHeights: true, roundsMM: threemf.ToleranceMM},
}

func openToolpath(path string) (scanpath.Reader, error) {
	file, err := threemf.Open(path)
	if err != nil {
		return nil, err
	}
	return file.Toolpath()
}

// samples gives the number of layers to take from each.
var samples = map[string]int{
	"oasis/example1/scan":                  22,
	"oasis/example4/scan":                  4,
	"oasis/cdme/scanpath_files.scn":        4,
	"cli/aachen/frustrum_ASCII.cli":        5,
	"cli/aachen/s_Cylinder_ex.cli":         8,
	"cli/aachen/Vignale_sup_2.cli":         10,
	"cli/abfab3d/gyroplane.cli":            20,
	"cli/cinolib/T_supported.cli":          10,
	"cli/aachen/testcubeEasy.ilt":          10,
	"ovf/aachen/SupportPart.ovf":           90,
	"ovf/aachen/bunny_solidsupport.ovf":    68,
	"oasis/example1/stl/BlockWithHole.stl": 25,

	"3mf-toolpath/autodesk/adsklogo_skywriting.3mf": 4,
	"3mf-toolpath/consortium/dummy.toolpath.3mf":    1,
	"3mf-mesh/samples/explicit_support.3mf":         3,

	"cli/aachen/Box_support_solid_ascii_with_params.cli":              110,
	"cli/aachen/Lanze_bottomdown_20mm_onlyblocksupport_p_s.cli":       10,
	"cli/aachen/magics_Zylinder_Pyramid_TensileBar_with_supports.ilt": 30,
}

// failer is a *testing.T or a *rapid.T.
type failer interface {
	Helper()
	Context() context.Context
	Fatalf(format string, args ...any)
}

func noError(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

var alloy, _ = material.Lookup("IN718")

// start returns a process for each of exporters.
func start(t *testing.T) (models []core.Exporter) {
	for _, e := range exporters {
		plugin, err := catalog.Start(t.Context(), host.Spec{Kind: wire.Exporter, Name: e.name})
		noError(t, err)
		t.Cleanup(func() { noError(t, plugin.Close()) })
		_, err = plugin.Configure(t.Context(), alloy.Material, nil)
		noError(t, err)
		models = append(models, plugin.Exporter())
	}
	return models
}

func TestEveryExporterTakesEveryInput(t *testing.T) {
	models := start(t)
	for sample, layers := range samples {
		t.Run(sample, func(t *testing.T) {
			requests := schedule(t, testenv.Shared(t, "data/"+sample), layers, pipeline.Machine{SpotUM: 80, Lasers: pipeline.AsInput}, true)
			addPauses(requests)
			for i, e := range exporters {
				file, warnings := e.export(t, models[i], t.TempDir(), 2, requests)
				if strings.Contains(warnings, "from their vectors alone") {
					t.Errorf("the pauses made %s give up its input: %s", e.name, warnings)
				}
				e.compareTimes(t, e.compare(t, file, requests), requests, warnings)
			}
		})
	}
}

// firstLayers hides the rest of a build.
type firstLayers struct {
	scanpath.Reader
	count int
}

func (r firstLayers) Layers() int { return min(r.count, r.Reader.Layers()) }

func (r firstLayers) Scheduled() bool { return scanpath.IsScheduled(r.Reader) }

// schedule stands in for the control loop: it varies the power of hatches, and may cut every third.
func schedule(t failer, path string, layers int, machine pipeline.Machine, cuts bool) []core.WriteRequest {
	t.Helper()
	slicing := slicer.DefaultSettings()
	if filepath.Base(path) == "bridge.stl" {
		slicing.HatchMM, slicing.Contours = 0.5, 1
	}
	whole, err := input.Open(path, slicing, alloy.Material)
	noError(t, err)
	r := firstLayers{whole, layers}
	s, err := survey.Request{Machine: machine, First: 1, Last: r.Layers()}.Take(t.Context(), r)
	noError(t, err)
	requests := make([]core.WriteRequest, r.Layers())
	for n := range requests {
		req := &requests[n]
		req.Layer, err = s.Layer(n + 1)
		noError(t, err)
		for i, m := range req.Layer.Marks {
			pieces := []core.Piece{{From: m.From, To: m.To, PowerW: m.PowerW}}
			if m.Style.Kind == core.Hatch {
				pieces[0].PowerW = 120 + float64(i/2%7)*10.1
			}
			if cuts && i%3 == 0 && m.LengthMM() > 0.5 {
				pieces[0].To = m.From.Toward(m.To, 0.4)
				pieces = append(pieces, core.Piece{From: pieces[0].To, To: m.To, PowerW: 77.7})
			}
			req.Pieces = append(req.Pieces, pieces)
		}
	}
	noError(t, r.Close())
	return requests
}

// addPauses puts 0.1 to 12 ms before most vectors that are not within a polyline. These formats have no use for StartS.
func addPauses(requests []core.WriteRequest) {
	for n := range requests {
		req := &requests[n]
		req.AddedPausesS = make([]float64, len(req.Layer.Marks))
		for i := range req.Layer.Marks {
			if m := &req.Layer.Marks[i]; i > 0 && !m.Joined {
				addedS := []float64{0.012, 0.0001, 0, 0.0034, 0.001}[i%5]
				req.AddedPausesS[i], m.WaitS, m.PauseS = addedS, m.WaitS+addedS, m.PauseS+addedS
			}
		}
	}
}

// export writes into a new folder within another.
func (e exporter) export(t failer, model core.Exporter, within string, threads int, requests []core.WriteRequest) (file, warnings string) {
	t.Helper()
	dir, err := os.MkdirTemp(within, e.name)
	noError(t, err)
	build := core.Build{Layers: len(requests), FirstLayer: 1, LastLayer: len(requests)}
	noError(t, model.Begin(t.Context(), core.ExportRequest{Dir: dir, Threads: threads, Build: build, Scheduled: true}))
	for _, req := range requests {
		noError(t, model.WriteLayer(t.Context(), req))
	}
	result, err := model.Finish(t.Context())
	noError(t, err)
	return filepath.Join(dir, e.file), strings.Join(append(result.Warnings, result.Notes...), "\n")
}

// compare checks all but the times, and returns the layers as they were read back.
func (e exporter) compare(t failer, file string, requests []core.WriteRequest) (layers []*core.Layer) {
	t.Helper()
	r, err := e.open(file)
	noError(t, err)
	defer func() { noError(t, r.Close()) }()
	if r.Layers() != len(requests) {
		t.Fatalf("%d layers were written, and %d read", len(requests), r.Layers())
	}
	lasers := map[[2]string]bool{}
	for _, req := range requests {
		want := req.Layer
		got, err := r.Layer(want.Number)
		noError(t, err)
		if !close32(got.ThicknessMM, want.ThicknessMM) || e.keepsHeights && !close32(got.HeightMM, want.HeightMM) {
			t.Fatalf("layer %d is %g mm thick at %g mm, not %g at %g", want.Number, got.ThicknessMM, got.HeightMM, want.ThicknessMM, want.HeightMM)
		}
		rest := got.Marks
		layers = append(layers, got)
		for i, pieces := range req.Pieces {
			for _, piece := range pieces {
				if len(rest) == 0 || !e.isPiece(rest[0], piece, want.Marks[i].Style) {
					t.Fatalf("%s: layer %d, vector %d should be %v with %+v, but the file goes on with %+v", e.name, want.Number, i+1, piece, want.Marks[i].Style, rest[:min(len(rest), 1)])
				}
				lasers[[2]string{want.Marks[i].Style.Laser, rest[0].Style.Laser}] = true
				rest = rest[1:]
			}
		}
		if len(rest) > 0 {
			t.Fatalf("layer %d has %d marks too many", want.Number, len(rest))
		}
	}
	// Some formats turn names into numbers, but no two lasers may merge, nor one split.
	for a := range lasers {
		for b := range lasers {
			if (a[0] == b[0]) != (a[1] == b[1]) {
				t.Fatalf("the lasers were written and read as %v", lasers)
			}
		}
	}
	return layers
}

// close32 allows for the 32-bit floats of OVF.
func close32(a, b float64) bool { return math.Abs(a-b) <= 2e-5+2e-7*math.Abs(b) }

func (e exporter) isPiece(m core.Mark, piece core.Piece, style *core.Style) bool {
	near := func(a, b float64) bool { return close32(a, b) || math.Abs(a-b) <= e.roundsMM }
	return near(m.From.X, piece.From.X) && near(m.From.Y, piece.From.Y) && near(m.To.X, piece.To.X) && near(m.To.Y, piece.To.Y) &&
		close32(m.PowerW, piece.PowerW) && close32(m.Style.SpeedMMS, style.SpeedMMS) && m.Style.Kind == style.Kind
}
