package host

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/progress"
)

type method[Request, Response any] func(context.Context, Request, ...grpc.CallOption) (Response, error)

// call makes one call about a layer, or about none. It fails with a *Fault, or with ctx's error.
func call[Request, Response any](ctx context.Context, p *Plugin, layer int, m method[Request, Response], req Request) (Response, error) {
	p.calling.Lock()
	defer p.calling.Unlock()
	answer, err := invoke(ctx, p, p.line, m, req)
	if err != nil && ctx.Err() == nil {
		err = p.fault(layer, p.line.Line(), err)
	}
	return answer, err
}

// invoke makes and times a call, and gives up on it if the position that it shows stands still.
func invoke[Request, Response any](
	ctx context.Context, p *Plugin, shown *progress.Reader, m method[Request, Response], req Request,
) (answer Response, err error) {
	shown.Clear()
	watched, stop := p.watch(ctx, shown.Line)
	defer stop()
	var trailer metadata.MD
	start := time.Now()
	answer, err = m(watched, req, grpc.Trailer(&trailer))
	p.account(time.Since(start), trailer)
	return answer, p.explain(ctx, watched, err)
}

func (p *Plugin) account(took time.Duration, trailer metadata.MD) {
	p.callNS.Add(int64(took))
	for _, text := range trailer.Get(wire.WorkTrailer) {
		workNS, _ := strconv.ParseInt(text, 10, 64) // a plugin need not time itself
		p.workNS.Add(min(max(workNS, 0), int64(took)))
	}
}

// watch returns a context that ends if position stays the same for the plugin's
// timeout. It counts looks, not time, so a laptop that sleeps is no hang.
func (p *Plugin) watch(ctx context.Context, position func() int) (watched context.Context, stop func()) {
	const looks = 10
	watched, cancel := context.WithCancelCause(ctx)
	if p.timeout > 0 {
		go func() {
			ticker := time.NewTicker(max(p.timeout/looks, time.Millisecond))
			defer ticker.Stop()
			for last, still := 0, 0; still < looks; still++ {
				select {
				case <-watched.Done():
					return
				case <-ticker.C:
				}
				if now := position(); now != last {
					last, still = now, -1
				}
			}
			cancel(fmt.Errorf("it hangs: no answer for %v; if it is only slow, raise its timeout_s", p.timeout))
		}()
	}
	return watched, func() { cancel(nil) }
}

// refusal is an error that the plugin itself gave.
type refusal string

func (r refusal) Error() string { return string(r) }

// explain turns gRPC's account of a failed call into the cause.
func (p *Plugin) explain(ctx, watched context.Context, err error) error {
	if err == nil {
		return nil
	}
	// The plugin may see ctx's deadline pass a moment before ctx does.
	if deadline, ok := ctx.Deadline(); ok && status.Code(err) == codes.DeadlineExceeded && time.Until(deadline) < time.Second {
		<-ctx.Done()
	}
	// Not ctx's cause: that may be another plugin's fault, which must not get this call's layer and vector.
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if watched.Err() != nil {
		return context.Cause(watched)
	}
	s := status.Convert(err)
	switch s.Code() {
	case codes.Unavailable, codes.Canceled, codes.Internal:
		if p.process != nil {
			if how, ended := p.process.ending(); ended {
				return fmt.Errorf("it crashed (%s)", how)
			}
		}
		return errors.New("the connection to it was lost: " + s.Message())
	case codes.Unimplemented:
		return errors.New("it does not serve a call that its kind must: " + s.Message())
	}
	return refusal(s.Message())
}
