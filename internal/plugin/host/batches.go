package host

import "time"

// batching says how a large request is sent: in batches that grow while they are quick, so
// that a slow model does not pass for one that hangs.
type batching struct {
	first, largest int
	quick          time.Duration
}

// inBatches returns an answer for each question. ask must do so too, or fail.
func inBatches[Question, Answer any](b batching, questions []Question, ask func([]Question) ([]Answer, error)) ([]Answer, error) {
	answers := make([]Answer, 0, len(questions))
	for size := b.first; len(questions) > 0; {
		batch, start := questions[:min(size, len(questions))], time.Now()
		more, err := ask(batch)
		if err != nil {
			return nil, err
		}
		answers, questions = append(answers, more...), questions[len(batch):]
		if time.Since(start) < b.quick {
			size = min(4*size, b.largest)
		}
	}
	return answers, nil
}
