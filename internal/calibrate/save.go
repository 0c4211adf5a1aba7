package calibrate

import (
	"path/filepath"
	"strings"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

// Saving says what becomes of a result.
type Saving struct {
	// Skip leaves the calibration file as it is, and Force saves a result in spite of doubts.
	Skip, Force bool
	// Plot is the page to write. By default it lies beside the calibration file.
	Plot string
}

func (s Saving) check() error {
	if ext := strings.ToLower(filepath.Ext(s.Plot)); s.Plot != "" && ext != ".html" && ext != ".htm" {
		return engine.Mistakef("--plot %s is a web page; end its name in .html", s.Plot)
	}
	return nil
}

func (s Saving) withholds(o *Outcome) bool { return len(o.Doubts) > 0 && !s.Force && !s.Skip }

// save records parts of the calibration, unless they are in doubt.
func (b *Bench) save(o *Outcome, how Saving, parts calibration.File) error {
	if o.withheld = how.withholds(o); how.Skip || o.withheld {
		return nil
	}
	if err := parts.Save(b.path); err != nil {
		return err
	}
	o.Saved = b.path
	return nil
}

// warnOfStated names the keys by which a pipeline would outrank a saved constant.
func (o *Outcome) warnOfStated(p *pipeline.Pipeline, keys ...string) {
	for _, key := range keys {
		if p.Given(key) && !p.Overridden(key) {
			o.warnf("%s gives %s, which outranks the calibration file; remove it there", p.File, key)
		}
	}
}

// warnOfStaleTarget tells if the saved target does not suit the constants now in force.
func (b *Bench) warnOfStaleTarget(o *Outcome, change func(*calibration.Constants)) {
	target := b.saved.Target
	if target == nil || o.Saved == "" {
		return
	}
	now := target.TunedWith
	change(&now)
	if tuned, differences := target.TunedFor(now); !tuned {
		o.warnf("the saved target of %.4g mm² no longer holds (%s); retune it with %s",
			target.AreaMM2, strings.Join(differences, "; "), b.targetCommand(nil))
	}
}
