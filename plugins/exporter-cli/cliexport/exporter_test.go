package cliexport

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/cli"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
)

func request(number int, powerW float64) core.WriteRequest {
	line := core.Mark{To: core.Point{X: 3}, PowerW: 200, Style: &core.Style{Kind: core.Hatch, SpeedMMS: 1000}}
	return core.WriteRequest{
		Layer:  &core.Layer{Number: number, ThicknessMM: 0.04, HeightMM: 0.04 * float64(number), Marks: []core.Mark{line}},
		Pieces: [][]core.Piece{{{To: line.To, PowerW: powerW}}},
	}
}

// run goes on after a failure, as a careless host might, and lists what is left in the folder.
func run(ctx context.Context, t *testing.T, first, last int, requests ...core.WriteRequest) (files, warnings []string, err error) {
	t.Helper()
	e, dir := exporting.New(open), t.TempDir()
	err = e.Begin(ctx, core.ExportRequest{Dir: dir, Build: core.Build{Layers: 9, FirstLayer: first, LastLayer: last}})
	for _, req := range requests {
		err = errors.Join(err, e.WriteLayer(ctx, req))
	}
	result, finishErr := e.Finish(ctx)
	files, globErr := filepath.Glob(filepath.Join(dir, "*"))
	return files, result.Warnings, errors.Join(err, finishErr, globErr)
}

func TestOneFileWithTheSameBytesEachTime(t *testing.T) {
	var contents [2][]byte
	for i := range contents {
		files, warnings, err := run(t.Context(), t, 1, 2, request(1, 150), request(2, 160.5))
		if err != nil || len(files) != 1 || filepath.Base(files[0]) != "build.cli" || len(warnings) > 0 {
			t.Fatalf("got the files %q, the warnings %q and %v", files, warnings, err)
		}
		if contents[i], err = os.ReadFile(files[0]); err != nil {
			t.Fatal(err)
		}
		r, err := cli.Open(files[0])
		if err != nil {
			t.Fatal(err)
		}
		top, err := r.Layer(2)
		if err = errors.Join(err, r.Close()); err != nil || top.HeightMM != 0.08 || top.Marks[0].PowerW != 160.5 {
			t.Errorf("layer 2 reads back as %+v: %v", top, err)
		}
	}
	if !bytes.Equal(contents[0], contents[1]) {
		t.Error("two exports differ")
	}
}

func TestPartOfABuildIsTold(t *testing.T) {
	_, warnings, err := run(t.Context(), t, 5, 5, request(5, 150))
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "begins at layer 5") {
		t.Errorf("got %q and %v", warnings, err)
	}
}

func TestAFailedExportLeavesNoFile(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx      context.Context
		requests []core.WriteRequest
		want     string
	}{
		{t.Context(), []core.WriteRequest{request(1, 150)}, "layer 2 never came"},
		{t.Context(), []core.WriteRequest{request(2, 150), request(1, 150)}, "out of turn"},
		{t.Context(), []core.WriteRequest{request(1, 150), request(2, 150), request(3, 150)}, "out of turn"},
		{t.Context(), []core.WriteRequest{request(1, -1), request(2, 150)}, "layer 1: line 1"},
		{t.Context(), []core.WriteRequest{{}}, "no layer"},
		{cancelled, []core.WriteRequest{request(1, 150), request(2, 150)}, "canceled"},
	} {
		if files, _, err := run(c.ctx, t, 1, 2, c.requests...); err == nil || !strings.Contains(err.Error(), c.want) || len(files) > 0 {
			t.Errorf("got %v and the files %q; want %q", err, files, c.want)
		}
	}
}
