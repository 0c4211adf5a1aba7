package sheet

import "strings"

// Quantity is something that a column can hold.
type Quantity struct {
	name      string
	dimension *dimension
	// names identify a column, and symbols do so if nothing unknown is beside them.
	names, symbols []string
	// doubtful symbols have other common meanings, so the user must confirm them.
	doubtful []string
	// qualifiers may stand beside a name. Beside one of others, it names something else.
	qualifiers, others []string
	// meaning is for the user who must confirm a column, where one that is twice or half the quantity is common.
	meaning string
}

// Name is the quantity's name in a --column flag.
func (q *Quantity) Name() string { return q.name }

var words = strings.Fields

// The quantities.
var (
	// Power is "power", in W.
	Power = &Quantity{
		name: "power", dimension: powers, names: words("power pwr leistung"), symbols: words("p"),
		qualifiers: words("laser beam nominal set setpoint applied"), others: words("density absorbed"),
	}
	// Speed is "speed", in mm/s.
	Speed = &Quantity{
		name: "speed", dimension: speeds, names: words("speed velocity vel geschwindigkeit"), symbols: words("v vs"),
		qualifiers: words("laser beam scan scanning mark marking travel nominal set"), others: words("jump gas flow recoater recoat"),
	}
	// Spot is "spot", the beam's diameter in µm.
	Spot = &Quantity{
		name: "spot", dimension: sizes, names: words("spot diameter dia beamsize beamwidth dlaser dbeam d4sigma d4σ d86"),
		doubtful:   words("beam focus radius"),
		qualifiers: words("laser beam focus focal size nominal width"), others: words("particle hole pool"),
		meaning: "the beam's diameter, not its radius",
	}
	// Temperature is "temperature", that of the plate or the subsurface, in K.
	Temperature = &Quantity{
		name: "temperature", dimension: temperatures, names: words("temperature temperatur temp preheat preheating tb t0 tplate tsub"), symbols: words("t"),
		qualifiers: words("plate base build platform substrate subsurface bed initial"),
		others:     words("melt melting liquidus solidus peak gas layer time thickness"),
	}
	// Width is "width", the melt pool's, in µm.
	Width = &Quantity{
		name: "width", dimension: sizes, names: words("width breite"), symbols: words("w"),
		qualifiers: words("melt molten pool mp track weld bead full"), others: words("hatch plate stripe pulse"),
		meaning: "the melt pool's full width",
	}
	// Length is "length", the melt pool's, in µm.
	Length = &Quantity{
		name: "length", dimension: sizes, names: words("length länge"), symbols: words("l"),
		qualifiers: words("melt molten pool mp"), others: words("track line vector scan plate wavelength focal"),
	}
	// Depth is "depth", the melt pool's, in µm.
	Depth = &Quantity{
		name: "depth", dimension: sizes, names: words("depth penetration tiefe"), doubtful: words("d"),
		qualifiers: words("melt molten pool mp track weld"), others: words("layer"),
	}
	// Area is "area", the melt pool's seen from above, in mm².
	Area = &Quantity{
		name: "area", dimension: areas, names: words("area fläche mpa"), symbols: words("a"),
		qualifiers: words("melt molten pool mp"),
	}
	// LineNumber is "line", the number of a vector. It need not be whole.
	LineNumber = &Quantity{
		name: "line", names: words("line vector"), qualifiers: words("scan number no nr num index id"), others: words("length energy time"),
	}
	// HeatFactor is "heat_factor".
	HeatFactor = &Quantity{name: "heat_factor", names: words("heatfactor"), symbols: words("f")}
)

// The quantities of a sensor's log.
var (
	// X and Y are "x" and "y", the beam's place: in µm if the column has a unit, and else in whatever the log counts.
	X = &Quantity{name: "x", dimension: sizes, names: words("x"), qualifiers: placeQualifiers}
	Y = &Quantity{name: "y", dimension: sizes, names: words("y"), qualifiers: placeQualifiers}
	// Signal is "signal", a sensor's reading in any unit. The likeliest names come first.
	Signal = &Quantity{
		name:  "signal",
		names: words("signal photodiode diode pd pyrometer pyro intensity brightness emission area pool sensor camera temperature temp volt value"),
	}
	// Layer is "layer", a layer's number.
	Layer = &Quantity{name: "layer", names: words("layer slice schicht"), qualifiers: numberQualifiers}
	// Laser is "laser", the name or number of one of several.
	Laser = &Quantity{name: "laser", names: words("laser scanner"), qualifiers: numberQualifiers}

	placeQualifiers  = words("pos position coord coordinate demand command commanded cmd galvo scanner laser beam count counts bit bits raw")
	numberQualifiers = words("number no nr num index idx id")
)

var builtIn = []*Quantity{Power, Speed, Spot, Temperature, Width, Length, Depth, Area, LineNumber, HeatFactor}

var (
	// anyQualifiers may stand beside any name.
	anyQualifiers = words("exp experiment experimental measured meas observed actual mean avg av average value of the")
	// statistics mark a column of the scatter of another.
	statistics = words("sd std stdev stddev dev deviation sem error err uncertainty tolerance variance ±")
	// notMeasured marks a column that is about a quantity, and is not the quantity.
	notMeasured = append(words("min max ratio residual model modelled modeled predicted prediction pred sim simulated simulation "+
		"calc calculated fit fitted target powder %"), statistics...)
)
