package threemf

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// Target is the program that a file is written for: what it needs, and what it cannot do.
type Target struct {
	// reader names it in messages.
	reader               string
	space, layerRelation string

	// plain lists the attributes without a namespace that its profiles may have, and spaces
	// the namespaces of the others. With anyVendor, every vendor's is taken too.
	plain     []string
	spaces    []string
	anyVendor bool
	// wait is the attribute of a profile that it obeys as a wait before the segment, in µs up to longestWaitUS.
	wait          attributeName
	longestWaitUS float64
	waitNote      string

	// syncs is set if it makes one laser wait for another, and takes the <lasersources> which that needs.
	syncs bool
	// severalFromOne is set if index 0 is the only laser of a machine, and several count from 1.
	severalFromOne bool
	// fromZero is set if index 0 is always the first laser.
	fromZero bool
	// factors says what it makes of powers that are given as factors.
	factors    support
	focusShift bool
	// slicesMeshes is set if it finds the job's layers by slicing the parts' meshes evenly, from the plate up.
	slicesMeshes bool
	// supportKey is the metadata that marks a support's mesh. Its name is empty for none.
	supportKey attributeName
	// prints is set for a machine's own program, so that nothing may be left out on which the powers rely.
	prints bool
}

type attributeName struct{ space, name string }

type support int

const (
	ignored support = iota
	unsure
	followed
)

// Targets are by the word that a pipeline has for them. docs/machines.md says how each was checked.
var Targets = map[string]*Target{
	"spec": {
		reader: "the specification", space: toolpathSpace, layerRelation: toolpathSpace + "/layer",
		plain:  []string{"laserpower", "laserspeed", "jumpspeed", "laserfocus", "spotradius", "laserindex", "prewaittime"},
		spaces: []string{ownSpace}, anyVendor: true,
		wait: attributeName{name: "prewaittime"}, longestWaitUS: math.Inf(1),
		waitNote: "waits are written as prewaittime, which AMCF passes over; for a machine, set the exporter's target",
		syncs:    true, factors: unsure, focusShift: true,
	},
	// Autodesk's Machine Control Framework at cb0b541, with its driver for SCANLAB's RTC cards. Its lib3mf knows only the draft.
	"amcf": {
		reader: "AMCF", space: draftSpace, layerRelation: microsoft + "2019/05/toolpath",
		plain: []string{
			"laserpower", "laserspeed", "jumpspeed", "laserfocus", "laserindex", "predelay",
			"startdelay", "enddelay", "polydelay", "jumpdelay", "laserondelay", "laseroffdelay",
		},
		anyVendor: true,
		wait:      attributeName{name: "predelay"}, longestWaitUS: 3600e6,
		waitNote:       "waits and pauses are written as predelay, which AMCF's RTC driver obeys; its SMC and RAYLASE drivers read none",
		severalFromOne: true, factors: ignored, focusShift: true, prints: true,
	},
	// Lib3MFToolpath4EOS at e24c6b6, in strict mode. It takes prewaittime only once the user has named its unit.
	"eos": {
		reader: "EOS's converter", space: toolpathSpace, layerRelation: toolpathSpace + "/layer",
		plain:  []string{"laserpower", "laserspeed", "laserfocus", "laserindex"},
		spaces: []string{eosSpace},
		wait:   attributeName{eosSpace, "predelay"}, longestWaitUS: math.Inf(1),
		fromZero: true, factors: followed, slicesMeshes: true, supportKey: attributeName{eosJobSpace, "issupport"}, prints: true,
	},
}

func (t *Target) takes(a attributeName) bool {
	if a.space == "" {
		return slices.Contains(t.plain, a.name)
	}
	return slices.Contains(t.spaces, a.space) || t.anyVendor && a.space != ownSpace
}

// Check refuses settings that the target would not follow.
func (s Settings) Check() error {
	switch t := s.Target; {
	case s.Factors && t.factors == ignored:
		return fmt.Errorf("%s passes over factors, and would print at one power; set power to profiles", t.reader)
	case s.FirstLaser != 0 && t.fromZero:
		return fmt.Errorf("%s counts lasers from 0; remove first_laser_index", t.reader)
	}
	return nil
}

// check refuses a build that the target could not print as it is simulated.
func (t *Target) check(c *core.Contents) error {
	var faults []error
	refuse := func(holds bool, format string, args ...any) {
		if holds {
			faults = append(faults, fmt.Errorf("%s "+format, append([]any{t.reader}, args...)...))
		}
	}
	refuse(c.LasersWait && !t.syncs, cannotSync)
	refuse(c.Followers && t.prints, "cannot have one laser follow another, as this build does; use the xml exporter")
	refuse(c.FocusShift && !t.focusShift, "takes no focus shift in mm, and this build has one; export the input again without it")
	if t.slicesMeshes && len(c.HeightsMM) > 0 {
		refuse(steps(c.HeightsMM[0]) <= 1, "takes no vectors at z = 0, where this build begins; export the input again, raised by one layer")
		uneven := unevenLayerMM(c.HeightsMM)
		refuse(uneven > 0, "needs layers that are multiples of the thinnest, and the one at z = %g mm is not; slice the build evenly", uneven)
	}
	return errors.Join(faults...)
}

const cannotSync = "runs all lasers at once, and in this build they take turns or wait for each other; " +
	"set machine.lasers to together, and remove any such waits from the input"

// unevenLayerMM returns the first height whose step is no multiple of the least, give or take 1 µm for each, or else zero.
func unevenLayerMM(heightsMM []float64) float64 {
	least := int64(math.MaxInt64)
	for i := 1; i < len(heightsMM); i++ {
		least = max(min(least, steps(heightsMM[i])-steps(heightsMM[i-1])), 1)
	}
	for i := 1; i < len(heightsMM); i++ {
		step := steps(heightsMM[i]) - steps(heightsMM[i-1])
		if count := (step + least/2) / least; max(step-count*least, count*least-step) > count {
			return heightsMM[i]
		}
	}
	return 0
}
