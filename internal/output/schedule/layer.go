package schedule

// LayersFileName has a row for each scheduled layer.
const LayersFileName = "layers.csv"

// Layer is a row of layers.csv.
type Layer struct {
	Number   int
	HeightMM float64
	// ScanS runs from the layer's first mark to the end of its last, over the whole plate.
	ScanS float64
	// DwellS is the machine's time between the layer before and this one, and WaitS what the schedule adds to it.
	DwellS, WaitS float64
	// StartK is the mean temperature of the metal surface beneath the layer as its scan begins, and StartMaxK
	// that of its hottest place. Both are zero without part heat.
	StartK, StartMaxK float64
}
