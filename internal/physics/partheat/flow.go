package partheat

import "math"

// Merging nodes shorts the paths between them, so heat would pass a neck or leave a pin too easily. To prevent
// that, a test flow is sent from the surface through the network before a merge. The merged links then get the
// conductances that carry the same flow. The test flow depends on the shape alone, so the model stays linear.

const (
	// The test flow is the mean over the time in which heat goes this far in metal. That is the size of a usual part.
	flowReachMM = 60
	// It is solved until the residual has fallen by this factor, which is far finer than the fit, in a bounded number of steps.
	flowTolerance, mostFlowSteps = 1e-4, 400
	// A link is fitted to the flow only if the drop across it is more than about this share of the largest at its nodes,
	// and more than the solution's own error. Others keep what the pairing gave them.
	clearDrop, faintDrop = 0.03, flowTolerance
	// The flow may change a conductance only within these factors. In slow powder, the real flow is less like it.
	// They and clearDrop were chosen on the 0.5 mm wall and the hourglasses of the tests.
	leastFactor, mostInMetal, mostInPowder = 0.02, 8.0, 1.5
)

// testFlow sets each node's potential φ, from (K + C/τ)φ = the area of its metal surface, scaled to at most 1.
func (a *assembler) testFlow(slabs []*slab, t *top) {
	a.gather(slabs, t)
	count, perS := len(a.capacityJK), t.metalWMMK/t.metalJMM3K/(flowReachMM*flowReachMM)
	leakWK, scale, residual := make([]float64, count), make([]float64, count), make([]float64, count)
	for i := firstNodeRow; i < count; i++ {
		leakWK[i] = a.capacityJK[i] * perS
		scale[i] = 1 / (leakWK[i] + a.loads[i].sumWK)
	}
	for i := range t.nodes {
		if t.nodes[i].metal {
			residual[a.row(t.slab, int32(i))] = t.surfaceMM2(i)
		}
	}
	potentials, highest := conjugateGradients(a.links, leakWK, scale, residual), math.SmallestNonzeroFloat64
	for _, p := range potentials {
		highest = max(highest, p)
	}
	for _, s := range slabs[1:] {
		for i := range s.nodes {
			s.nodes[i].potential = float32(potentials[a.row(s, int32(i))] / highest)
		}
	}
}

// conjugateGradients is preconditioned by a scale for each row. Rows whose scale is zero are held at zero.
func conjugateGradients(links []link, leakWK, scale, residual []float64) []float64 {
	x, direction, image := make([]float64, len(scale)), make([]float64, len(scale)), make([]float64, len(scale))
	norm := 0.0
	for i, r := range residual {
		norm += r * r * scale[i]
	}
	goal, kept := norm*flowTolerance*flowTolerance, 0.0
	for step := 0; step < mostFlowSteps && norm > goal; step++ {
		curvature := 0.0
		for i, r := range residual {
			direction[i] = r*scale[i] + kept*direction[i]
			image[i] = leakWK[i] * direction[i]
		}
		for _, l := range links {
			flow := l.conductanceWK * (direction[l.a] - direction[l.b])
			image[l.a] += flow
			image[l.b] -= flow
		}
		for i, d := range direction {
			curvature += d * image[i]
		}
		length, next := norm/curvature, 0.0
		for i, d := range direction {
			x[i] += length * d
			residual[i] -= length * image[i]
			next += residual[i] * residual[i] * scale[i]
		}
		norm, kept = next, next/norm
	}
	return x
}

// flows returns what each link carries from a to b, in place of its conductance.
func (g *graph) flows() []link {
	flows := make([]link, len(g.links))
	for i, l := range g.links {
		l.conductanceWK *= g.drop(l)
		flows[i] = l
	}
	return flows
}

func (g *graph) drop(l link) float64 { return float64(g.nodes[l.a].potential - g.nodes[l.b].potential) }

// keepFlows fits the merged links to the flows of the links that they replace.
func (g *graph) keepFlows(flows []link) {
	var merged linkSet
	for _, l := range flows {
		if l.a, l.b = g.root(l.a), g.root(l.b); l.a > l.b {
			l.a, l.b, l.conductanceWK = l.b, l.a, -l.conductanceWK
		}
		merged.add(l)
	}
	// The drops from metal to powder say nothing of those within metal.
	largest := make([]float64, len(g.nodes))
	for _, l := range g.links {
		for _, n := range [2]int32{l.a, l.b} {
			if l.along != toPowder || !g.nodes[n].metal {
				largest[n] = max(largest[n], math.Abs(g.drop(l)))
			}
		}
	}
	for i := range g.links {
		l := &g.links[i]
		drop, doubt := g.drop(*l), clearDrop*max(largest[l.a], largest[l.b])+faintDrop
		mostFactor := mostInPowder
		if g.nodes[l.a].metal && g.nodes[l.b].metal {
			mostFactor = mostInMetal
		}
		if flow := merged.find(*l); flow != nil {
			fitted := (flow.conductanceWK*drop + l.conductanceWK*doubt*doubt) / (drop*drop + doubt*doubt)
			l.conductanceWK = min(max(fitted, leastFactor*l.conductanceWK), mostFactor*l.conductanceWK)
		}
	}
}
