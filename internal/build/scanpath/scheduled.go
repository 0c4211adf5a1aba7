package scanpath

// ScheduledMark stands in each machine file whose powers are a schedule, where its format has room for a remark.
const ScheduledMark = "powers scheduled by meltplan"

// Marked is a [Reader] whose format can carry the [ScheduledMark].
type Marked interface {
	// Scheduled reports whether the input does. The answer holds once any layer has been read.
	Scheduled() bool
}

// IsScheduled asks a reader that is [Marked]. A reader that wraps another passes the answer on.
func IsScheduled(r Reader) bool {
	marked, is := r.(Marked)
	return is && marked.Scheduled()
}

// Modulated is a [Reader] that looks for the traces of a schedule that has no mark.
type Modulated interface {
	// ModulatedLayer is the lowest layer read so far in which the power changes from one hatch vector to the next, or zero.
	ModulatedLayer() int
}
