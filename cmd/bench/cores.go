package main

import (
	"errors"
	"fmt"
	"slices"
)

func (b *bench) part() error { return b.onCores("The part", bottle) }

func (b *bench) plate() error {
	pipeline, err := b.writePlate(4, plateLayers)
	if err != nil {
		return err
	}
	return b.onCores("The plate", pipeline)
}

func (b *bench) pauses() error {
	upTo := func(ms string) func() (*timed, error) {
		return func() (*timed, error) {
			return discard(b.run(hotBottle, "--layers", "1-562", "--set", "control.max_pause_ms="+ms))
		}
	}
	runs, err := b.quickest(upTo("0"), upTo("10"))
	if err != nil {
		return err
	}
	without, with := runs[0], runs[1]
	fmt.Println("\nThe part at 285 W, 960 mm/s, 0.11 mm and 0.5 ms")
	row("without pauses", "%v   %.1f s of processor time", without, without.cpuS)
	row("with pauses of up to 10 ms", "%v   %.1f s of processor time; %.2f times as long", with, with.cpuS, with.seconds/without.seconds)
	return nil
}

// onCores sets two cores against one, and against what this machine's two cores give to two runs that share nothing.
func (b *bench) onCores(title, pipeline string) error {
	onThreads := func(threads string) func() (*timed, error) {
		return func() (*timed, error) { return discard(b.run(pipeline, "--threads", threads)) }
	}
	runs, err := b.quickest(onThreads("1"), onThreads("2"), twoAtOnce(onThreads("1")))
	if err != nil {
		return err
	}
	many, err := onThreads("16")()
	if err != nil {
		return err
	}
	one, two, pair := runs[0], runs[1], runs[2]
	if !slices.Equal(one.Files, two.Files) || !slices.Equal(one.Files, many.Files) {
		return errors.New("1, 2 and 16 threads wrote different files")
	}
	fmt.Printf("\n%s: %d layers, %d vectors, %.0f s of scanning, %.0f MB written\n", title, two.Build.Layers, two.Totals.Lines, two.Build.ScanningS, two.diskMB())
	row("one core", "%v   %.1f s of processor time", one, one.cpuS)
	row("two cores", "%v   %.1f s of processor time; %.2f times as fast", two, two.cpuS, one.seconds/two.seconds)
	row("two runs at once, a core each", "%v   %.2f times the work of one core; one run on two gets %.0f%% of that",
		pair, 2*one.seconds/pair.seconds, 100*pair.seconds/2/two.seconds)
	row("16 threads", "%v   the same bytes; %.0f MB for each further thread", many, (many.memoryMB-two.memoryMB)/14)
	return nil
}

// twoAtOnce returns the slower of two like runs that are started together.
func twoAtOnce(run func() (*timed, error)) func() (*timed, error) {
	return func() (*timed, error) {
		var other *timed
		otherErr := make(chan error)
		go func() {
			var err error
			other, err = run()
			otherErr <- err
		}()
		mine, err := run()
		if err = errors.Join(err, <-otherErr); err != nil || mine.seconds > other.seconds {
			return mine, err
		}
		return other, nil
	}
}

// quickest takes turns at some runs, and keeps the quickest of each: a shared machine's speed drifts.
func (b *bench) quickest(runs ...func() (*timed, error)) ([]*timed, error) {
	best := make([]*timed, len(runs))
	for turn := range b.rounds * len(runs) {
		i := turn % len(runs)
		t, err := runs[i]()
		if err != nil {
			return nil, err
		}
		if best[i] == nil || t.seconds < best[i].seconds {
			best[i] = t
		}
	}
	return best, nil
}
