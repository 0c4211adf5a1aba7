package schedule

// Totals sums up a schedule.
type Totals struct {
	Lines    int     `json:"lines"`
	Pieces   int     `json:"pieces"`
	LengthMM float64 `json:"length_mm"`
	// ControlledMM is the length that has a target. The five that follow are parts of it.
	ControlledMM  float64 `json:"controlled_mm"`
	AtMinMM       float64 `json:"at_min_mm"`
	AtMaxMM       float64 `json:"at_max_mm"`
	AtPowderCapMM float64 `json:"at_powder_cap_mm"`
	DampedMM      float64 `json:"damped_mm"`
	AtFusionMM    float64 `json:"at_fusion_guard_mm"`
	OverPowderMM  float64 `json:"over_powder_mm"`
	// MoltenMM is the length that was predicted to lie on metal at or above melting.
	MoltenMM float64 `json:"molten_mm"`
	// MergedMM is that length, and all else that is so near melting that pools merge.
	MergedMM float64 `json:"merged_mm"`
	// The range of power is over all pieces, and then over the controlled ones.
	MinPowerW           float64 `json:"min_power_w"`
	MaxPowerW           float64 `json:"max_power_w"`
	MinControlledPowerW float64 `json:"min_controlled_power_w"`
	MaxControlledPowerW float64 `json:"max_controlled_power_w"`
	EnergyJ             float64 `json:"energy_j"`
	NominalEnergyJ      float64 `json:"nominal_energy_j"`
	// AddedPauseS is the sum of the pauses that the schedule adds, which come before so many vectors.
	AddedPauseS float64 `json:"added_pause_s"`
	PausedLines int     `json:"paused_lines"`
}

// CallsForPauses reports whether a schedule has none, and much of its length is too hot for power alone.
func (t *Totals) CallsForPauses() bool {
	const muchLimited, muchMerged = 0.1, 0.02
	return t.PausedLines == 0 && t.ControlledMM > 0 && (t.AtMinMM+t.AtFusionMM > muchLimited*t.ControlledMM || t.MergedMM > muchMerged*t.LengthMM)
}

// Add counts rows in.
func (t *Totals) Add(rows []Row, meltingK float64) {
	for i := range rows {
		t.add(&rows[i], meltingK)
	}
}

// Merge counts in the totals of other rows, such as one layer's.
func (t *Totals) Merge(other *Totals) {
	if t.Pieces == 0 {
		t.MinPowerW = other.MinPowerW
	} else if other.Pieces > 0 {
		t.MinPowerW = min(t.MinPowerW, other.MinPowerW)
	}
	if t.MaxControlledPowerW == 0 {
		t.MinControlledPowerW = other.MinControlledPowerW
	} else if other.MaxControlledPowerW > 0 {
		t.MinControlledPowerW = min(t.MinControlledPowerW, other.MinControlledPowerW)
	}
	t.MaxPowerW, t.MaxControlledPowerW = max(t.MaxPowerW, other.MaxPowerW), max(t.MaxControlledPowerW, other.MaxControlledPowerW)
	t.Lines += other.Lines
	t.Pieces += other.Pieces
	t.LengthMM += other.LengthMM
	t.ControlledMM += other.ControlledMM
	t.AtMinMM += other.AtMinMM
	t.AtMaxMM += other.AtMaxMM
	t.AtPowderCapMM += other.AtPowderCapMM
	t.DampedMM += other.DampedMM
	t.AtFusionMM += other.AtFusionMM
	t.OverPowderMM += other.OverPowderMM
	t.MoltenMM += other.MoltenMM
	t.MergedMM += other.MergedMM
	t.EnergyJ += other.EnergyJ
	t.NominalEnergyJ += other.NominalEnergyJ
	t.AddedPauseS += other.AddedPauseS
	t.PausedLines += other.PausedLines
}

func (t *Totals) add(r *Row, meltingK float64) {
	lengthMM := r.LengthMM()
	if t.Pieces == 0 {
		t.MinPowerW = r.PowerW
	}
	t.Pieces++
	if r.Piece == 1 {
		t.Lines++
	}
	t.MinPowerW, t.MaxPowerW = min(t.MinPowerW, r.PowerW), max(t.MaxPowerW, r.PowerW)
	t.LengthMM += lengthMM
	t.EnergyJ += r.PowerW * lengthMM / r.SpeedMMS
	t.NominalEnergyJ += r.NominalPowerW * lengthMM / r.SpeedMMS
	if r.AddedPauseMS > 0 {
		t.AddedPauseS += r.AddedPauseMS / 1000
		t.PausedLines++
	}
	if r.MostlyOverPowder() {
		t.OverPowderMM += lengthMM
	}
	if r.Molten {
		t.MoltenMM += lengthMM
	}
	if r.PoolsMerge(meltingK) {
		t.MergedMM += lengthMM
	}
	if r.TargetAreaMM2 == 0 {
		return
	}
	if t.MaxControlledPowerW == 0 {
		t.MinControlledPowerW = r.PowerW
	}
	t.MinControlledPowerW, t.MaxControlledPowerW = min(t.MinControlledPowerW, r.PowerW), max(t.MaxControlledPowerW, r.PowerW)
	t.ControlledMM += lengthMM
	switch r.Limited {
	case AtMin:
		t.AtMinMM += lengthMM
	case AtMax:
		t.AtMaxMM += lengthMM
	case AtPowder:
		t.AtPowderCapMM += lengthMM
	case Damped:
		t.DampedMM += lengthMM
	case AtFusion:
		t.AtFusionMM += lengthMM
	}
}
