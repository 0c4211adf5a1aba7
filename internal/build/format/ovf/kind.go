package ovf

import "github.com/meltplan/meltplan/core"

// flags is a block's lpbf_metadata.
type flags struct {
	given, areaGiven      bool
	area, skin, structure int32
}

func (d *decoder) flags(from field, into *flags) {
	into.given = true
	for f := range d.fields(d.body(from)) {
		switch f.number {
		case flagArea:
			into.area, into.areaGiven = d.choice(f, "part area", 2), true
		case flagSkin:
			into.skin = d.choice(f, "skin type", 2)
		case flagStructure:
			into.structure = d.choice(f, "structure type", 3)
		}
	}
}

// form is what a block's geometry looks like.
type form int

const (
	separate form = iota
	openChain
	loop
)

// formOf takes the distance between a chain's ends.
func formOf(isChain bool, lines int, gapMM float64) form {
	const closedMM = 0.002
	switch {
	case !isChain:
		return separate
	case lines >= 3 && gapMM <= closedMM:
		return loop
	}
	return openChain
}

// kind returns what a block is for, as far as the block itself tells. Converters leave
// the flags empty, which says "volume"; a loop is taken for a contour all the same.
func (f flags) kind(shape form) core.Kind {
	switch {
	case f.structure == structureSupport:
		return core.Support
	case f.structure != structurePart:
		return core.Track
	case f.area != areaVolume, shape == loop && !f.areaGiven, shape == openChain && !f.given:
		return core.Contour
	}
	return core.Hatch
}

func (b *block) kind() core.Kind {
	gapMM := 0.0
	if n := len(b.lines); n > 0 {
		gapMM = b.lines[0].from.DistanceMM(b.lines[n-1].to)
	}
	return b.flags.kind(formOf(b.isChain(), len(b.lines), gapMM))
}
