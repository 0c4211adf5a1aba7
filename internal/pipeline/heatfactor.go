package pipeline

import (
	"bytes"
	"encoding/json"
	"slices"
)

// HeatFactorKey is the heat factor's key, both under material and in a thermal plugin's config.
const HeatFactorKey = "heat_factor"

const (
	materialFactorKey = "material." + HeatFactorKey
	configFactorKey   = "thermal.config." + HeatFactorKey
)

// completeHeatFactor leaves Material.HeatFactor at zero if the factor is automatic. A number outranks auto, wherever either stands.
func (p *Pipeline) completeHeatFactor() {
	m := &p.Material
	p.heatFactorStated = p.Given(materialFactorKey) && m.HeatFactor > 0
	if p.Given(materialFactorKey) && !p.heatFactorStated {
		p.autoFactorKey = materialFactorKey
	}
	if isAuto(string(p.Thermal.Config[HeatFactorKey])) {
		delete(p.Thermal.Config, HeatFactorKey)
		delete(p.places, configFactorKey)
		p.autoFactorKey = configFactorKey
		if !p.heatFactorStated {
			m.HeatFactor = 0
		}
	}
	if p.heatFactorStated {
		p.OutrankAutoHeatFactor(m.HeatFactor, materialFactorKey)
	}
	if m.HeatFactor == 0 {
		m.FromTheory = slices.DeleteFunc(m.FromTheory, func(key string) bool { return key == HeatFactorKey })
	}
}

// StatesHeatFactor reports whether material gives the heat factor as a number.
func (p *Pipeline) StatesHeatFactor() bool { return p.heatFactorStated }

// AutoHeatFactor reports whether the run is to find the heat factor.
func (p *Pipeline) AutoHeatFactor() bool { return p.Material.HeatFactor == 0 }

// OutrankAutoHeatFactor puts a number in place of an automatic factor, and warns if the pipeline asked for auto.
func (p *Pipeline) OutrankAutoHeatFactor(factor float64, source string) {
	if p.AutoHeatFactor() {
		p.Material.HeatFactor = factor
	}
	if p.autoFactorKey != "" {
		p.warn("%s is auto, but the heat factor of %g from %s is used, as a number outranks auto; remove one of the two",
			p.autoFactorKey, factor, source)
		p.autoFactorKey = ""
	}
}

// MarshalJSON writes an automatic heat factor as a pipeline has it.
func (m Material) MarshalJSON() ([]byte, error) {
	type plain Material
	data, err := json.Marshal(plain(m))
	return bytes.Replace(data, []byte(`,"heat_factor":0,`), []byte(`,"heat_factor":"auto",`), 1), err
}
