package partheat

// The first rows of a network are not nodes. Two hold the rises of the plate and the gas, and two count the joules that these take.
const (
	plateRow = iota
	gasRow
	plateLossRow
	gasLossRow
	firstNodeRow
)

const (
	// rowWidth is how many neighbours a row holds. A cell has six, and rows of one length are quick.
	rowWidth = 6
	// blockRows is the unit in which rows are shared among threads. They take a few microseconds.
	blockRows = 512
)

type row struct {
	own     float64
	weights [rowWidth]float64
	columns [rowWidth]int32
}

type entry struct {
	row, column int32
	weight      float64
}

// network is the matrix X = I − C⁻¹K/rate, for the heat equation C dT/dt = −K T. Its eigenvalues lie in [−1, 1].
// It does not change once it is made.
type network struct {
	rows []row
	// extra holds, for each block of rows, the entries that its rows have no room for.
	extra [][]entry
	// losses holds the weight of each column in plateLossRow and in gasLossRow.
	losses   [2][]float64
	ratePerS float64
}

// assembler makes networks, and keeps what is needed to move heat between the latest one and the slabs.
type assembler struct {
	ratePerS, gasRiseK float64
	// rowOf holds each slab's nodes in turn. It is plateRow for those that hold nothing.
	rowOf      []int32
	capacityJK []float64

	links  []link
	loads  []load
	filled []uint8
	perWK  []float64
	// capped has the rows whose links are capped, and crowded those links.
	capped, crowded []int32
}

// load sums a node's links, which set how quickly it follows its neighbours.
type load struct {
	sumWK float64
	// No link of the node conducts more than mostWK, if that is above zero.
	mostWK float64
	links  int32
	metal  bool
}

func (a *assembler) row(s *slab, node int32) int32 { return a.rowOf[s.firstRow+int(node)] }

func (a *assembler) assemble(slabs []*slab, t *top) *network {
	a.gather(slabs, t)
	a.limitStiffness()
	count := len(a.capacityJK)
	net := &network{rows: make([]row, count), extra: make([][]entry, (count+blockRows-1)/blockRows), ratePerS: a.ratePerS}
	a.filled, a.perWK = append(a.filled[:0], make([]uint8, count)...), a.perWK[:0]
	for i, capacityJK := range a.capacityJK {
		net.rows[i].own = 1
		a.perWK = append(a.perWK, 1/(a.ratePerS*capacityJK))
	}
	for i := range net.extra {
		net.extra[i] = make([]entry, 0, min(count, blockRows)*5/4)
	}
	rows, filled, perWK := net.rows, a.filled, a.perWK
	put := func(i, column int32, conductanceWK float64) {
		r, weight := &rows[i], conductanceWK*perWK[i]
		r.own -= weight
		if slot := filled[i]; slot < rowWidth {
			r.columns[slot], r.weights[slot], filled[i] = column, weight, slot+1
		} else {
			net.extra[i/blockRows] = append(net.extra[i/blockRows], entry{i, column, weight})
		}
	}
	net.losses = [2][]float64{make([]float64, count), make([]float64, count)}
	for _, l := range a.links {
		if l.b >= firstNodeRow {
			put(l.a, l.b, l.conductanceWK)
			put(l.b, l.a, l.conductanceWK)
			continue
		}
		weight := l.conductanceWK / a.ratePerS
		net.losses[l.b][l.a] += weight
		if l.b == gasRow && a.gasRiseK != 0 {
			put(l.a, gasRow, l.conductanceWK)
			net.losses[gasRow][gasRow] -= weight
		} else {
			rows[l.a].own -= l.conductanceWK * perWK[l.a]
		}
	}
	return net
}

