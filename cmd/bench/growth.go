package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/output/report"
)

func (b *bench) growth() error {
	const sideMM, heightMM, plateMM = 15, 4, 250
	block := func(sideMM, heightMM float64) []stl.Triangle { return sample.Box(0, 0, 0, sideMM, sideMM, heightMM) }
	var copies []stl.Triangle
	for i := range 10 {
		x, y := float64(i%4)*(plateMM-sideMM)/3, float64(i/4)*(plateMM-sideMM)/2
		copies = append(copies, sample.Box(x, y, 0, x+sideMM, y+sideMM, heightMM)...)
	}
	fmt.Printf("\nGrowth, from a block of %d x %[1]d x %d mm\n", sideMM, heightMM)
	var base *timed
	for _, c := range []struct {
		name string
		mesh []stl.Triangle
	}{
		{"the block", block(sideMM, heightMM)},
		{"ten times the height", block(sideMM, 10*heightMM)},
		{"ten times the area", block(sideMM*math.Sqrt(10), heightMM)},
		{"ten copies over a 250 mm plate", copies},
	} {
		t, err := b.runMesh(c.mesh)
		if err != nil {
			return err
		}
		base = cmp.Or(base, t)
		row(c.name, "%v   time x %.1f, memory x %.1f", t, t.seconds/base.seconds, t.memoryMB/base.memoryMB)
	}
	paused, err := b.runMesh(block(sideMM, heightMM), "--layers", "100", "--set", "machine.turnaround_ms=100000")
	if err != nil {
		return err
	}
	row("a 100 s pause", "%6.2f ms, at most", 1000*paused.Timing.ThermalS/float64(paused.Totals.Lines-1))
	square, err := b.runMesh(block(plateMM, 0.04))
	if err == nil {
		row("one solid layer, 250 mm square", "%v", square)
	}
	return err
}

func (b *bench) runMesh(triangles []stl.Triangle, flags ...string) (*timed, error) {
	path, err := b.writeMesh("block.stl", triangles)
	if err != nil {
		return nil, err
	}
	return discard(b.run(path, append(flags, "--material", "IN718")...))
}

// tall runs a quarter of the plate at two heights.
func (b *bench) tall() error {
	fmt.Println("\nA quarter of the plate")
	var base *timed
	for _, layers := range []int{100, 1000} {
		pipeline, err := b.writePlate(2, layers)
		if err != nil {
			return err
		}
		t, err := b.run(pipeline, "--set", "compress_schedule=true", "--set", "exporters[0].config.scan_folder=false")
		if err != nil {
			return err
		}
		page, err := os.Stat(filepath.Join(t.dir, report.FileName))
		if _, err = discard(t, err); err != nil {
			return err
		}
		base = cmp.Or(base, t)
		row(fmt.Sprint(layers, " layers"), "%v   time per layer x %.2f, memory x %.2f; %.0f MB written, and a report of %.1f MB",
			t, t.seconds/float64(layers)/(base.seconds/100), t.memoryMB/base.memoryMB, t.diskMB(), float64(page.Size())/1e6)
	}
	return nil
}
