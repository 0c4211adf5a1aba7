package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/sample"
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
		if base == nil {
			base = t
		}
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
	var mesh bytes.Buffer
	path := filepath.Join(b.dir, "block.stl")
	if err := errors.Join(stl.Write(&mesh, "block", triangles), os.WriteFile(path, mesh.Bytes(), 0o666)); err != nil {
		return nil, err
	}
	return b.run(path, flags...)
}
