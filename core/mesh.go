package core

// Mesh is the surface of a part or of its supports, at its place on the plate.
type Mesh struct {
	Use MeshUse
	// VerticesMM are x, y and the height above the plate.
	VerticesMM [][3]float32
	// Triangles are indices into VerticesMM, counter-clockwise as seen from outside.
	Triangles [][3]int32
	// Copies has an entry for each time that the mesh is built.
	Copies []MeshCopy
}

// MeshCopy is one place of a mesh.
type MeshCopy struct {
	// Tag is the Style.Tag of the vectors that build it.
	Tag string
	// ShiftMM is added to the x and y of every vertex.
	ShiftMM Point
}

// MeshUse says how a mesh is built. The words are those of 3MF. Later releases may add uses.
type MeshUse string

// The uses of a mesh.
const (
	SolidPart    MeshUse = "model"
	SolidSupport MeshUse = "solidsupport"
	SheetSupport MeshUse = "support" // walls one vector thick, which are never filled
)

// MeshWriter is an [Exporter] whose format holds the parts' meshes beside their vectors.
type MeshWriter interface {
	// WritesMeshes reports whether it wants WriteRequest.Meshes, with the settings that it was made with.
	WritesMeshes() bool
}
