package ovf

import (
	"bytes"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

const jobMetaDescription = 5

func (r *reader) Scheduled() bool { return isMarked(r.job.rest) }

func isMarked(job []byte) bool { return bytes.Contains(job, []byte(scanpath.ScheduledMark)) }

// appendMark adds the mark to a job's description. A message that comes twice is merged, and of a text the last counts.
func appendMark(job []byte) []byte {
	d, description := &decoder{}, scanpath.ScheduledMark
	for f := range d.fields(message{data: job}) {
		if f.number != jobMeta {
			continue
		}
		for g := range d.fields(d.body(f)) {
			if g.number == jobMetaDescription && len(d.body(g).data) > 0 {
				description = validText(string(d.body(g).data)) + "; " + scanpath.ScheduledMark
			}
		}
	}
	return appendMessage(job, jobMeta, appendMessage(nil, jobMetaDescription, []byte(description)))
}
