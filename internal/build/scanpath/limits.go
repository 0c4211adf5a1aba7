package scanpath

import (
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
)

// The limits of every build. They lie far above real use, and keep a damaged
// file from taking all time or memory. docs/formats.md lists them.
const (
	// MaxLayers is a metre of 10 µm layers.
	MaxLayers = 100_000
	// MaxMarks bounds the marks of one layer.
	MaxMarks = 2_000_000

	maxCoordinateMM = 2500
	minThicknessMM  = 0.001
	maxThicknessMM  = 5
	minSpeedMMS     = 1e-6
	maxSpeedMMS     = 1e9
	maxPowerW       = 100_000

	// A zip, and each member of it, may unpack to maxCompression times its size, or to smallZipBytes.
	// Scan XML shrinks 10 to 40 times; deflate can reach 1032.
	maxCompression = 250
	smallZipBytes  = 16 << 20
)

// The checks below give the cause and the remedy. The codec adds the file and the place.

// CheckPoint refuses a point that is not finite, or lies beyond any machine.
func CheckPoint(p core.Point) error {
	if math.Abs(p.X) <= maxCoordinateMM && math.Abs(p.Y) <= maxCoordinateMM {
		return nil
	}
	return fmt.Errorf("the point (%g, %g) is not within %d mm of the origin; "+
		"check that the file is whole and its unit is right", p.X, p.Y, maxCoordinateMM)
}

// CheckThickness refuses a layer thickness that no machine spreads.
func CheckThickness(mm float64) error {
	return checkRange("layer thickness", mm, minThicknessMM, maxThicknessMM, "mm")
}

// CheckSpeed refuses a speed at which a move would take no time, or never end.
func CheckSpeed(mms float64) error {
	return checkRange("speed", mms, minSpeedMMS, maxSpeedMMS, "mm/s")
}

// CheckAnySpeed is [CheckSpeed] for a format in which zero stands for no speed.
func CheckAnySpeed(mms float64) error {
	if mms == 0 {
		return nil
	}
	return CheckSpeed(mms)
}

// CheckPower refuses a power that is negative or beyond any laser.
func CheckPower(w float64) error {
	return checkRange("power", w, 0, maxPowerW, "W")
}

func checkRange(what string, v, low, high float64, unit string) error {
	if v >= low && v <= high {
		return nil
	}
	return fmt.Errorf("a %s of %g %s is outside the range of %g to %g %s; check the value and its unit", what, v, unit, low, high, unit)
}

// CheckLayers refuses a build of more than [MaxLayers].
func CheckLayers(count int) error {
	if count > MaxLayers {
		return fmt.Errorf("%d layers are more than the limit of %d; check that this is one build", count, MaxLayers)
	}
	return nil
}

// CheckLayerNumber refuses a number that is not among a build's layers.
func CheckLayerNumber(number, layers int) error {
	if number < 1 || number > layers {
		return fmt.Errorf("there is no layer %d: the build has layers 1 to %d", number, layers)
	}
	return nil
}

// CheckMarks refuses a layer of more than [MaxMarks].
func CheckMarks(count int) error {
	if count > MaxMarks {
		return fmt.Errorf("the layer has more than the limit of %d vectors; schedule its parts separately", MaxMarks)
	}
	return nil
}
