package wire

// Ability is something that a model need not be able to do. meltplan.proto says what each one means.
type Ability string

// The abilities.
const (
	Layerwise    Ability = "layerwise"
	OneClock     Ability = "one_clock"
	Surface      Ability = "surface"
	ResolvedPool Ability = "resolved_pool"
	Beams        Ability = "beams"
	Waits        Ability = "waits"
	Pauses       Ability = "pauses"
	Meshes       Ability = "meshes"
)
