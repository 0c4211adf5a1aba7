package material

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// The gas is the same for every alloy.
const (
	ConvectionWM2K = 20
	AmbientK       = 293
)

const (
	paper = `Kirschbaum, Wood, Kim, Tumkur and Okwudire, "Vector-level Feedforward Control of LPBF Melt Pool Area ` +
		`Using a Physics-Based Thermal Model". c1, c2 and the heat factor were fitted on their machine and camera.`
	ye = "Absorptivity: the lowest on bare foil in Ye et al. (2019), doi:10.1002/adem.201900185."
)

// All returns the built-in alloys, the calibrated ones first. It builds the list anew, so that no caller can change another's entry.
func All() []Entry {
	return []Entry{
		calibrated(core.Material{
			Name: "IN718", DensityKgM3: 8260, HeatCapacityJKgK: 543, ConductivityWMK: 14.90, MeltingPointK: 1610,
			Absorptivity: 0.33, HeatFactor: 4, C1: 261, C2: 499, NominalPowerW: 220, NominalSpeedMMS: 1000,
		}, "718 inconel718 alloy718 inco718 ni718 n07718 24668"),

		calibrated(core.Material{
			Name: "316L", DensityKgM3: 7900, HeatCapacityJKgK: 434, ConductivityWMK: 13.96, MeltingPointK: 1710,
			Absorptivity: 0.33, HeatFactor: 2.5, C1: 256, C2: 529, NominalPowerW: 290, NominalSpeedMMS: 1200,
		}, "ss316l 316lss aisi316l stainless316l stainlesssteel316l 316lstainless 316lstainlesssteel s31603 14404"),

		uncalibrated(core.Material{
			Name: "IN625", DensityKgM3: 8440, HeatCapacityJKgK: 410, ConductivityWMK: 9.8, MeltingPointK: 1623,
			Absorptivity: 0.28, NominalPowerW: 195, NominalSpeedMMS: 800,
		}, "Density, heat capacity and liquidus: Oak Ridge National Laboratory, github.com/ORNL-MDF/Myna. "+
			"Conductivity: Akbari et al., github.com/BaratiLab/MeltpoolNet. "+ye,
			"625 inconel625 alloy625 inco625 ni625 n06625 24856"),

		uncalibrated(core.Material{
			Name: "Ti-6Al-4V", DensityKgM3: 4420, HeatCapacityJKgK: 560, ConductivityWMK: 7.2, MeltingPointK: 1922,
			Absorptivity: 0.26, NominalPowerW: 280, NominalSpeedMMS: 1200,
		}, "Density, heat capacity, conductivity and melting point: a supplier's typical values for Grade 5, "+
			"unitedmetalsc.com.my/page/product/grade-5. "+ye,
			"ti64 tial6v4 tc4 tigrade5 titaniumgrade5 r56400 37165"),

		uncalibrated(core.Material{
			Name: "AlSi10Mg", DensityKgM3: 2670, HeatCapacityJKgK: 910, ConductivityWMK: 110, MeltingPointK: 870,
			Absorptivity: 0.32, NominalPowerW: 370, NominalSpeedMMS: 1300,
		}, "Density, heat capacity and conductivity, as built: Zare's data sheet, www.zare.it/en/materials/aluminium-alsi10mg. "+
			"Liquidus: Mills (2002), as quoted in github.com/Olorunnisola01/rosenthal-meltpool. "+
			"Absorptivity, which is poorly known: Akbari et al., github.com/BaratiLab/MeltpoolNet.",
			"alsi10 enac43000"),
	}
}

func calibrated(m core.Material, aliases string) Entry {
	m.ConvectionWM2K, m.AmbientK = ConvectionWM2K, AmbientK
	return Entry{Material: m, Source: paper, aliases: aliases}
}

// uncalibrated completes an alloy of which only the properties are known. Its
// heat factor of 1 is below both calibrated ones, so it errs towards changing
// the power too little.
func uncalibrated(m core.Material, source, aliases string) Entry {
	m.ConvectionWM2K, m.AmbientK, m.HeatFactor = ConvectionWM2K, AmbientK, 1
	c1, c2 := TheoryC1C2(m)
	m.C1, m.C2 = math.Round(c1), math.Round(c2)
	return Entry{
		Material: m, aliases: aliases,
		Source: source + " c1 and c2 are from Rosenthal's theory. " +
			"Heat factor, convection, ambient temperature, nominal power and speed are assumed.",
		FromTheory: []string{"convection_w_m2_k", "ambient_k", "heat_factor", "c1", "c2", "nominal_power_w", "nominal_speed_mm_s"},
	}
}
