package oasis

// The limits of a layer's file. They keep a crafted one from taking all time or memory.
const (
	// maxFileBytes is about 800,000 hatch vectors with their jumps.
	maxFileBytes = 128 << 20
	// maxParts bounds what takes far more memory than text: profiles, styles,
	// travelers, trajectories and paths, together.
	maxParts = 500_000
	// maxOddities bounds what is slow to read: unknown elements and numbers that are not plain decimals, together.
	maxOddities = 1_000_000
)

// countPart counts a profile, style, traveler, trajectory or path.
func (p *parser) countPart(at int32) {
	p.parts++
	if p.parts > maxParts {
		p.Fail(at, "the layer has more than the limit of %d profiles, styles, travelers, trajectories and paths; "+
			"schedule its parts separately", maxParts)
	}
}

func (p *parser) countOddity(at int32) {
	p.oddities++
	if p.oddities > maxOddities {
		p.Fail(at, "the layer has more than the limit of %d unknown elements and numbers that are not plain decimals; "+
			"export it again without them", maxOddities)
	}
}
