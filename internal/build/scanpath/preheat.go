package scanpath

// Preheated is a [Reader] whose format can state the temperature of the build plate.
type Preheated interface {
	// PreheatK returns that temperature, and whether this input states one.
	PreheatK() (kelvin float64, stated bool)
}

// PreheatOf asks a reader that is [Preheated]. A reader that wraps another passes the answer on.
func PreheatOf(r Reader) (kelvin float64, stated bool) {
	if preheated, is := r.(Preheated); is {
		return preheated.PreheatK()
	}
	return 0, false
}
