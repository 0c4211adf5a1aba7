package schedule

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

var must = testenv.Must

// scattered returns a layer whose numbers vary as a real one's do.
func scattered(layer, vectors int) []Row {
	random := rand.New(rand.NewPCG(1, uint64(layer)))
	near := func(x, perUnit float64) float64 { return float64(int(x*perUnit*(0.9+0.2*random.Float64()))) / perUnit }
	rows := make([]Row, vectors)
	for i := range rows {
		rows[i] = Row{
			Layer: layer, Line: i + 1, Piece: 1, Kind: core.Hatch, From: core.Point{X: near(100, 1e3), Y: near(-50, 1e3)}, To: core.Point{X: near(100, 1e3), Y: near(-50, 1e3)},
			SpeedMMS: 960, NominalPowerW: 285, SubsurfaceK: near(700, 100), PowerW: near(250, 1), WidthUM: near(140, 100), LengthUM: near(500, 100),
			AreaMM2: near(0.05, 1e7), TargetAreaMM2: 0.05, DepthUM: near(130, 100), FusionRatio: near(1, 1e4), KeyholeRatio: near(1, 1e4),
		}
	}
	return rows
}

// saveTall writes the even layers up to 200, which it encodes side by side, and returns the file's bytes.
func saveTall(t *testing.T, path string) []byte {
	w, err := Create(path)
	must(t, err)
	blocks := make([]Block, 201)
	var encoders sync.WaitGroup
	for layer := 200; layer > 0; layer -= 2 {
		encoders.Go(func() { blocks[layer] = w.Encode(scattered(layer, 1+layer%7)) })
	}
	encoders.Wait()
	for _, block := range blocks {
		must(t, w.Append(block))
	}
	must(t, w.Close())
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func TestCompressedFormIsOrdinaryGzip(t *testing.T) {
	plain, compressed := saveTall(t, filepath.Join(t.TempDir(), FileName)), saveTall(t, filepath.Join(t.TempDir(), NameOf(FileName, true)))
	r, err := gzip.NewReader(bytes.NewReader(compressed))
	must(t, err)
	if text, err := io.ReadAll(r); err != nil || !bytes.Equal(text, plain) {
		t.Errorf("it holds other text: %v", err)
	}
	for _, damaged := range [][]byte{compressed[:len(compressed)-20], compressed[:30], bytes.Replace(compressed, compressed[900:904], []byte("oops"), 1)} {
		if _, err := read(t, string(damaged)); err == nil || !strings.Contains(err.Error(), "run the pipeline again") {
			t.Errorf("a damaged file gives %v", err)
		}
	}
}

func TestSkippingInEveryForm(t *testing.T) {
	plain := saveTall(t, filepath.Join(t.TempDir(), FileName))
	var foreign bytes.Buffer
	w := gzip.NewWriter(&foreign)
	_, err := w.Write(plain)
	must(t, errors.Join(err, w.Close()))
	for name, c := range map[string]struct {
		data        []byte
		gzip, jumps bool
	}{
		"plain": {plain, false, true}, "CRLF": {bytes.ReplaceAll(plain, []byte("\n"), []byte("\r\n")), false, true},
		"compressed": {saveTall(t, filepath.Join(t.TempDir(), "a.gz")), true, true}, "compressed by gzip": {foreign.Bytes(), true, false},
		"BOM": {append([]byte("\ufeff"), plain...), false, false}, "blank lines": {bytes.ReplaceAll(plain, []byte("\n"), []byte("\n,,\n")), false, false},
	} {
		path := filepath.Join(t.TempDir(), FileName)
		must(t, os.WriteFile(NameOf(path, c.gzip), c.data, 0o666))
		r, err := Open(path)
		must(t, err)
		// Skipping backwards does nothing.
		for _, step := range [][2]int{{2, 2}, {3, 4}, {77, 78}, {10, 80}, {200, 200}, {150, 0}, {201, 0}} {
			must(t, r.SkipTo(step[0]))
			rows, err := r.Layer()
			if step[1] == 0 && !errors.Is(err, io.EOF) || step[1] > 0 && !cmp.Equal(rows, scattered(step[1], 1+step[1]%7)) {
				t.Errorf("%s: skipping to layer %d gives %v, %v", name, step[0], rows, err)
			}
		}
		if jumped := r.table.skipped > 0; jumped != c.jumps {
			t.Errorf("%s: jumping is %v", name, jumped)
		}
		must(t, r.Close())
	}
}

func TestReleasedColumnsAreEnough(t *testing.T) {
	got, err := read(t, regexp.MustCompile(`(,[^,\n]*){5}\n`).ReplaceAllString(written, "\n"))
	must(t, err)
	if !cmp.Equal(got[1], layers[1]) || got[0][0].DepthUM != 0 || got[0][0].PowerW != 150 {
		t.Errorf("got %v", got)
	}
}

func TestLayersFile(t *testing.T) {
	dir := t.TempDir()
	if _, err := ReadLayers(dir); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
	const text = "layer,height_mm,scan_s,dwell_s,wait_s,start_k,start_max_k\n1,0.04,1.25,0,0,,\n2,0.08,1.5,10,12.5,401.25,455\n"
	want := []Layer{{1, 0.04, 1.25, 0, 0, 0, 0}, {2, 0.08, 1.5, 10, 12.5, 401.25, 455}}
	must(t, WriteLayers(dir, want))
	path := filepath.Join(dir, LayersFileName)
	if got, _ := os.ReadFile(path); string(got) != text {
		t.Errorf("got:\n%s", got)
	}
	for saved, mistake := range map[string]string{
		text: "", "\ufeff" + strings.NewReplacer(",", ";", ".", ",", "\n", "\r\n").Replace(text): "",
		strings.Replace(text, "12.5", "soon", 1): `:3: wait_s is "soon"`, strings.Replace(text, "\n2,", "\n1,", 1): ":3: layer 1 follows layer 1",
	} {
		must(t, os.WriteFile(path, []byte(saved), 0o666))
		got, err := ReadLayers(dir)
		if mistake == "" && !cmp.Equal(got, want) || mistake != "" && (err == nil || !strings.Contains(err.Error(), mistake)) {
			t.Errorf("%q gives %v, %v", saved, got, err)
		}
	}
}

func BenchmarkSchedule(b *testing.B) {
	rows := scattered(1000, 41_000)
	for _, name := range []string{FileName, NameOf(FileName, true)} {
		path := filepath.Join(b.TempDir(), name)
		w, err := Create(path)
		must(b, err)
		must(b, errors.Join(w.Write(rows), w.Close()))
		perRow := func(b *testing.B) {
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(rows)), "ns/row")
		}
		b.Run("encode "+name, func(b *testing.B) {
			for b.Loop() {
				buffers.Put(w.Encode(rows).bytes)
			}
			perRow(b)
		})
		b.Run("read "+name, func(b *testing.B) {
			for b.Loop() {
				r, err := Open(path)
				must(b, err)
				_, err = r.Layer()
				must(b, errors.Join(err, r.Close()))
			}
			perRow(b)
		})
	}
}
