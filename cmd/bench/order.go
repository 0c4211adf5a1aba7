package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/plugins"
)

// catalog lets this program serve the built-in plugins, each in a process of its own, as meltplan does.
var catalog = host.Offer(plugins.Builtin())

// order measures the share of the plate's work that no number of cores shortens.
//
// The steps that layers take in order are timed in a run that has one layer in hand, so that nothing
// disturbs them. Part heat, and the work before and after the layers, are partly spread over the cores. If such work takes
// t1 on one core and t2 on two, Amdahl's law makes 2·t2 − t1 of it serial. That holds only if both cores are
// free, so part heat is timed in a pass that writes nothing: the exporter would still be at work on the layer before.
func (b *bench) order() error {
	plate, err := b.writePlate(4, plateLayers)
	if err != nil {
		return err
	}
	var one, two phases
	for range b.rounds {
		for threads, least := range map[int]*phases{1: &one, 2: &two} {
			took, err := b.runInside(plate, threads)
			if err != nil {
				return err
			}
			least.keepLeast(took)
		}
	}
	serial := func(p phase) time.Duration { return max(0, min(2*two[p]-one[p], one[p])) }
	whole := one[opening] + one[tuning] + one[layers] + one[closing]
	fmt.Printf("\nWork that runs in order, of the %.2f s that the plate takes one core\n", whole.Seconds())
	var sum time.Duration
	share := func(name string, took time.Duration) {
		row(name, "%6.3f s %5.2f%%", took.Seconds(), 100*took.Seconds()/whole.Seconds())
		sum += took
	}
	share("plugins' start and the survey", serial(opening))
	share("heat factors and targets", serial(tuning))
	share("part heat, each layer", serial(partHeat))
	share("schedule.csv and the exporter's call", two[writing])
	share("the exporter's appending", two[appending])
	share("hashing schedule.csv", two[hashing])
	share("report and closing", serial(closing))
	share("in all", sum)
	return nil
}

type phase int

const (
	opening phase = iota
	tuning
	layers
	partHeat
	writing
	appending
	hashing
	closing
)

type phases [closing + 1]time.Duration

func (p *phases) keepLeast(took phases) {
	for i, t := range took {
		if p[i] == 0 || t < p[i] {
			p[i] = t
		}
	}
}

// runInside times a run from inside.
func (b *bench) runInside(path string, threads int) (took phases, err error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads)) // as --threads does
	ctx, output := context.Background(), b.newFolder()
	inSession := func(work func(*engine.Session) error) (spent engine.Spent, opened time.Duration, err error) {
		began := time.Now()
		p, err := pipeline.For(path, pipeline.Override{Key: "output", Value: output, Literal: true, Flag: "bench"})
		if err != nil {
			return spent, 0, err
		}
		session, err := engine.Open(ctx, p, engine.Options{Catalog: catalog, Threads: threads, OneLayerAtATime: true})
		if err != nil {
			return spent, 0, err
		}
		defer session.Close()
		opened = time.Since(began)
		err = work(session)
		return session.Spent(), opened, err
	}
	began := time.Now()
	spent, opened, err := inSession(func(s *engine.Session) error {
		_, err := s.Run(ctx)
		return err
	})
	if err != nil {
		return took, err
	}
	took[opening], took[tuning], took[layers], took[writing] = opened, spent.Tuning, spent.Layers, spent.Writing
	took[closing] = time.Since(began) - opened - spent.Tuning - spent.Layers
	spent, _, err = inSession(func(s *engine.Session) error {
		return s.Simulate(ctx, engine.Simulation{}, func(context.Context, *engine.Simulated) error { return nil })
	})
	took[partHeat] = spent.PartHeat
	return took, errors.Join(err, took.repeatBackground(output), os.RemoveAll(output))
}

// repeatBackground times what a run does in order but in the background, by doing it again alone.
// The exporter appends members that are deflated already, so its work is to write the archive's bytes.
func (p *phases) repeatBackground(runDir string) error {
	archive, readErr := os.ReadFile(filepath.Join(runDir, "build.scn"))
	began := time.Now()
	writeErr := os.WriteFile(filepath.Join(runDir, "again.scn"), archive, 0o666)
	p[appending] = time.Since(began)
	_, hashErr := outdir.Hash(filepath.Join(runDir, schedule.FileName))
	p[hashing] = time.Since(began) - p[appending]
	return errors.Join(readErr, writeErr, hashErr)
}
