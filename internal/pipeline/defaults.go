package pipeline

import (
	"cmp"
	"strings"

	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/plugin/setting"
)

// Defaults is all that differs between the versions of the format.
type Defaults struct {
	method string
	// reading is that of the standard method.
	reading string
	// aidsAutoTarget gives the paper's method damping and heat scaling where the target is automatic,
	// as the paper's heat factor is too large for most processes.
	aidsAutoTarget bool

	// MeltPoolSettings go to any melt pool plugin that declares the setting with that word.
	MeltPoolSettings map[string]string
	// TakesForeignTarget accepts a calibration file's target that was found with another melt pool model.
	TakesForeignTarget bool
	// ToleratesSwings warns only of large and lasting swings of power, as the paper's hot model always swings a little.
	ToleratesSwings bool
	// DoesNoHarm keeps a parameter set at nominal power if scheduling makes its simulated test print less even.
	DoesNoHarm bool
	// EstimatesTrials gives part heat estimated powers for the layers below input.layers, and not the nominal ones.
	EstimatesTrials bool
}

// The plugins that a pipeline need not name, in every version.
const (
	DefaultThermal  = "fdm"
	PaperMeltPool   = "rosenthal"
	defaultExporter = "xml"
)

// BeamKey is the setting that says whether a melt pool plugin's beam goes deeper on warm metal.
const BeamKey = "beam"

var (
	coldBeam = map[string]string{BeamKey: "cold"}
	warmBeam = map[string]string{BeamKey: "warm"}
)

// versions is the table of defaults. A stored pipeline may be a qualified process, so a released entry never changes.
var versions = [Version + 1]Defaults{
	1: {
		method: Paper, reading: Subsurface, MeltPoolSettings: coldBeam,
		aidsAutoTarget: true, TakesForeignTarget: true, ToleratesSwings: true,
	},
	2: {method: Standard, reading: Subsurface, MeltPoolSettings: coldBeam},
	3: {method: Standard, reading: Surface, MeltPoolSettings: warmBeam, DoesNoHarm: true, EstimatesTrials: true},
}

// Defaults returns those of the pipeline's version. A version that does not exist is refused elsewhere.
func (p *Pipeline) Defaults() Defaults { return versions[min(max(p.Version, 1), Version)] }

// defaultsOf returns the pipeline that an empty file of a version stands for. The method may be "" for the version's own.
func defaultsOf(version int, method string) *Pipeline {
	p := &Pipeline{
		Version: version,
		Method:  method,
		Slicing: slicer.DefaultSettings(),
		Machine: Machine{SpotUM: 78, PlateTemperatureK: 293, DwellS: 10, Lasers: InTurn},
		Control: Control{
			Enabled: true, Hold: HoldArea, Reading: Subsurface, MinPowerW: Power{Percent: 50}, MaxPowerW: Power{Percent: 110},
			PowerStepW: 1, MinPieceMM: 0.5, MaxFusionRatio: 1, ApplyTo: []string{"hatch"}, Regions: []Region{},
		},
		PartHeat:  PartHeat{PowderConductivityWMK: 0.3, MaxWaitS: 300},
		Exporters: []Plugin{{Name: defaultExporter}},
		Fields:    Fields{MaxCells: 20_000_000},
		Output:    "out",
		places:    map[string]place{},
	}
	if method != Standard && method != Paper {
		p.Method = p.Defaults().method
	}
	if p.Method == Standard {
		p.Control.Reading, p.Control.FusionGuard, p.Control.SwingTolerance = p.Defaults().reading, true, 0.04
		p.Slicing.Order = slicer.ByIslands
		p.Machine.Lasers = AsInput
		p.PartHeat.Enabled = true
	}
	return p
}

func (p *Pipeline) defaultMeltPool() string {
	if p.Method == Standard {
		return "keyhole"
	}
	return PaperMeltPool
}

// Chooses reports whether the file or a flag says which plugin serves under a key.
func (p *Pipeline) Chooses(key string) bool {
	return p.Given(key+".plugin") || p.Given(key+".command") || p.Given(key+".attach")
}

// AdoptMeltPool takes the plugin that a calibration file was fitted for, unless the pipeline chooses one.
func (p *Pipeline) AdoptMeltPool(name string) {
	if p.Method == Standard && !p.Chooses("meltpool") && name != "" && !strings.ContainsAny(name, `/\`) {
		p.MeltPool.Name = name
	}
}

// ResolveAids fills in damping and heat scaling, once the calibration file has had its say.
func (p *Pipeline) ResolveAids(heatIsCalibrated bool) {
	c, d := &p.Control, p.Defaults()
	aided := d.aidsAutoTarget && p.Method == Paper && !c.Target(c.Hold).Given
	if !c.Damping.Given && (aided || p.Method == Standard) && c.Reading == Subsurface {
		c.Damping.Value = 0.5 // the paper's reading feeds back so strongly that power can swing
	}
	c.Damping.Given = true
	c.HeatScaling = cmp.Or(c.HeatScaling, new(aided && !heatIsCalibrated))
}

// defaultsFor goes by the version and the method that a file states. A stored file that states no version
// is of version 1. A wrong value is refused later, with its line.
func defaultsFor(root *node, stored bool) *Pipeline {
	stated := func(key string) string {
		return strings.ToLower(strings.TrimSpace(cmp.Or(root.get(key), &node{}).text))
	}
	version := Version
	if v, err := (setting.Setting{Type: setting.Integer}).Parse(stated("version")); err == nil {
		version = int(v.Integer)
	} else if stored {
		version = 1
	}
	return defaultsOf(version, stated("method"))
}