// number gives a row to each node that holds anything. The rows go through all slabs by y, so that
// neighbours lie near each other in memory, and threads that take a run of rows each have few in common.
func (a *assembler) number(slabs []*slab, t *top) {
	next := make([]int32, t.cells.tilesY*tileCells)
	for _, s := range slabs[1:] {
		for i := range s.nodes {
			if n := &s.nodes[i]; n.capacityJK > 0 {
				next[n.cell.y]++
			}
		}
	}
	count := int32(firstNodeRow)
	for y, nodes := range next {
		next[y], count = count, count+nodes
	}
	a.rowOf, a.loads = append(a.rowOf[:0], plateRow), append(a.loads[:0], make([]load, count)...)
	a.capacityJK = append(append(a.capacityJK[:0], 1, 1, 1, 1), make([]float64, count-firstNodeRow)...)
	for _, s := range slabs[1:] {
		s.firstRow = len(a.rowOf)
		for i := range s.nodes {
			row := int32(plateRow)
			if n := &s.nodes[i]; n.capacityJK > 0 {
				row = next[n.cell.y]
				next[n.cell.y]++
				a.capacityJK[row], a.loads[row].metal = n.capacityJK, n.metal
			}
			a.rowOf = append(a.rowOf, row)
		}
	}
}

// gather numbers the nodes, and lists the links between their rows.
func (a *assembler) gather(slabs []*slab, t *top) {
	a.number(slabs, t)
	a.links = a.links[:0]
	for i, s := range slabs[1:] {
		rows, rowsBelow := a.rowOf[s.firstRow:], a.rowOf[slabs[i].firstRow:]
		for _, l := range s.down {
			if from, to := rows[l.a], rowsBelow[l.b]; from != plateRow && (to != plateRow || i == 0) {
				a.add(from, to, l.conductanceWK)
			}
		}
		for _, l := range s.links {
			if from, to := rows[l.a], rows[l.b]; from != plateRow && to != plateRow {
				a.add(from, to, l.conductanceWK)
			}
		}
	}
	for i := range t.nodes {
		from := a.row(t.slab, int32(i))
		if base := t.bodies[i].base; base > 0 && t.sharedWithBelow() > 0 {
			from = a.row(t.below.slab, base-1)
		}
		if from != plateRow {
			a.add(from, gasRow, t.convectionWMM2K*t.surfaceMM2(i))
		}
	}
}

func (a *assembler) add(from, to int32, conductanceWK float64) {
	if conductanceWK > 0 {
		a.links = append(a.links, link{a: from, b: to, conductanceWK: conductanceWK})
		p, q := &a.loads[from], &a.loads[to]
		p.sumWK += conductanceWK * gershgorinShare(to)
		q.sumWK += conductanceWK
		p.links++
		q.links++
	}
}

// gershgorinShare is a link's part in Gershgorin's bound on the eigenvalues. One to a held temperature counts half.
func gershgorinShare(to int32) float64 {
	if to < firstNodeRow {
		return 0.5
	}
	return 1
}

// rises returns the rise of each row as its heat gives it, and as it was before the latest layer was laid.
func (a *assembler) rises(slabs []*slab) (risesK, beforeK []float64) {
	risesK, beforeK = make([]float64, len(a.capacityJK)), make([]float64, len(a.capacityJK))
	risesK[gasRow], beforeK[gasRow] = a.gasRiseK, a.gasRiseK
	for _, s := range slabs[1:] {
		for i, r := range a.rowOf[s.firstRow:][:len(s.nodes)] {
			if r != plateRow {
				risesK[r], beforeK[r] = s.nodes[i].heatJ/a.capacityJK[r], s.nodes[i].riseK
			}
		}
	}
	return risesK, beforeK
}

func (a *assembler) store(slabs []*slab, risesK []float64) {
	for _, s := range slabs[1:] {
		for i, r := range a.rowOf[s.firstRow:][:len(s.nodes)] {
			if r != plateRow {
				s.nodes[i].heatJ, s.nodes[i].riseK = risesK[r]*a.capacityJK[r], risesK[r]
			}
		}
	}
}
