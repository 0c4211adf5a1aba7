package cliexport

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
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
	e, dir := exporting.For(format, open), t.TempDir()
	err = e.Begin(ctx, core.ExportRequest{Dir: dir, Build: core.Build{Layers: 9, FirstLayer: first, LastLayer: last}})
	for _, req := range requests {
		err = errors.Join(err, e.WriteLayer(ctx, req))
	}
	result, finishErr := e.Finish(ctx)
	files, globErr := filepath.Glob(filepath.Join(dir, "*"))
	return files, append(result.Warnings, result.Notes...), errors.Join(err, finishErr, globErr)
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
		{t.Context(), []core.WriteRequest{request(1, -1), request(2, 150)}, "layer 1: vector 1"},
		{t.Context(), []core.WriteRequest{{}}, "no layer"},
		{cancelled, []core.WriteRequest{request(1, 150), request(2, 150)}, "canceled"},
	} {
		if files, _, err := run(c.ctx, t, 1, 2, c.requests...); err == nil || !strings.Contains(err.Error(), c.want) || len(files) > 0 {
			t.Errorf("got %v and the files %q; want %q", err, files, c.want)
		}
	}
}

// busyRequest has a part and a laser that the layers below have not, and a wait of as many seconds as its number.
func busyRequest(number int) core.WriteRequest {
	req := request(number, 150)
	other := core.Mark{From: core.Point{Y: 9}, To: core.Point{X: 3, Y: 9}, WaitS: 0.1, PauseS: 0.1,
		Style: &core.Style{Kind: core.Contour, SpeedMMS: 500, Tag: "part " + strconv.Itoa(number), Laser: strconv.Itoa(number - 1)}}
	req.Layer.Marks, req.WaitS = append(req.Layer.Marks, other), float64(number)
	req.Pieces = append(req.Pieces, []core.Piece{{From: other.From, To: other.To, PowerW: 90}})
	return req
}

func TestWaitsAndLasersReadBackOnAnyNumberOfThreads(t *testing.T) {
	const layers = 30
	var first []byte
	for _, threads := range []int{1, 16} {
		e, dir := exporting.For(format, open), t.TempDir()
		err := e.Begin(t.Context(), core.ExportRequest{Dir: dir, Threads: threads, Build: core.Build{Layers: layers, FirstLayer: 1, LastLayer: layers}})
		for number := 1; number <= layers; number++ {
			err = errors.Join(err, e.WriteLayer(t.Context(), busyRequest(number)))
		}
		result, finishErr := e.Finish(t.Context())
		content, readErr := os.ReadFile(filepath.Join(dir, fileName))
		r, openErr := cli.Open(filepath.Join(dir, fileName))
		if err = errors.Join(err, finishErr, readErr, openErr); err != nil {
			t.Fatal(err)
		}
		if first == nil {
			first = content
		}
		if warnings := strings.Join(result.Notes, "\n"); !bytes.Equal(content, first) || !strings.Contains(warnings, "slow vector at 0 W") || strings.Contains(warnings, "between vectors") {
			t.Errorf("on %d threads the file differs, or its warnings are wrong: %s", threads, warnings)
		}
		for number := 1; number <= layers; number++ {
			layer, err := r.Layer(number)
			if err != nil {
				t.Fatal(err)
			}
			if m := layer.Marks; len(m) != 2 || math.Abs(m[0].WaitS-float64(number)) > 1e-9 || math.Abs(m[1].WaitS-0.1) > 1e-9 || m[0].Style.Laser != "1" || m[1].Style.Laser != strconv.Itoa(number-1) {
				t.Errorf("layer %d reads back as %+v", number, m)
			}
		}
		if err := r.Close(); err != nil {
			t.Error(err)
		}
	}
}

func TestEachLaserWaitsWhereTheyRunTogether(t *testing.T) {
	req := busyRequest(3)
	req.Layer.Number, req.Layer.OneClock = 1, true
	req.Layer.Marks[0].Group, req.Layer.Marks[0].WaitS, req.Layer.Marks[1].Group = 1, 1, 1
	e, dir := exporting.For(format, open), t.TempDir()
	err := e.Begin(t.Context(), core.ExportRequest{Dir: dir, Build: core.Build{Layers: 1, FirstLayer: 1, LastLayer: 1}})
	err = errors.Join(err, e.WriteLayer(t.Context(), req))
	result, finishErr := e.Finish(t.Context())
	content, readErr := os.ReadFile(filepath.Join(dir, fileName))
	if err = errors.Join(err, finishErr, readErr); err != nil {
		t.Fatal(err)
	}
	for _, laser := range []string{"1", "2"} {
		if wait := "laser_index,int," + laser + "\n$$POWER/0\n$$SPEED/1\n$$FOCUS/0\n$$HATCHES/" + laser + ",4,"; !strings.Contains(string(content), wait) {
			t.Errorf("laser %s does not take 4 s for 4 mm in\n%s", laser, content)
		}
	}
	if warnings := strings.Join(append(result.Warnings, result.Notes...), "\n"); strings.Contains(warnings, "longer") {
		t.Errorf("the waits are read back as following each other: %s", warnings)
	}
}

func TestPausesThatTheFileLacksAreTold(t *testing.T) {
	req := busyRequest(1)
	req.Layer.Marks[1].PauseS += 0.002
	_, warnings, err := run(t.Context(), t, 1, 1, req)
	if err != nil || !strings.Contains(strings.Join(warnings, "\n"), "time between vectors to the machine") {
		t.Errorf("got %q and %v", warnings, err)
	}
}
