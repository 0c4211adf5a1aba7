package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text"
)

const (
	maxCarriedBytes = 4096
	maxFocusShiftMM = 1000
	maxSpotUM       = 100_000
	maxLaser        = 1000

	laserCommand = "$$PARAM/laser_index,int,"
)

// parameters are the settings of CLI+. Each holds until it is changed, across layers.
type parameters struct {
	powerW float64
	// unpowered tells a stated 0 W from no power at all.
	unpowered bool
	beam
	// carried has the commands that only the cli and ilt exporters can repeat, one on each line.
	carried string
}

// beam is the part of the parameters that goes into a style.
type beam struct {
	speedMMS, focusShiftMM, spotUM float64
	// laser is empty where none is named.
	laser   string
	scanner core.Scanner
}

func (p *parameters) setPower(w float64) error {
	p.powerW, p.unpowered = math.Abs(w), w == 0
	return scanpath.CheckPower(w)
}

// setSpeed takes zero for no speed.
func (p *parameters) setSpeed(mms float64) error {
	p.speedMMS = math.Abs(mms)
	return scanpath.CheckAnySpeed(mms)
}

func (p *parameters) setFocus(mm float64) error {
	p.focusShiftMM = mm
	if !(math.Abs(mm) <= maxFocusShiftMM) {
		return fmt.Errorf("a focus shift of %g mm is beyond %d mm; check the value and its unit", mm, maxFocusShiftMM)
	}
	return nil
}

// carry keeps a command in place of the last one that began alike.
func (p *parameters) carry(command string) error {
	// Some writers repeat every parameter before every record.
	if strings.Contains(p.carried, command+"\n") {
		return nil
	}
	lines := slices.DeleteFunc(slices.Collect(strings.Lines(p.carried)), func(line string) bool { return subject(line) == subject(command) })
	lines = append(lines, command+"\n")
	slices.Sort(lines)
	p.carried = strings.Join(lines, "")
	if len(p.carried) > maxCarriedBytes {
		return fmt.Errorf("the parameters in force take more than the limit of %d bytes; "+
			"remove those that the machine does not need", maxCarriedBytes)
	}
	return nil
}

// subject returns what a carried command sets.
func subject(command string) string {
	end := "/"
	if strings.HasPrefix(command, "$$PARAM/") {
		end = ","
	}
	name, _, _ := strings.Cut(command, end)
	return name
}

// read takes the arguments of a command that sets a parameter. The lexer's own error comes before the one returned.
func (p *parameters) read(l *lexer, keyword string, at position) error {
	if keyword == "PARAM" {
		return p.readNamed(l.restOfLine(), at)
	}
	v := l.onlyNumber()
	switch keyword {
	case "POWER":
		return p.setPower(v)
	case "SPEED":
		return p.setSpeed(v)
	case "FOCUS":
		return p.setFocus(v)
	}
	if v < 0 || v > maxSpotUM || v > 0 && v < 1 {
		return fmt.Errorf("%g µm is no laser's spot size; give it in µm, or remove the command", v)
	}
	p.spotUM = v
	return p.carry(string(appendNumber([]byte("$$SPOTSIZE/"), v)))
}

// readNamed reads $$PARAM/name,type,value.
func (p *parameters) readNamed(arguments string, at position) error {
	fields := strings.SplitN(arguments, ",", 3)
	if len(fields) < 3 {
		return errors.New("it needs a name, a type and a value, as in $$PARAM/laser_index,int,1")
	}
	for i := range fields {
		fields[i] = strings.TrimSpace(fields[i])
	}
	name := strings.ToLower(fields[0])
	setting := scannerSetting(&p.scanner, name)
	v, err := text.ParseNumber(fields[2])
	switch {
	case name == "spot_diameter" || name == "laser_power_rate" || name == "defocus_set_point":
		at.note(0, "param "+name, "$$PARAM %s may change the heat, but has no known unit, so it is not simulated; "+
			"only the cli and ilt exporters keep it", name)
	case setting == nil && name != "laser_index" && name != "mark_speed":
		at.note(0, "param", "some $$PARAM settings, the first %.40q, are not simulated; only the cli and ilt exporters keep them", fields[0])
	case err != nil:
		return err
	case name == "mark_speed":
		return p.setSpeed(v)
	case name == "laser_index":
		if v < 0 || v > maxLaser || v != math.Trunc(v) {
			return fmt.Errorf("%g is no laser's number; give a whole number from 0 to %d", v, maxLaser)
		}
		p.laser = strconv.Itoa(int(v))
		return p.carry(laserCommand + p.laser)
	case name == "jump_speed" && scanpath.CheckAnySpeed(v) != nil:
		return scanpath.CheckSpeed(v)
	case math.Abs(v) > 1e9:
		return fmt.Errorf("a delay of %g µs is beyond any scanner; check the value and its unit", v)
	default:
		*setting = v
	}
	return p.carry("$$PARAM/" + strings.Join(fields, ","))
}

// scannerSetting returns the field that a $$PARAM sets, or nil. The format
// states no units, so those of scanner cards are assumed.
func scannerSetting(s *core.Scanner, name string) *float64 {
	switch name {
	case "jump_speed":
		return &s.JumpSpeedMMS
	case "jump_delay":
		return &s.JumpDelayUS
	case "mark_delay":
		return &s.MarkDelayUS
	case "polygon_delay":
		return &s.PolygonDelayUS
	case "laser_on_delay":
		return &s.LaserOnDelayUS
	case "laser_off_delay":
		return &s.LaserOffDelayUS
	}
	return nil
}
