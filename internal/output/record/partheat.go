package record

// PartHeat sums up the coarse model of the whole build.
type PartHeat struct {
	// InSchedule is false where the thermal plugin could not take it, and so the powers do not allow for it.
	InSchedule bool `json:"in_schedule"`
	// HottestLayer is the scheduled layer whose surface starts with the highest mean temperature, HottestStartK.
	HottestLayer  int     `json:"hottest_layer"`
	HottestStartK float64 `json:"hottest_start_k"`
	// WaitS is the sum of the waits, which come before so many layers.
	WaitS         float64 `json:"wait_s"`
	WaitingLayers int     `json:"waiting_layers"`
	// AddedS is how much longer the print takes. It is less than WaitS where waits fill time that machine.min_layer_s would take anyway.
	AddedS float64 `json:"added_s"`
	// AbsorbedJ is the energy of all layers up to the last scheduled one. The other three say where it has gone.
	AbsorbedJ float64 `json:"absorbed_j"`
	StoredJ   float64 `json:"stored_j"`
	ToPlateJ  float64 `json:"to_plate_j"`
	ToGasJ    float64 `json:"to_gas_j"`
}
