package closedform

import "math"

const (
	// cutSigmas is where a line's heat is cut off.
	cutSigmas     = 4
	normalEntries = 256
)

type normalTable [normalEntries + 1]float32

// These hold the standard normal distribution: its density over x², and its integral over x.
var densities, integrals = func() (densities, integrals normalTable) {
	for i := range densities {
		share := float64(i) / normalEntries
		densities[i] = float32(math.Exp(-share*cutSigmas*cutSigmas/2) / math.Sqrt(2*math.Pi))
		integrals[i] = float32(math.Erfc((1-2*share)*cutSigmas/math.Sqrt2) / 2)
	}
	return densities, integrals
}()

// normalDensity takes the square of its argument.
func normalDensity(x2 float32) float32 {
	if x2 >= cutSigmas*cutSigmas {
		return 0
	}
	return densities.at(x2 * (normalEntries / (cutSigmas * cutSigmas)))
}

func normalBelow(x float32) float32 {
	at := (x + cutSigmas) * (normalEntries / (2 * cutSigmas))
	if at >= normalEntries {
		return 1
	}
	if at <= 0 {
		return 0
	}
	return integrals.at(at)
}

func (t *normalTable) at(place float32) float32 {
	i := uint8(int(place))
	return t[i] + (place-float32(i))*(t[int(i)+1]-t[i])
}
