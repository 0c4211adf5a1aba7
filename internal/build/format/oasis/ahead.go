package oasis

import "runtime"

// readAheadBytes is the size of the largest layer that is read ahead, and after which others are.
const readAheadBytes = 4 << 20

// loading is a layer that is being parsed on another core.
type loading struct {
	done chan struct{}
	doc  *document
}

// document parses a layer. While layers are asked for in order, it starts on the next ones too.
func (r *reader) document(number int) (*document, error) {
	l := r.ahead[number]
	delete(r.ahead, number)
	if l == nil {
		r.stopReadingAhead()
		l = &loading{}
	} else {
		<-l.done
	}
	if l.doc == nil {
		var err error
		if l.doc, err = load(r.layers[number-1].File, maxFileBytes); err != nil {
			return nil, err
		}
	}
	if cores := runtime.GOMAXPROCS(0); cores > 1 && len(l.doc.text) < readAheadBytes && number == r.lastRead+1 {
		for next := number + 1; next <= min(number+2*min(cores, 4), len(r.layers)); next++ {
			r.readAhead(next)
		}
	}
	r.lastRead = number
	return l.doc, nil
}

func (r *reader) readAhead(number int) {
	if r.ahead[number] != nil {
		return
	}
	l, file := &loading{done: make(chan struct{})}, r.layers[number-1].File
	r.ahead[number] = l
	go func() {
		defer close(l.done)
		l.doc, _ = load(file, readAheadBytes) // a large or bad one is loaded again in its turn
	}()
}

func (r *reader) stopReadingAhead() {
	for _, l := range r.ahead {
		<-l.done
	}
	clear(r.ahead)
}
