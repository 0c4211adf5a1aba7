package calibrate

import (
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

// command returns the command line of another step, with this one's setup.
func (b *Bench) command(step string, args ...string) string {
	words := append([]string{"meltplan", "calibrate", step}, args...)
	if b.setup.Pipeline != "" {
		words = append(words, "--pipeline", b.setup.Pipeline)
	}
	if b.setup.Calibration != "" {
		words = append(words, "--calibration", b.setup.Calibration)
	}
	return shell(append(words, b.flags()...))
}

// targetCommand returns the command line that tunes the target: on the vectors of the
// saved one, or else on the process of a printed pyramid. That may be nil.
func (b *Bench) targetCommand(printed *Pyramid) string {
	var t calibration.Target
	if b.saved.Target != nil {
		t = *b.saved.Target
	} else if printed != nil {
		t.PowerW, t.SpeedMMS = printed.PowerW, printed.SpeedMMS
	}
	process := slices.Concat(numberFlag("--power", t.PowerW), numberFlag("--speed", t.SpeedMMS))
	return b.command("target", slices.Concat(process, numberFlag("--length", t.ReferenceLengthMM), printed.skywritingFlag())...)
}

// pyramidCommand returns the command line that adds prints to a pyramid's folder.
func (b *Bench) pyramidCommand(y *Pyramid, factors []float64, output string) string {
	args := slices.Concat([]string{"--factors", listed(factors, ","), "--output", output},
		numberFlag("--power", y.PowerW), numberFlag("--speed", y.SpeedMMS), y.skywritingFlag())
	if usual := DefaultPyramid(); y.LinesPerStep != usual.LinesPerStep || !slices.Equal(y.LengthsMM, usual.LengthsMM) {
		args = append(args, "--lengths", listed(y.LengthsMM, ","), "--lines", strconv.Itoa(y.LinesPerStep))
	}
	return b.command("pyramid", args...)
}

// numberFlag is empty for zero, which stands for a value that is not known.
func numberFlag(name string, x float64) []string {
	if x == 0 {
		return nil
	}
	return []string{name, plain(x)}
}

func (y *Pyramid) skywritingFlag() []string {
	if y == nil || y.Skywriting == DefaultPlate().Skywriting {
		return nil
	}
	return []string{"--skywriting", strconv.Itoa(y.Skywriting)}
}

func (b *Bench) flags() []string {
	var words []string
	for _, o := range b.setup.Overrides {
		switch o.Flag {
		case "--material":
			words = append(words, o.Flag, o.Value)
		case PaperFlag:
			words = append(words, o.Flag)
		case "--set":
			words = append(words, o.Flag, o.Key+"="+o.Value)
		}
	}
	return words
}

func shell(words []string) string {
	for i, word := range words {
		if strings.ContainsAny(word, " []{}()&;'*?<>|") {
			words[i] = `"` + word + `"`
		}
	}
	return strings.Join(words, " ")
}

// runCommand returns the command line of a run with this calibration.
func (b *Bench) runCommand(p *pipeline.Pipeline) string {
	words := []string{"meltplan", "run", b.setup.Pipeline}
	if b.setup.Pipeline == "" {
		words[2] = "PART.stl"
	}
	for _, o := range b.setup.Overrides {
		if o.Key == "material" {
			words = append(words, "--material", o.Value)
		} else {
			words = append(words, "--set", o.Key+"="+o.Value)
		}
	}
	if !p.Given("calibration") || b.setup.Calibration != "" {
		words = append(words, "--set", "calibration="+b.path)
	}
	return shell(words)
}
