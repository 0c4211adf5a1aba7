package partheat

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
)

// Lag is how many layers the model runs ahead of the scheduled powers, and so how many cores can be kept busy.
// It is fixed, so that results do not depend on the number of cores.
const Lag = 32

// Estimates were up to 20 K off above a flare, which is too much for a limit. So once a layer starts with nearShare of the
// rise that MaxStartK allows, the model runs only nearLag layers ahead. The limit then holds to 2 K in the tests.
const nearLag, nearShare = 4, 0.6

const (
	// The limits of a build lie far above any machine, and keep a file in the wrong unit from taking all memory.
	mostWidthMM, mostHeightMM, mostFootprintMM2 = 10_000, 10_000, 2_000_000

	// powderCapacityShare is powder's heat capacity as a share of the metal's. It is the paper's packing density.
	powderCapacityShare = 0.48

	// A slab is this share of the depth √(αt) that heat reaches in a dwell, which gives the surface to 1%.
	// The work grows as 1/thickness², hence the lower bound. The upper one keeps a slab thinner than a cell is wide.
	slabShare, thinnestSlabMM, thickestSlabMM = 0.25, 0.5, 1.5
	// rateMargin lets a slab be a layer thinner than meant, and its cells be cut a little, before it counts as too stiff.
	rateMargin = 1.1
)

// Settings describe a build and its machine.
type Settings struct {
	Build    core.Build
	Material core.Material
	PlateK   float64
	// BarePlate says that layer 1 is the surface of the plate.
	BarePlate             bool
	PowderConductivityWMK float64
	// A layer is followed by a dwell of max(DwellS, MinLayerS − its scan − its wait).
	DwellS, MinLayerS float64
	// A layer waits until no island beneath it has a mean above MaxStartK, but at most MaxWaitS. With a MaxStartK of zero, none waits.
	MaxStartK, MaxWaitS float64
	// AbsorbedW returns the watts that stay in the part. It is called from many goroutines.
	// If it is nil, the material's absorptivity serves.
	AbsorbedW func(powerW float64, style *core.Style) float64
	// Threads is how many cores Advance may use. Results do not depend on it.
	Threads int
}

// Start is how a layer begins.
type Start struct {
	// ScanS includes the input's own waits. DwellS follows the layer, and WaitS is added before it.
	ScanS, DwellS, WaitS float64
	// These are temperatures of the metal on which the layer is laid, as its first vector starts: the mean,
	// the hottest cell, and the mean of the hottest island, which is what MaxStartK limits.
	MeanK, MaxK, IslandK float64
	// CutShort is set if MaxWaitS was too short to meet MaxStartK.
	CutShort bool
}

// Model is the heat of a build. Advance and Finish must not be called at the same time.
type Model struct {
	settings   Settings
	grid       grid
	properties properties
	slabMM     float64
	runs       *[9]runs

	// slabs begins with the plate, and ends with top.
	slabs     []*slab
	top       *top
	assembler assembler
	estimator estimator
	footings  []contact
	pulses    pulses
	nearLimit bool

	// latest has been laid but not scanned. network and risesK are as its first vector starts, at the time nowS.
	latest           *Layer
	network          *network
	risesK           []float64
	nowS             float64
	toPlateJ, toGasJ float64
}

// New returns the model of an empty plate.
func New(s Settings) (*Model, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if s.AbsorbedW == nil {
		s.AbsorbedW = func(powerW float64, _ *core.Style) float64 { return s.Material.Absorptivity * powerW }
	}
	metalJMM3K := s.Material.DensityKgM3 * s.Material.HeatCapacityJKgK * 1e-9
	m := &Model{
		settings: s, grid: newGrid(s.Build.Bounds), slabs: []*slab{{nodes: []node{{metal: true, level: plateLevel}}}},
		properties: properties{
			metalJMM3K: metalJMM3K, powderJMM3K: powderCapacityShare * metalJMM3K, convectionWMM2K: s.Material.ConvectionWM2K * 1e-6,
			metalWMMK: s.Material.ConductivityWMK * 1e-3, powderWMMK: s.PowderConductivityWMK * 1e-3,
		},
	}
	m.slabMM = min(max(slabShare*math.Sqrt(m.properties.diffusivityMM2S()*s.DwellS), thinnestSlabMM), thickestSlabMM)
	if layerMM := s.Build.ThicknessMM; layerMM > 0 {
		m.slabMM = math.Ceil(m.slabMM/layerMM) * layerMM
	}
	m.runs = newRunTable(math.Sqrt(m.properties.powderWMMK / m.properties.powderJMM3K * max(s.DwellS, 1) / math.Pi))
	m.assembler.gasRiseK = s.Material.AmbientK - s.PlateK
	m.estimator = estimator{lag: Lag, meltRiseK: s.Material.MeltingPointK - s.PlateK, recent: newCellMap[recentEnergy](m.grid)}
	return m, nil
}

