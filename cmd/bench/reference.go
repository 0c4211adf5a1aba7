package main

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"

	"github.com/meltplan/meltplan/internal/output/schedule"
)

// reference runs one layer, as the whole part would take that solver hours.
func (b *bench) reference() error {
	fast, err := b.run(bottle, "--layers", "150")
	if err != nil {
		return err
	}
	slow, err := b.run(bottle, "--layers", "150", "--set", "thermal.config.solver=reference")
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

// linePowers returns the mean power of each vector of a run's first layer, as a share of nominal.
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
