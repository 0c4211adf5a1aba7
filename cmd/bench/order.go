package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/plugins"
)

// catalog lets this program serve the built-in plugins, each in a process of its own, as meltplan does.
var catalog = host.Offer(plugins.Builtin())

// order measures the share of the work that no number of cores shortens.
//
// The steps that layers take in order are timed in a run that has one layer in hand, so that nothing
// disturbs them. The work before and after the layers is partly spread over the cores. If it takes
// t1 on one core and t2 on two, Amdahl's law makes 2·t2 − t1 of it serial.
func (b *bench) order() error {
	plate, err := b.writePlate(4, plateLayers)
	if err != nil {
		return err
	}
	for _, build := range [][2]string{{"the part", bottle}, {"the plate", plate}} {
		one, err := b.phases(build[1], 1)
		if err != nil {
			return err
		}
		two, err := b.phases(build[1], 2)
		if err != nil {
			return err
		}
		serial := func(t1, t2 time.Duration) time.Duration { return max(0, min(2*t2-t1, t1)) }
		whole := one.opening + one.Tuning + one.Layers + one.closing
		fmt.Printf("\nWork that runs in order, of the %.2f s that %s takes one core\n", whole.Seconds(), build[0])
		var sum time.Duration
		for _, step := range []struct {
			name string
			took time.Duration
		}{
			{"plugins' start and the survey", serial(one.opening, two.opening)},
			{"heat factors and targets", serial(one.Tuning, two.Tuning)},
			{"part heat, each layer", two.PartHeat},
			{"appending and exporters, each layer", two.Writing},
			{"report and closing", serial(one.closing, two.closing)},
		} {
			row(step.name, "%6.3f s %5.2f%%", step.took.Seconds(), 100*step.took.Seconds()/whole.Seconds())
			sum += step.took
		}
		row("in all", "%6.3f s %5.2f%%", sum.Seconds(), 100*sum.Seconds()/whole.Seconds())
	}
	return nil
}

type phases struct {
	engine.Spent
	opening, closing time.Duration
}

// phases times a run from inside, and returns the least of three times for each phase.
func (b *bench) phases(path string, threads int) (least phases, err error) {
	for round := range 3 {
		p, err := b.runInside(path, threads)
		if err != nil {
			return least, err
		}
		if round == 0 {
			least = p
		}
		least.opening, least.closing, least.Tuning = min(least.opening, p.opening), min(least.closing, p.closing), min(least.Tuning, p.Tuning)
		least.Layers, least.PartHeat, least.Writing = min(least.Layers, p.Layers), min(least.PartHeat, p.PartHeat), min(least.Writing, p.Writing)
	}
	return least, nil
}

func (b *bench) runInside(path string, threads int) (phases, error) {
	ctx, began := context.Background(), time.Now()
	p, err := pipeline.For(path, pipeline.Override{Key: "output", Value: b.newFolder(), Literal: true, Flag: "bench"})
	if err != nil {
		return phases{}, err
	}
	session, err := engine.Open(ctx, p, engine.Options{Catalog: catalog, Threads: threads, OneLayerAtATime: true})
	if err != nil {
		return phases{}, err
	}
	opening := time.Since(began)
	_, err = session.Run(ctx)
	session.Close()
	spent := session.Spent()
	if err != nil {
		return phases{}, err
	}
	return phases{spent, opening, time.Since(began) - opening - spent.Tuning - spent.Layers}, os.RemoveAll(p.Output)
}
