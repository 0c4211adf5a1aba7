package ovfexport

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/ovf"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
)

func layer(number int) core.WriteRequest {
	end := core.Point{X: 3}
	mark := core.Mark{To: end, PowerW: 200, Style: &core.Style{Kind: core.Hatch, SpeedMMS: 1000}}
	return core.WriteRequest{
		Layer:  &core.Layer{Number: number, ThicknessMM: 0.25, HeightMM: 0.25 * float64(number), Marks: []core.Mark{mark}},
		Pieces: [][]core.Piece{{{To: end, PowerW: 100 + float64(number)}}},
	}
}

// export goes on after an error, as a careless host might. It returns the file's path.
func export(ctx context.Context, t *testing.T, first, last int, layers ...core.WriteRequest) (string, core.ExportResult, error) {
	e, dir := exporting.For(format, defaults(core.Material{}).open), t.TempDir()
	if err := e.Begin(ctx, core.ExportRequest{Build: core.Build{Layers: 9, FirstLayer: first, LastLayer: last}, Dir: dir}); err != nil {
		t.Fatal(err)
	}
	for _, req := range layers {
		_ = e.WriteLayer(ctx, req)
	}
	result, err := e.Finish(ctx)
	return filepath.Join(dir, "build.ovf"), result, err
}

func TestTheFileHoldsTheLayersAtTheirHeights(t *testing.T) {
	for first, warnings := range map[int]int{1: 0, 8: 1} {
		path, result, err := export(t.Context(), t, first, first+1, layer(first), layer(first+1))
		if err != nil || len(result.Warnings) != warnings || warnings > 0 && !strings.Contains(result.Warnings[0], "begins at layer 8") {
			t.Fatalf("got %q and %v", result.Warnings, err)
		}
		r, err := ovf.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		top, err := r.Layer(2)
		if err := errors.Join(err, r.Close()); err != nil {
			t.Fatal(err)
		}
		if want := layer(first + 1); r.Layers() != 2 || top.HeightMM != want.Layer.HeightMM || top.Marks[0].PowerW != want.Pieces[0][0].PowerW {
			t.Errorf("read back %+v", top)
		}
	}
}

func TestAFaultyExportLeavesNoReadableFile(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, c := range map[string]struct {
		ctx    context.Context
		layers []core.WriteRequest
	}{
		"a missing layer":  {t.Context(), []core.WriteRequest{layer(1)}},
		"a repeated layer": {t.Context(), []core.WriteRequest{layer(1), layer(1), layer(2)}},
		"a layer too many": {t.Context(), []core.WriteRequest{layer(1), layer(2), layer(3)}},
		"a refused layer":  {t.Context(), []core.WriteRequest{layer(1), {Layer: layer(2).Layer}, layer(2)}},
		"being cancelled":  {cancelled, []core.WriteRequest{layer(1), layer(2)}},
	} {
		path, _, finishErr := export(c.ctx, t, 1, 2, c.layers...)
		if _, openErr := ovf.Open(path); finishErr == nil || openErr == nil {
			t.Errorf("despite %s: got %v and %v", name, finishErr, openErr)
		}
	}
}

// failingDisk fails on its n-th call, be that a write or the close.
type failingDisk struct{ n int }

var errFull = errors.New("no space left")

func (d *failingDisk) WriteAt(p []byte, _ int64) (int, error) { return len(p), d.Close() }

func (d *failingDisk) Close() error {
	if d.n--; d.n == 0 {
		return errFull
	}
	return nil
}

func TestDiskErrorsAreReported(t *testing.T) {
	// The calls are for the layer, the job, the header and the close.
	for n := 1; n <= 4; n++ {
		disk := &failingDisk{n}
		o := &output{Writer: ovf.NewWriter(disk, ovf.UsualSettings), file: disk}
		encoded, err := o.Encode(layer(1), func(step func()) { step() })
		if err == nil {
			err = encoded.Append()
		}
		if err == nil {
			_, err = o.Finish()
		}
		if !errors.Is(err, errFull) {
			t.Errorf("call %d: got %v", n, err)
		}
	}
	missing := core.ExportRequest{Dir: filepath.Join(t.TempDir(), "missing")}
	if err := exporting.For(format, defaults(core.Material{}).open).Begin(t.Context(), missing); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("without its folder: got %v", err)
	}
}

func TestSettingsReachTheFile(t *testing.T) {
	c := config{DosingFactor: 2, JumpSpeedMMS: 3000, LaserOnDelayUS: -11, LaserOffDelayUS: 12, JumpDelayUS: 13, MarkDelayUS: 14, PolygonDelayUS: 15, Skywriting: 2, RunInUS: 16, RunOutUS: 17, TimeLagUS: 18, LaserOnShiftUS: 19, Limit: 20}
	e, dir := exporting.For(format, c.open), t.TempDir()
	err := errors.Join(e.Begin(t.Context(), core.ExportRequest{Build: core.Build{FirstLayer: 1, LastLayer: 1}, Dir: dir}), e.WriteLayer(t.Context(), layer(1)))
	_, finishErr := e.Finish(t.Context())
	data, readErr := os.ReadFile(filepath.Join(dir, "build.ovf"))
	if err := errors.Join(err, finishErr, readErr); err != nil || !bytes.Contains(data, []byte("dosing_factor")) {
		t.Fatalf("got %v and %q", err, data)
	}
	for field, want := range map[protowire.Number]float32{5: 3000, 13: -11, 12: 12, 11: 13, 14: 14, 15: 15, 19: 16, 20: 17, 16: 18, 17: 19, 18: 20} {
		if !bytes.Contains(data, protowire.AppendFixed32(protowire.AppendTag(nil, field, protowire.Fixed32Type), math.Float32bits(want))) {
			t.Errorf("field %d is not %g", field, want)
		}
	}
	if defaults(core.Material{}).settings() != ovf.UsualSettings {
		t.Error("the defaults are not the usual settings")
	}
}
