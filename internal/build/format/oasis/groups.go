package oasis

// groups returns the core.Mark.Group of each trajectory, by its number: that same
// number if it is concurrent and its paths have several lasers, and otherwise zero.
func (d *document) groups() map[int]int {
	groups, firstLaser, teams := map[int]int{}, map[int]string{}, map[int]int32{}
	for i := range d.paths {
		p := &d.paths[i]
		if !p.concurrent {
			continue
		}
		var last *style
		for _, s := range d.segmentsOf(p) {
			if s.style.leader == nil || s.style == last {
				continue
			}
			last = s.style
			if firstLaser[p.trajectory] == "" {
				firstLaser[p.trajectory] = last.leader.Laser
			} else if firstLaser[p.trajectory] != last.leader.Laser {
				groups[p.trajectory] = p.trajectory
			}
			if len(last.travelers) > 1 {
				teams[p.trajectory] = p.at
			}
		}
	}
	for i := range d.paths {
		if p := &d.paths[i]; groups[p.trajectory] != 0 && teams[p.trajectory] == p.at {
			d.note("team", p.at, "a concurrent trajectory has a FollowMe path, which a machine starts only when all its lasers are free; "+
				"the simulation waits only for the leading laser, so the heat that lasers give each other may be mistimed")
		}
	}
	return groups
}
