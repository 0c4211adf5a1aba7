package compare

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/plugins"
	"github.com/meltplan/meltplan/sdk"
)

var catalog *host.Catalog

func TestMain(m *testing.M) {
	catalog = host.Offer(append(plugins.Builtin(), sdk.MeltPool(sdk.Definition[brittle, core.MeltPoolModel]{
		Name: "brittle", Version: "1", Summary: "Fails above some power",
		New: func(_ core.Material, b brittle) (core.MeltPoolModel, error) { return b, nil },
	})))
	testenv.SeedRapid()
	m.Run()
}

type brittle struct {
	MostW float64 `setting:"most_w" help:"the most power that it takes"`
}

func (b brittle) Predict(_ context.Context, req core.PredictRequest) (pools []core.Pool, err error) {
	for _, e := range req.Exposures {
		if e.PowerW > b.MostW {
			return nil, errors.New("it snapped")
		}
		pools = append(pools, core.Pool{WidthUM: 100, LengthUM: 100, AreaMM2: 1e-7 * e.PowerW * e.SubsurfaceK})
	}
	return pools, nil
}

// onPlate moves to an empty folder, and writes p.yaml there: three layers of a snake of 11 lines, 5 mm long.
func onPlate(t *testing.T) {
	t.Chdir(t.TempDir())
	writeSnake(t, "snake.cli", 11)
	write(t, "p.yaml", exporting+"exporters: []\n") // most of a test's time goes to starting processes
}

const exporting = "input: {path: snake.cli, bare_plate: true}\nmaterial: {base: IN718, heat_factor: 2}\ncontrol: {target_area_mm2: 0.0164}\n"

func writeSnake(t *testing.T, path string, lines int) {
	text := "$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$HEADEREND\n$$GEOMETRYSTART\n"
	for layer := 1; layer <= 3; layer++ {
		text += fmt.Sprintf("$$LAYER/%g\n$$HATCHES/1,%d", float64(4*layer)/100, lines)
		for i := range lines {
			y := float64(9*i) / 100
			text += fmt.Sprintf(",%d,%g,%d,%g", 5*(i%2), y, 5-5*(i%2), y)
		}
		text += "\n"
	}
	write(t, path, text+"$$GEOMETRYEND\n")
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// try takes paths, and keys to vary, which are the words with an equals sign.
func try(ctx context.Context, options Options, words ...string) (*Result, error) {
	isKey := func(word string) bool { return strings.Contains(word, "=") }
	vary := slices.DeleteFunc(slices.Clone(words), func(word string) bool { return !isKey(word) })
	sources, err := Sources(slices.DeleteFunc(slices.Clone(words), isKey), vary, nil)
	if err != nil {
		return nil, err
	}
	options.Engine = engine.Options{Catalog: catalog, Threads: 2, Progress: options.Engine.Progress}
	return Run(ctx, sources, options)
}

var (
	replayed = Options{Output: "out"}
	quick    = Options{Output: "out", NoReplay: true}
)

func compared(t *testing.T, options Options, words ...string) *Result {
	t.Helper()
	result, err := try(t.Context(), options, words...)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func cellOf(t *testing.T, r *Result, schedule, models string) Replay {
	t.Helper()
	i := slices.IndexFunc(r.Replays, func(c Replay) bool { return c.Schedule == schedule && slices.Contains(c.Models, models) })
	if i < 0 {
		t.Fatalf("%q was not replayed through %s; notes %q, failures %q", schedule, models, r.Notes, r.Failures)
	}
	return r.Replays[i]
}

func mentions(t *testing.T, texts []string, want string) {
	t.Helper()
	if !strings.Contains(strings.Join(texts, "\n"), want) {
		t.Errorf("%q is not in %q", want, texts)
	}
}

// snapshot has the hash of each file in a folder, and its folders.
func snapshot(t *testing.T, dir string) map[string]string {
	t.Helper()
	hashes := map[string]string{}
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if hashes[path] = ""; err != nil || entry.IsDir() {
			return err
		}
		file, err := outdir.Hash(path)
		hashes[path] = file.SHA256
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return hashes
}
