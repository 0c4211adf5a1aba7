// Package ovf reads and writes OpenVectorFormat: Protocol Buffers messages in an
// indexed container. It writes the definition of March 2025, and reads the fields added since.
package ovf

const (
	magic = "LVF!"
	// pointerBytes is the size of the little-endian position of an index.
	pointerBytes = 8
	headerBytes  = int64(len(magic) + pointerBytes)

	// sourceFormat marks a core.Source that is a Job message holding the layer's planes.
	sourceFormat = "ovf"
)

// The limits of the format's own structures. docs/format-ovf.md lists them.
const (
	maxLayerBytes = 128 << 20
	maxJobBytes   = 64 << 20
	// maxEntries bounds each of the job's two maps.
	maxEntries = 500_000
	maxLasers  = 256
	// maxSetting bounds delays, wobble and the like, so that sums of them stay finite.
	maxSetting  = 1e9
	maxHeightMM = 5000
)

// Field numbers, by message.
const (
	indexShell   = 1
	indexEntries = 2

	entryKey   = 1
	entryValue = 2

	jobPlanes     = 1
	jobMeta       = 2
	jobParams     = 3
	jobParts      = 4
	jobProcess    = 5
	jobPlaneCount = 6

	processPreheat = 1

	jobMetaBounds = 6

	planeBlocks     = 1
	planeX          = 2
	planeY          = 3
	planeZ          = 4
	planeTurnX      = 5
	planeTurnY      = 6
	planeTurnZ      = 7
	planeBlockCount = 8
	planeRepeats    = 9
	planeNumber     = 10
	planeAxes       = 12
	planeMeta       = 13

	planeMetaMarkMM   = 1
	planeMetaJumpMM   = 2
	planeMetaPatches  = 3
	planeMetaHighestW = 4
	planeMetaLowestW  = 5
	planeMetaContours = 6
	planeMetaBounds   = 7
	contourBlocks     = 1

	patchU     = 2
	patchV     = 3
	patchLayer = 4

	// A block has one field below blockParams, which is its geometry.
	blockChain        = 1
	blockHatches      = 2
	blockPause        = 10
	blockAdaptChain   = 11
	blockAdaptHatches = 12
	blockSync         = 13
	blockParams       = 50
	blockLaser        = 53
	blockRepeats      = 54
	blockMeta         = 100
	blockFlags        = 101

	// geometryValues is the points, the pause, the list of chains or the block to wait for.
	geometryValues  = 1
	geometryAdapted = 2

	blockMetaMarkMM  = 1
	blockMetaJumpMM  = 2
	blockMetaPart    = 3
	blockMetaPatch   = 4
	blockMetaContour = 5
	blockMetaBounds  = 6

	flagArea      = 1
	flagSkin      = 2
	flagStructure = 4

	paramPower         = 1
	paramSpeed         = 2
	paramFocusShift    = 3
	paramJumpSpeed     = 5
	paramSkywriting    = 10
	paramJumpDelay     = 11
	paramLaserOffDelay = 12
	paramLaserOnDelay  = 13
	paramMarkDelay     = 14
	paramPolygonDelay  = 15
	paramTimeLag       = 16
	paramLaserOnShift  = 17
	paramLimit         = 18
	paramRunIn         = 19
	paramRunOut        = 20
	paramWobbleHz      = 21
	paramWobbleAlong   = 22
	paramWobbleAcross  = 23
	paramWobbleShape   = 24
	paramGradient      = 25
	paramPulseRate     = 7
	paramBurst         = 8
	paramBeamShape     = 27
	paramBlend         = 28

	partName     = 1
	partMaterial = 3
	partVolume   = 4
	partUpSkin   = 5
	partDownSkin = 6

	strategyThickness = 5
	strategyHatch     = 6
	strategyVendor    = 100

	materialName = 2

	vendorName  = 1
	vendorValue = 2
)

// Values of fields.
const (
	noContour           = -1
	skywritingLookAhead = 4

	areaVolume  = 0
	areaContour = 1

	skinInner = 0
	skinDown  = 1
	skinUp    = 2

	structurePart    = 0
	structureSupport = 1
	structureWire    = 2
)

// wobbleShapes gives core.Wobble.Shape for the format's shapes 1 to 3.
var wobbleShapes = []int{0, -1, 1}