func (s *Settings) check() error {
	b := s.Build
	widthMM, depthMM := b.Bounds.Max.X-b.Bounds.Min.X, b.Bounds.Max.Y-b.Bounds.Min.Y
	const remedy = "check the input's unit, or set part_heat.enabled to false"
	switch {
	case !(min(widthMM, depthMM) >= 0 && max(widthMM, depthMM) <= mostWidthMM && b.HeightMM <= mostHeightMM):
		return fmt.Errorf("the build is %.0f × %.0f × %.0f mm, and part heat takes at most %d mm each way; %s",
			widthMM, depthMM, b.HeightMM, mostWidthMM, remedy)
	case b.FootprintMM2 > mostFootprintMM2:
		return fmt.Errorf("the parts cover %.1f m² of the plate, and part heat takes at most %d m²; %s",
			b.FootprintMM2/1e6, mostFootprintMM2/1_000_000, remedy)
	case s.MaxStartK > 0 && s.MaxStartK <= s.PlateK:
		return fmt.Errorf("part_heat.max_start_k is %g K, but no wait cools a part to the plate's %g K; "+
			"raise it, or set it to 0 for no waits", s.MaxStartK, s.PlateK)
	case !(s.Material.DensityKgM3 > 0 && s.Material.HeatCapacityJKgK > 0 && s.Material.ConductivityWMK > 0):
		return errors.New("part heat needs the material's density, heat capacity and conductivity")
	}
	return nil
}

// Advance lets the layer before cool, adds the wait that this one needs, and lays it. Layers come in order, from layer 1.
//
// It blocks until layer n − Lag has its powers, or near a limit a later one, and knows the real energies
// up to that one and no further. So a layer's SetPowers must never wait for a later one's Advance.
// A layer below Build.FirstLayer waits as it would in a full run.
func (m *Model) Advance(ctx context.Context, l *Layer) (Start, error) {
	number, due := l.layer.Number, 1
	if m.latest != nil {
		due = m.latest.layer.Number + 1
	}
	if number != due {
		return Start{}, fmt.Errorf("part heat was given layer %d in place of layer %d", number, due)
	}
	lag := m.estimator.lag
	if m.nearLimit {
		lag = min(lag, nearLag)
	}
	if err := m.estimator.await(ctx, number-lag); err != nil {
		return Start{}, err
	}
	start := Start{ScanS: l.leadS + l.markingS}
	if l.GivenWaitS != nil {
		start.WaitS = *l.GivenWaitS
	}
	m.footings = l.section.footings(m.beneath(), m.footings[:0])
	if m.network != nil {
		// Old heat takes many terms to spread, so several layers are corrected at once.
		m.scanLatest(m.estimator.known >= lag/2)
		m.cool(l.leadS)
		beneath := m.surfaceBeneath(l)
		if l.GivenWaitS == nil && m.settings.MaxStartK > 0 && beneath.bears {
			var enough bool
			nextTerm, limitK := m.network.terms(m.risesK, m.settings.Threads), m.settings.MaxStartK-m.settings.PlateK
			start.WaitS, enough = beneath.shortestWait(nextTerm, m.network.ratePerS, limitK, m.settings.MaxWaitS)
			start.CutShort = !enough
		}
		m.cool(start.WaitS)
		start.MeanK, start.MaxK, start.IslandK = beneath.measure(m.risesK)
		m.nearLimit = m.settings.MaxStartK > 0 && start.IslandK > nearShare*(m.settings.MaxStartK-m.settings.PlateK)
		m.store()
	}
	start.MeanK, start.MaxK, start.IslandK = m.kelvin(start.MeanK), m.kelvin(start.MaxK), m.kelvin(start.IslandK)
	// The wait is written into the layer, so the machine counts it towards the least time.
	l.dwellS = max(m.settings.DwellS, m.settings.MinLayerS-start.ScanS-start.WaitS)
	start.DwellS = l.dwellS
	m.lay(l)
	return start, nil
}

// kelvin returns a temperature. The series may err by tenths of a kelvin, which must not take it below both plate and gas.
func (m *Model) kelvin(riseK float64) float64 {
	return max(m.settings.PlateK+riseK, min(m.settings.PlateK, m.settings.Material.AmbientK))
}

