package pipeline

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/text/suggest"
)

// Material is a built-in alloy with any changes, or the user's own.
type Material struct {
	Base string `json:"base,omitempty" short:"true" help:"A built-in alloy, which gives the constants that are left out; meltplan materials lists them"`
	Name string `json:"name" help:"The name in reports, which a calibration file must match"`

	DensityKgM3      float64 `json:"density_kg_m3" min:"100" max:"30000" help:"Density"`
	HeatCapacityJKgK float64 `json:"heat_capacity_j_kg_k" min:"50" max:"10000" help:"Specific heat capacity"`
	ConductivityWMK  float64 `json:"conductivity_w_m_k" min:"0.1" max:"1000" help:"Thermal conductivity"`
	MeltingPointK    float64 `json:"melting_point_k" min:"300" max:"5000" help:"Melting point, in kelvin"`
	Absorptivity     float64 `json:"absorptivity" above:"0" max:"1" help:"Share of the laser's power that the metal absorbs"`
	ConvectionWM2K   float64 `json:"convection_w_m2_k" min:"0" max:"10000" help:"Heat transfer to the gas"`
	AmbientK         float64 `json:"ambient_k" min:"200" max:"3000" help:"Temperature of the gas, in kelvin"`
	HeatFactor       float64 `json:"heat_factor" above:"0" max:"100" auto:"true" help:"Multiplies the absorbed power in the thermal model; auto finds it for each parameter set, from a simulated test print"`
	C1               float64 `json:"c1" above:"0" max:"1000000" help:"Rosenthal's constant for width"`
	C2               float64 `json:"c2" above:"0" max:"1000000" help:"Rosenthal's constant for length"`
	NominalPowerW    float64 `json:"nominal_power_w" min:"0" max:"100000" help:"Power where the input gives none"`
	NominalSpeedMMS  float64 `json:"nominal_speed_mm_s" min:"0" max:"100000" help:"Speed where the input gives none"`

	// FromTheory has the keys of the constants that neither the user nor a measurement gave.
	FromTheory []string `json:"-"`
}

// Core returns the material as plugins get it. An automatic heat factor is 1 to them: it scales the power that they are given.
func (m *Material) Core() core.Material {
	return core.Material{
		Name: m.Name, Base: m.Base, DensityKgM3: m.DensityKgM3, HeatCapacityJKgK: m.HeatCapacityJKgK, ConductivityWMK: m.ConductivityWMK,
		MeltingPointK: m.MeltingPointK, Absorptivity: m.Absorptivity, ConvectionWM2K: m.ConvectionWM2K, AmbientK: m.AmbientK,
		HeatFactor: cmp.Or(m.HeatFactor, 1), C1: m.C1, C2: m.C2, NominalPowerW: m.NominalPowerW, NominalSpeedMMS: m.NominalSpeedMMS,
	}
}

// Constants returns a material's numbers under their keys, and the keys in order.
func Constants(m core.Material) (keys []string, values map[string]float64) {
	values = map[string]float64{}
	for _, f := range fieldsOf(reflect.TypeFor[Material]()) {
		if f.Type.Kind() == reflect.Float64 {
			keys, values[f.key] = append(keys, f.key), reflect.ValueOf(m).FieldByName(f.Name).Float()
		}
	}
	return keys, values
}

// AllowNoMaterial withdraws the complaint about a missing material, for work that simulates nothing.
func (p *Pipeline) AllowNoMaterial() {
	if !p.Given("material") {
		p.problems = slices.DeleteFunc(p.problems, func(problem Problem) bool { return problem.Key == "material" })
	}
}

func (p *Pipeline) completeMaterial() {
	base, ok := p.baseMaterial()
	if !ok {
		return
	}
	m := &p.Material
	for _, f := range fieldsOf(reflect.TypeFor[Material]()) {
		constant := reflect.ValueOf(base.Material).FieldByName(f.Name)
		if f.key == HeatFactorKey && p.Method == Standard || f.key == "base" {
			continue
		}
		if constant.IsValid() && !p.Given("material."+f.key) {
			reflect.ValueOf(m).Elem().FieldByIndex(f.Index).Set(constant)
		}
	}
	m.FromTheory = slices.DeleteFunc(base.FromTheory, func(key string) bool { return p.Given("material." + key) })
}

// baseMaterial returns what gives the constants that the pipeline leaves out.
func (p *Pipeline) baseMaterial() (material.Entry, bool) {
	m, names := &p.Material, material.Names()
	if name := cmp.Or(m.Base, m.Name); m.Base != "" || m.DensityKgM3 == 0 && name != "" {
		base, ok := material.Lookup(name)
		if !ok {
			p.Refuse("material.base", "there is no built-in alloy %q; %s", name, suggest.Instead(name, names))
		}
		m.Base = base.Name
		return base, ok
	}
	if !p.Given("material") {
		p.Refuse("material", "it is missing; give one of %s, in the pipeline or with --material", strings.Join(names, ", "))
		return material.Entry{}, false
	}
	needed := []string{"density_kg_m3", "heat_capacity_j_kg_k", "conductivity_w_m_k", "melting_point_k", "absorptivity"}
	if missing := slices.DeleteFunc(needed, func(key string) bool { return p.Given("material." + key) }); len(missing) > 0 {
		p.Refuse("material", "it lacks %s; give them, or name a built-in alloy as its base", strings.Join(missing, ", "))
	}
	own := core.Material{Name: "custom", ConvectionWM2K: material.ConvectionWM2K, AmbientK: material.AmbientK, HeatFactor: 1}
	own.C1, own.C2 = material.TheoryC1C2(m.Core())
	return material.Entry{Material: own, FromTheory: []string{"heat_factor", "c1", "c2"}}, p.Sound("material")
}
