package oasis

// usualJump returns the profile that most jumps among some segments have, or nil. Waits do not count.
func usualJump(segments []segment) (usual *profile) {
	for i := range segments {
		if s := segments[i].style; s.leader == nil && !s.profile.isSlow() {
			if s.profile.uses++; usual == nil || s.profile.uses > usual.uses {
				usual = s.profile
			}
		}
	}
	for i := range segments {
		segments[i].style.profile.uses = 0
	}
	return usual
}

// layerJump returns the usual profile of the layer's jumps from its first mark on, or else that of its
// first style for jumps. It serves where a path has no jump of its own. It may be nil.
func (d *document) layerJump(firstMark int) *profile {
	if jump := usualJump(d.segments[firstMark:]); jump != nil {
		return jump
	}
	for _, s := range d.styles {
		if s.leader == nil && !s.profile.isSlow() && s.profile.speedMMS <= maxSetting {
			return s.profile
		}
	}
	return nil
}

// longestJumpDelayUS returns the longest JumpDelay that the layer's jumps have, from its first mark on.
func (d *document) longestJumpDelayUS(firstMark int) (longest float64) {
	for i := firstMark; i < len(d.segments); i++ {
		if s := d.segments[i].style; s.leader == nil && s.profile.delays.JumpDelayUS > longest {
			longest = s.profile.delays.JumpDelayUS
		}
	}
	return longest
}
