package compare

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// replaying is the stage that the progress bar shows.
const replaying = "replaying"

// judge is a set of models, with the schedules that can be replayed through it.
type judge struct {
	// owners are the variants that have these models. They are among the schedules.
	owners, schedules []*Variant
	// cutsDir holds the common pieces of the schedules.
	cutsDir string

	replays []Replay
	notes   []string
	err     error
}

func (c *comparison) replay(ctx context.Context) error {
	groups, err := c.scannedAlike(ctx)
	if err != nil {
		return err
	}
	if len(groups) > 1 {
		c.note("powers chosen for one scan path mean nothing on another, " +
			"so a schedule is replayed only through the models of variants that have the same vectors, order and speeds")
	}
	var judges []*judge
	for i, group := range groups {
		dir, err := c.folder.stage.Scratch("cuts-" + strconv.Itoa(i))
		if err == nil {
			err = writeCommonCuts(ctx, dir, group)
		}
		if err != nil {
			return err
		}
		for _, owners := range byModels(group) {
			judges = append(judges, &judge{owners: owners, schedules: group, cutsDir: dir})
		}
		first, last := commonLayers(group...)
		if slices.ContainsFunc(group, func(v *Variant) bool { return v.FirstLayer != first || v.LastLayer != last }) {
			c.note("the replays of %s are of their common layers, %d to %d, as a run of only those layers would simulate them",
				listOf(group), first, last)
		}
	}
	sideBySide(ctx, replaying, len(judges), c.engine, func(i int, options engine.Options, progress func(float64)) {
		judges[i].err = judges[i].work(ctx, options, progress)
	})
	for _, j := range judges {
		c.Replays, c.Notes = append(c.Replays, j.replays...), append(c.Notes, j.notes...)
		if j.err != nil {
			c.Failures = append(c.Failures, fmt.Sprintf("the models of %s failed: %v", listOf(j.owners), j.err))
		}
	}
	return ctx.Err()
}

// scannedAlike groups the variants that have common layers, and in those the same vectors in the same order and at the same speeds.
func (c *comparison) scannedAlike(ctx context.Context) ([][]*Variant, error) {
	var groups [][]*Variant
	for left := c.finished(); len(left) > 0; {
		group, others := []*Variant{left[0]}, []*Variant{}
		for i, v := range left[1:] {
			d := c.Differences[i] // those from the reference, which leads the first group, are known
			if len(groups) > 0 {
				var err error
				if d, err = differ(ctx, left[0], v); err != nil {
					return nil, err
				}
			}
			first, last := commonLayers(append(slices.Clone(group), v)...)
			if d.SameGeometry && !d.otherSpeed && first <= last {
				group = append(group, v)
			} else {
				others = append(others, v)
			}
		}
		groups, left = append(groups, group), others
	}
	return groups, nil
}

func (j *judge) work(ctx context.Context, options engine.Options, progress func(float64)) error {
	options.Progress = func(at engine.Progress) {
		if at.Stage == replaying {
			progress((float64(len(j.replays)) + at.Share) / float64(len(j.schedules)+1))
		}
	}
	session, err := j.open(ctx, options)
	if session == nil {
		return err
	}
	defer session.Close()
	nominal, err := j.simulate(ctx, session, j.owners[0], true)
	if err != nil {
		return fmt.Errorf("at nominal power: %w", err)
	}
	j.replays = append(j.replays, Replay{Models: namesOf(j.owners), Spread: nominal})
	for _, v := range j.schedules {
		isOwner, spread := slices.Contains(j.owners, v), nominal
		if !isOwner || v.record.Controlled || v.WaitS > 0 {
			if spread, err = j.simulate(ctx, session, v, false); err != nil {
				return fmt.Errorf("on the schedule of %s: %w", v.Name, err)
			}
		}
		own := isOwner && v.record.Controlled
		j.replays = append(j.replays, Replay{Schedule: v.Name, Models: namesOf(j.owners), Own: own, Spread: spread})
	}
	return nil
}

// open starts the models from the first owner that still has what they need. If none has, it leaves a note and no session.
// That a run's input or plugins are no longer as they were is no failure of the comparison.
func (j *judge) open(ctx context.Context, options engine.Options) (session *engine.Session, err error) {
	first, last := commonLayers(j.schedules...)
	for _, v := range j.owners {
		if err = v.unreadable; err != nil {
			continue
		}
		if session, err = engine.Reopen(ctx, v.dir, v.record, pipeline.Range{First: first, Last: last}, options); err == nil {
			j.notes = v.changedPlugins(session)
			return session, nil
		}
		_, changed := errors.AsType[engine.InputChanged](err)
		_, wrong := errors.AsType[pipeline.Problems](err)
		if !changed && (!wrong || v.Ran) {
			return nil, err
		}
	}
	j.notes = []string{fmt.Sprintf("nothing is replayed through the models of %s: %v", listOf(j.owners), err)}
	return nil, nil
}

// simulate replays a variant's powers, pauses and waits, or its nominal powers alone, on the common pieces.
func (j *judge) simulate(ctx context.Context, session *engine.Session, v *Variant, nominal bool) (Spread, error) {
	// Whether pools merge is judged by the targets that these models had in their own run.
	owner := j.owners[0]
	if slices.Contains(j.owners, v) {
		owner = v
	}
	schedules := openTogether(j.cutsDir, v.dir, owner.dir)
	defer schedules.close()
	// The engine asks for a layer while it is still at work on those before.
	var lock sync.Mutex
	// targetsMM2 has an entry for each judged vector of a layer.
	targetsMM2 := map[int]map[int]float64{}
	replay := func(layer int) ([]schedule.Row, error) {
		all, err := schedules.layer(layer)
		if err != nil {
			return nil, err
		}
		common, given, owned := all[0], all[1], all[2]
		if len(given) != len(common) || len(owned) != len(common) {
			return nil, errChanged
		}
		judged := make(map[int]float64, len(common))
		for i, pieces := range common {
			givePowers(pieces, given[i], nominal)
			if isJudged(pieces, true) {
				for k := range owned[i] {
					judged[i] = max(judged[i], owned[i][k].TargetAreaMM2)
				}
			}
		}
		lock.Lock()
		defer lock.Unlock()
		targetsMM2[layer] = judged
		return slices.Concat(common...), nil
	}
	sim := engine.Simulation{Stage: replaying, Replay: replay, Waits: func(layer int) float64 {
		if nominal {
			return 0
		}
		return v.waitsS[layer]
	}}
	sums := spreadSums{meltingK: owner.record.MeltingPointK}
	err := session.Simulate(ctx, sim, func(_ context.Context, l *engine.Simulated) error {
		lock.Lock()
		defer lock.Unlock()
		for i, pieces := range schedule.Vectors(l.Rows) {
			if targetMM2, judged := targetsMM2[l.Layer.Number][i]; judged {
				for k := range pieces {
					pieces[k].TargetAreaMM2 = targetMM2
				}
				sums.add(pieces)
			}
		}
		delete(targetsMM2, l.Layer.Number)
		return nil
	})
	return sums.spread(), err
}
