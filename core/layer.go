package core

// Layer is one layer of a build. Plugins must not change it.
type Layer struct {
	// Number counts from 1 at the bottom of the build.
	Number      int
	ThicknessMM float64
	// HeightMM is the height of the layer's top above the plate.
	HeightMM float64
	// Marks are in scan order. A layer may have none.
	Marks []Mark
	// OneClock is set where vectors of different lasers overlap in time. A thermal model then gets
	// the vectors in the order of their StartS, and of their index where that is equal. Subsurface
	// reads at the vector's StartS, and sees as much of each earlier vector as has been scanned by then.
	OneClock bool
	// Source is given to exporters only.
	Source Source
}

// VectorThicknessMM returns the depth of powder that one of the layer's vectors melts.
func (l *Layer) VectorThicknessMM(mark *Mark) float64 { return max(mark.ThicknessMM, l.ThicknessMM) }

// Source is a layer as its file held it, so that an exporter of the same format
// can change the power and nothing else. Other exporters work from the vectors.
type Source struct {
	// Format is empty where there is no source, as for a sliced mesh. With "oasis", Data
	// is the layer's XML in UTF-8. The data of other formats is private to meltplan's exporters.
	Format string
	Data   []byte
}

// Mark is one vector: a straight stretch that is scanned with the laser on. Its length may be zero.
type Mark struct {
	From, To Point
	// PowerW is the nominal power: the one that the input gave.
	PowerW float64
	// Style is never nil, and is shared between vectors.
	Style *Style

	// StartsPath is set on the first vector of each group that the input made:
	// a path, record or block.
	StartsPath bool
	// Joined is set where the laser stays on from the vector before, as along a polyline.
	Joined bool
	// WaitS is a wait that the input asks for before this vector. Exporters keep it.
	WaitS float64
	// Group is zero where lasers take turns. Consecutive vectors with the same nonzero Group are scanned at the same
	// time: the lasers begin together, each scans its own vectors in order, and what follows waits for the last of them.
	Group int

	// PauseS is the whole time since the vector before ended: jump, delays,
	// turnaround and WaitS. It is zero for a layer's first vector. With OneClock, the vector before is
	// the same laser's, and a laser's idle time at the end of a Group is only in StartS.
	PauseS float64
	// StartS is when the vector begins, counted from the layer's first vector.
	StartS float64

	// ThicknessMM is zero, unless the vector also melts layers beneath it that were not scanned, as in a
	// core or a support that is scanned in every second layer. It is then the whole depth, its own layer included.
	ThicknessMM float64
}

// LengthMM returns the vector's length.
func (m Mark) LengthMM() float64 { return m.From.DistanceMM(m.To) }

// DurationS returns how long the laser takes to scan the vector.
func (m Mark) DurationS() float64 { return m.LengthMM() / m.Style.SpeedMMS }

// Kind says what a vector is for. Later releases may add kinds.
type Kind string

// The kinds of vector.
const (
	Hatch   Kind = "hatch"
	Contour Kind = "contour"
	Support Kind = "support"
	Track   Kind = "track" // a single track, as in a calibration experiment
	// Fill is given to thermal models only, after a layer's own vectors. It is a vector of a later layer that melts
	// this one's powder too, so it makes metal here. It takes next to no time, and is advanced with no power.
	Fill Kind = "fill"
)

// Style is how a vector is scanned, but for its power.
type Style struct {
	Kind Kind
	// Tag is the input's name for the part or region. It is the user's text.
	Tag string
	// Laser is the machine's name for the laser, "1" where the input names none.
	Laser    string
	SpeedMMS float64
	// SpotUM is the beam's diameter.
	SpotUM float64
	// FocusShiftMM is carried from input to output, and is not simulated.
	FocusShiftMM float64
	// HatchMM is the distance between neighbouring vectors, or zero where there are none.
	HatchMM float64

	Scanner Scanner
	// Wobble is the zero value where the beam does not oscillate.
	Wobble Wobble
	// Followers are further lasers that trail this one along the same vector.
	Followers []Follower
}

// Scanner holds the scanner card's settings. All are zero where the input has none.
type Scanner struct {
	JumpSpeedMMS float64
	// Skywriting is 0 for none, or the card's mode 1, 2 or 3.
	Skywriting      int
	LaserOnDelayUS  float64
	LaserOffDelayUS float64
	JumpDelayUS     float64
	MarkDelayUS     float64
	PolygonDelayUS  float64
}

// Wobble is an oscillation added to the beam's path.
type Wobble struct {
	FrequencyHz float64
	// Shape is 0 for an ellipse, -1 for a figure 8 across the path and 1 for one along it.
	Shape    int
	AcrossMM float64
	AlongMM  float64
}

// Follower is a laser that trails another.
type Follower struct {
	Laser  string
	LagUS  float64
	PowerW float64
	SpotUM float64
	Wobble Wobble
}

// Piece is a stretch of a vector at one power. A vector's pieces run end to end,
// from the vector's From to its To.
type Piece struct {
	From, To Point
	PowerW   float64
}
