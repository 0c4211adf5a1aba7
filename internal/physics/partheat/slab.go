package partheat

// node is a body of metal, or the powder, within a square of 2^level cells.
type node struct {
	capacityJK float64
	// heatJ is what the node holds above the plate's temperature. Material is laid cold, and adds none.
	heatJ float64
	// riseK is the rise before the latest layer was laid. A new node has that of what it lies on.
	riseK float64
	// middleMM is the centroid, from the grid's corner.
	middleMM [3]float32
	// potential is that of the latest test flow.
	potential float32
	cell      cell
	level     uint8
	metal     bool
}

// side returns that of the node's square, in cells.
func (n *node) side() int32 { return 1 << n.level }

// link conducts between nodes a and b.
type link struct {
	a, b          int32
	conductanceWK float64
	along         axis
}

// slab is a run of layers. The lowest is the plate, with one node.
type slab struct {
	nodes []node
	links []link
	// down links each node a of this slab to a node b of the one below.
	down []link
	// voxels remember the metal as it was laid.
	voxels []voxel
	// merges is how often the slab has doubled in thickness, or -1 for each of two halves.
	merges    int
	lastLayer int
	// firstRow is where the slab's nodes begin in the latest network's rowOf.
	firstRow int
}

// voxel is the metal of a cell in one of the slabs that were laid, with the node that now holds it.
type voxel struct {
	x, y, z    uint16
	node       int32
	volumeMM3  float32
	startRiseK float32
}

// linkSet sums the links between the same two nodes.
type linkSet struct {
	links []link
	// head and next chain the links of each node a. They hold 1 + an index.
	head, next []int32
}

// find returns the link with the ends and axis of l, or nil.
func (s *linkSet) find(l link) *link {
	if int(l.a) < len(s.head) {
		for i := s.head[l.a]; i > 0; i = s.next[i-1] {
			if known := &s.links[i-1]; known.b == l.b && known.along == l.along {
				return known
			}
		}
	}
	return nil
}

func (s *linkSet) add(l link) {
	if known := s.find(l); known != nil {
		known.conductanceWK += l.conductanceWK
		return
	}
	for int(l.a) >= len(s.head) {
		s.head = append(s.head, 0)
	}
	s.links, s.next = append(s.links, l), append(s.next, s.head[l.a])
	s.head[l.a] = int32(len(s.links))
}

func (s *linkSet) clear() {
	s.links, s.next = s.links[:0], s.next[:0]
	clear(s.head)
}
