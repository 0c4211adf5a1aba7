package coarse

import (
	"math"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

const (
	// ticksPerRound is how often the field looks for blocks that are still. Heat spreads less than half a block in that time.
	ticksPerRound = 8
	// stillK is the most that a block may yet change, as its heat drains to the held layer, and be left alone.
	// It goes on from there when a laser comes near, so far less than that is ever read.
	// It was tried: with 0.25 K, the error is the same to two digits.
	stillK = 2.0
	// fadingK takes its place where the block's heat fades while it sleeps. Then only the error of that estimate is read.
	fadingK = 32.0
	// overhangShare of that rate of change is allowed where heat cannot drain. It was tried.
	overhangShare = 0.03
)

// activity lists the blocks that are stepped in this round.
type activity struct {
	round int32
	ticks int
	// stillK is the change in one tick below which a block may sleep.
	stillK float32
	// decayS is the time in which the slowest heat in a solid window falls by 1/e: 4D²/(π²α). With
	// fades, a block that conducts to the held layer may sleep sooner, and its heat falls so meanwhile.
	decayS       float64
	fades        bool
	awake, spare []*block
	jobs         []stencil.Job
	bridges      []*bridge
}

func newActivity(setup *method.Setup, scheme *slab.Scheme) activity {
	var depthMM float64
	for _, mm := range scheme.Bulk.ThicknessMM {
		depthMM += float64(mm)
	}
	// Heat that is carried to the next layer must be kept whole, and stored pipelines keep their powers.
	a := activity{round: 1, decayS: 0.4 * depthMM * depthMM / setup.Material.DiffusivityMM2S(), fades: setup.Surface && setup.Layerwise}
	a.stillK = float32(stillK / max(a.decayS/TickS(setup), ticksPerRound))
	return a
}

// stillKOf returns the change in one tick below which a block may sleep. Metal that conducts to the
// held layer cannot go on changing for long, but an overhang can, and is held to far less.
func (f *Field) stillKOf(tiles *mesh.Block) float32 {
	var sum slab.Metal
	for _, tile := range tiles {
		for i := range tile.Bodies {
			sum.Add(&tile.Bodies[i].Metal, 1)
		}
	}
	bulk, columns := &f.mesh.Scheme.Bulk, float32(0)
	for k, mm := range sum.ThicknessMM {
		if columns = max(columns, mm/bulk.ThicknessMM[k]); sum.LinkPerMM[k] < columns*bulk.LinkPerMM[k]/2 {
			return f.activity.stillK * overhangShare
		}
	}
	if f.activity.fades {
		return f.activity.stillK * fadingK / stillK
	}
	return f.activity.stillK
}

// Wake has a block stepped until it is found to be still.
func (f *Field) Wake(number int) {
	a, b := &f.activity, f.block(number)
	if b.awakeIn == a.round || b.sheets == 0 {
		return
	}
	if b.jobs == nil {
		f.connect(b, nil)
	}
	f.fade(b)
	b.awakeIn, a.awake, a.jobs = a.round, append(a.awake, b), append(a.jobs, b.jobs...)
	for i := range b.bridges {
		a.bridges = append(a.bridges, &b.bridges[i])
	}
}

// fade brings the heat of a block that sleeps up to date.
func (f *Field) fade(b *block) {
	if b.fadingSinceS == 0 {
		return
	}
	const gone = 20 // beyond which the values would be denormal, and slow
	share := float32(math.Exp(-min((f.aheadS-b.fadingSinceS)/f.activity.decayS, gone)))
	ahead, behind := f.values(f.ahead, b), f.values(f.behind, b)
	for i := range ahead {
		ahead[i] *= share
	}
	copy(behind, ahead)
	b.fadingSinceS = 0
}

// FadeAll readies the blocks that sleep to be read.
func (f *Field) FadeAll() {
	for _, b := range f.blocks {
		if b != nil {
			f.fade(b)
		}
	}
}

func (f *Field) wakeAround(number int) {
	wide := f.mesh.Grid.BlocksWide
	for _, near := range [...]int{number, number - 1, number + 1, number - wide, number + wide} {
		if b := f.blocks[near]; b == nil || b.awakeIn != f.activity.round {
			f.Wake(near)
		}
	}
}

// heat readies a block, and those around it, to be given heat. It reports whether the block has any metal.
func (f *Field) heat(number int) bool {
	b := f.blocks[number]
	return b != nil && b.heatedIn == f.activity.round || f.firstHeat(number)
}

// firstHeat is the rare case. It stands apart so that the compiler can inline heat.
func (f *Field) firstHeat(number int) bool {
	b := f.block(number)
	if b.sheets > 0 {
		b.heatedIn = f.activity.round
		f.wakeAround(number)
	}
	return b.sheets > 0
}

// review begins a new round, with only the blocks in and around which something still happens.
func (f *Field) review() {
	a := &f.activity
	a.round++
	a.awake, a.spare, a.jobs, a.bridges = a.spare[:0], a.awake, a.jobs[:0], a.bridges[:0]
	for _, b := range a.spare {
		if differ(f.values(f.ahead, b), f.values(f.behind, b), b.stillK) {
			f.wakeAround(b.number)
		}
	}
	for _, b := range a.spare {
		if b.awakeIn != a.round {
			copy(f.values(f.behind, b), f.values(f.ahead, b))
			if b.stillK > a.stillK {
				b.fadingSinceS = f.aheadS
			}
		}
	}
}

// differ looks at every other slab, from the top one. Heat that stirs those between soon stirs these.
func differ(a, b []float32, tolerance float32) bool {
	for at := 0; at < len(a); at += 2 * stencil.Lanes {
		now, before := (*[stencil.Lanes]float32)(a[at:]), (*[stencil.Lanes]float32)(b[at:])
		for lane := range now {
			if d := now[lane] - before[lane]; d*d > tolerance*tolerance {
				return true
			}
		}
	}
	return false
}
