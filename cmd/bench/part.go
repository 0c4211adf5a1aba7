package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

func (b *bench) bottle() (path string, err error) {
	var mesh bytes.Buffer
	path = filepath.Join(b.dir, "bottle.stl")
	return path, errors.Join(sample.WriteBottleSTL(&mesh), os.WriteFile(path, mesh.Bytes(), 0o666))
}

func (b *bench) part() error {
	mesh, err := b.bottle()
	if err != nil {
		return err
	}
	runs, err := b.quickest(mesh, []string{"--threads", "2"}, []string{"--threads", "1"}, []string{"--threads", "2", "--set", "meltpool.plugin=eagar-tsai"})
	if err != nil {
		return err
	}
	two, one, eagarTsai := runs[0], runs[1], runs[2]
	if !slices.Equal(one.Files, two.Files) {
		return errors.New("one core and two wrote different files")
	}
	fmt.Printf("\nThe part: %d layers, %d lines, %.0f s of scanning\n", two.Build.Layers, two.Totals.Lines, two.Build.ScanningS)
	row("two cores", "%v   plugin calls %.1f%%", two, 100*two.Timing.CallsS/two.seconds)
	row("one core", "%v   plugin calls %.1f%%; %.2f times as long, the same bytes", one, 100*one.Timing.CallsS/one.seconds, one.seconds/two.seconds)
	row("two cores, with eagar-tsai", "%v   %.2f times as long", eagarTsai, eagarTsai.seconds/two.seconds)

	crowdedS, crowdedErr := b.twoAtOnce(mesh, "--threads", "2")
	apartS, apartErr := b.twoAtOnce(mesh, "--threads", "1")
	if err := errors.Join(crowdedErr, apartErr); err != nil {
		return err
	}
	row("two runs at once, on two cores", "%6.2f s            %.2f times as long", crowdedS, crowdedS/two.seconds)
	row("two runs at once, a core each", "%6.2f s            so two cores do %.2f times the work of one", apartS, 2*one.seconds/apartS)
	return nil
}

// twoAtOnce returns the seconds until both of two like runs have ended.
func (b *bench) twoAtOnce(mesh string, flags ...string) (float64, error) {
	var pair [2]*timed
	var errs [2]error
	var both sync.WaitGroup
	for i := range pair {
		both.Go(func() { pair[i], errs[i] = b.run(mesh, flags...) })
	}
	both.Wait()
	if err := errors.Join(errs[:]...); err != nil {
		return 0, err
	}
	return max(pair[0].seconds, pair[1].seconds), nil
}

// quickest takes turns at some sets of flags, and keeps the quickest run of each: a shared machine's speed drifts.
func (b *bench) quickest(mesh string, flags ...[]string) ([]*timed, error) {
	const rounds = 3
	runs := make([]*timed, len(flags))
	for turn := range rounds * len(flags) {
		i := turn % len(flags)
		t, err := b.run(mesh, flags[i]...)
		if err != nil {
			return nil, err
		}
		if runs[i] == nil || t.seconds < runs[i].seconds {
			runs[i] = t
		}
	}
	return runs, nil
}

// reference runs one layer, as the whole part would take that solver hours.
func (b *bench) reference() error {
	mesh, err := b.bottle()
	if err != nil {
		return err
	}
	fast, err := b.run(mesh, "--layers", "150")
	if err != nil {
		return err
	}
	slow, err := b.run(mesh, "--layers", "150", "--set", "thermal.config.solver=reference")
	if err != nil {
		return err
	}
	want, wantErr := linePowers(slow.dir)
	got, gotErr := linePowers(fast.dir)
	if err := errors.Join(wantErr, gotErr); err != nil {
		return err
	}
	squares := 0.0
	for line, share := range want {
		squares += (got[line] - share) * (got[line] - share)
	}
	fmt.Println("\nThe two solvers on layer 150 of the part: the thermal model's own time")
	row("reference", "%6.2f s", slow.Timing.ThermalS)
	row("fast", "%6.2f s   %.0f times as fast; powers differ by %.2f%% of nominal, RMS",
		fast.Timing.ThermalS, slow.Timing.ThermalS/fast.Timing.ThermalS, 100*math.Sqrt(squares/float64(len(want))))
	return nil
}

// linePowers returns the mean power of each line of a run's first layer, as a share of nominal.
func linePowers(dir string) (map[int]float64, error) {
	reader, err := schedule.Open(filepath.Join(dir, schedule.FileName))
	if err != nil {
		return nil, err
	}
	rows, err := reader.Layer()
	shares, lengthsMM := map[int]float64{}, map[int]float64{}
	for _, r := range rows {
		lengthsMM[r.Line] += r.LengthMM()
		shares[r.Line] += (r.PowerW/r.NominalPowerW - shares[r.Line]) * r.LengthMM() / lengthsMM[r.Line]
	}
	return shares, errors.Join(err, reader.Close())
}
