package scanpath

// Preheated is a [Reader] whose format can state the temperature of the build plate.
type Preheated interface {
	// PreheatK returns that temperature, and whether this input states one.
	PreheatK() (kelvin float64, stated bool)
}