// scanLatest takes the network to the end of the latest layer's dwell.
func (m *Model) scanLatest(correct bool) {
	l, a := m.latest, m.latest.energy
	m.estimator.estimate(a)
	shared, capacityJK := m.top.sharedWithBelow(), m.assembler.capacityJK
	heat := &m.pulses
	heat.reset(m.network)
	for step, patches := range l.byAge {
		if len(patches) == 0 {
			continue
		}
		for _, p := range patches {
			row, b := m.assembler.row(a.slab, a.nodes[p]), &m.top.bodies[a.nodes[p]]
			lower, sharedJK := int32(plateLossRow), 0.0
			if b.base > 0 {
				lower = m.assembler.row(m.top.below.slab, b.base-1)
				sharedJK = shared * capacityJK[lower]
			} else if m.top.below == nil {
				sharedJK = shared * m.properties.metalJMM3K * b.baseMM2 * m.top.finestMM
			}
			riseK := a.givenJ[p] / (capacityJK[row] + sharedJK)
			heat.add(row, riseK)
			if sharedJK > 0 {
				heat.add(lower, riseK*sharedJK/capacityJK[lower])
			}
		}
		heat.end(series(m.network.ratePerS, l.ageS(step)+l.dwellS-m.settings.DwellS))
	}
	m.nowS += l.markingS + l.dwellS
	if correct {
		m.toPlateJ += m.estimator.correct(heat, &m.assembler, m.nowS)
	}
	m.risesK = m.network.evolve(m.risesK, series(m.network.ratePerS, l.markingS+l.dwellS), *heat, m.settings.Threads)
}

func (m *Model) cool(seconds float64) {
	if seconds > 0 {
		m.nowS += seconds
		m.risesK = m.network.evolve(m.risesK, series(m.network.ratePerS, seconds), pulses{}, m.settings.Threads)
	}
}

func (m *Model) store() {
	m.assembler.store(m.slabs, m.risesK)
	m.toPlateJ += m.risesK[plateLossRow]
	m.toGasJ += m.risesK[gasLossRow]
}

// surfaceBeneath returns the metal on which a layer is scanned, or if that is none, all of the layer before.
func (m *Model) surfaceBeneath(l *Layer) *surface {
	below := m.latest
	s := &surface{parts: make([]contact, 0, len(m.footings)), islandsMM2: make([]float64, below.section.islands+1)}
	add := func(p, island int32, areaMM2 float32) {
		row := m.assembler.row(below.energy.slab, below.energy.nodes[p])
		s.parts = append(s.parts, contact{row, island, areaMM2, alongZ})
		s.islandsMM2[island] += float64(areaMM2)
	}
	for _, f := range m.footings {
		// Metal that a later layer melts need not have cooled yet.
		if l.energy.nominalJ[f.a] > 0 {
			add(f.b, below.section.patches[f.b].island, f.size)
		}
	}
	if s.bears = len(s.parts) > 0; !s.bears {
		for i, p := range below.section.patches {
			add(int32(i), 0, p.roomMM2)
		}
	}
	return s
}

// beneath returns the layer on which the next is laid, or nil for the plate.
func (m *Model) beneath() *Layer {
	if m.top == nil {
		return nil
	}
	return m.latest
}

func (m *Model) lay(l *Layer) {
	a := l.energy
	a.startRisesK, a.scannedS = make([]float32, len(a.squares)), m.nowS+l.markingS/2
	m.estimator.open = append(m.estimator.open, a)
	l.findTypical(m.beneath(), m.footings)
	if m.latest != nil || !m.settings.BarePlate {
		m.addMetal(l, m.beneath())
	}
	m.latest = l
}

func (m *Model) addMetal(l, beneath *Layer) {
	a := l.energy
	bottomMM := l.layer.HeightMM - l.layer.ThicknessMM
	if m.top != nil {
		m.coarsen()
		bottomMM = m.top.topMM
	} else if !m.settings.BarePlate {
		bottomMM = 0
	}
	m.readyTop(l, bottomMM)
	nodesBefore := len(m.top.nodes)
	a.slab, a.nodes = m.top.slab, m.top.lay(l.section, l.layer.ThicknessMM, beneath, m.footings)
	if len(m.top.nodes) > nodesBefore {
		m.refineBeneath()
	}
	m.top.connect()

	m.network = m.assembler.assemble(m.slabs, m.top)
	b := background{network: m.network, rows: make([]int32, len(a.nodes))}
	m.risesK, b.risesK = m.assembler.rises(m.slabs)
	for p, node := range a.nodes {
		b.rows[p], a.startRisesK[p] = m.assembler.row(a.slab, node), float32(m.top.nodes[node].riseK)
	}
	if l.WantsField {
		b.voxels = m.voxelRows()
	}
	l.background, l.topMM = b, m.top.topMM
}

// Finish waits until every layer has its powers, and returns the part after the last one's dwell. It is the last call.
func (m *Model) Finish(ctx context.Context) (*Part, error) {
	if err := m.estimator.await(ctx, math.MaxInt); err != nil {
		return nil, err
	}
	part := &Part{AbsorbedJ: m.estimator.absorbedJ}
	if m.network == nil {
		part.ToPlateJ = part.AbsorbedJ
		return part, nil
	}
	m.scanLatest(true)
	m.store()
	part.ToPlateJ, part.ToGasJ = m.toPlateJ, m.toGasJ
	for _, s := range m.slabs {
		for i := range s.nodes {
			part.StoredJ += s.nodes[i].heatJ
		}
	}
	m.top.record()
	m.drawPart(part)
	return part, nil
}
