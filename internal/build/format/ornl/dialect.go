// Package ornl writes the scan path text that the thermal solvers of Oak Ridge National Laboratory read.
// docs/format-ornl.md describes it.
package ornl

import "fmt"

// Dialect is the way in which one solver reads the rows.
type Dialect struct {
	// Name is the solver's.
	Name string
	// OneBeam is set for a solver that takes a single path.
	OneBeam bool
	// Setup says what else the solver's input must hold for the powers to be right. It may be empty.
	Setup string

	unitMM float64
	// places gives lengths to 1 nm.
	places    int
	separator byte
	columns   string
	// counted is set if the header gives the number of rows.
	counted bool
	// untimedStart is set if the first row's time does not count.
	untimedStart bool
}

const metres = "Mode\tX(m)\tY(m)\tZ(m)\tPower(W)\ttParam"

// Dialects are by the word that a pipeline has for them.
var Dialects = map[string]Dialect{
	"3dthesis": {
		Name: "3DThesis", Setup: "Power 1 in each Beam.txt, as the path holds watts",
		unitMM: 1, places: 6, separator: '\t', columns: "Mode\tX(mm)\tY(mm)\tZ(mm)\tPmod\ttParam",
	},
	"additivefoam": {Name: "AdditiveFOAM", unitMM: 1000, places: 9, separator: '\t', columns: metres, untimedStart: true},
	"finch":        {Name: "Finch", OneBeam: true, unitMM: 1000, places: 9, separator: '\t', columns: metres, untimedStart: true},
	"adamantine": {
		Name: "adamantine", Setup: "a power of 1 for each source, as the path holds watts",
		unitMM: 1000, places: 9, separator: ' ', columns: "Mode x y z pmod param", counted: true,
	},
}

// Header is as long for any number of rows, so that it can be written again when they are known.
func (d *Dialect) Header(rows int) []byte {
	if d.counted {
		return fmt.Appendf(nil, "Number of path segments\n%010d\n%s\n", rows, d.columns)
	}
	return []byte(d.columns + "\n")
}
