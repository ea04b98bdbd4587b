package tiecore

import (
	"context"
	"iter"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// The pause before each repeat of a safe call. gRPC's own retries stop once an answer has begun.
var pauses = [...]time.Duration{0, 150 * time.Millisecond, 400 * time.Millisecond}

// repeats counts the failures of a safe call since it last got somewhere.
type repeats struct {
	failures int
	// Before this time, the call is repeated however often it has failed.
	until time.Time
}

// again reports whether to make a call again that ended with err. If so, it has paused.
func (r *repeats) again(ctx context.Context, err error) bool {
	if status.Code(err) != codes.Unavailable {
		return false
	}
	if r.failures >= len(pauses) && time.Now().After(r.until) {
		return false
	}
	pause := pauses[min(r.failures, len(pauses)-1)]
	r.failures++
	if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) <= pause {
		return false
	}
	select {
	case <-time.After(pause):
	case <-ctx.Done(): // The next attempt fails at once, and says why.
	}
	return true
}

// repeat makes a safe call, and makes it again while no server answers.
func repeat[Result any](ctx context.Context, attempt func() (Result, error)) (Result, error) {
	var tries repeats
	for {
		if result, err := attempt(); !tries.again(ctx, err) {
			return result, err
		}
	}
}

// resume yields the items of one attempt after another, while no server answers. An attempt goes
// on where the last one stopped, and may set the count of failures back. Once its yield gives
// false, it returns nil.
func resume[Item any](
	ctx context.Context, attempt func(tries *repeats, yield func(*Item) bool) error,
) iter.Seq2[*Item, error] {
	return func(yield func(*Item, error) bool) {
		var tries repeats
		for {
			err := attempt(&tries, func(item *Item) bool { return yield(item, nil) })
			if err == nil {
				return
			}
			if !tries.again(ctx, err) {
				yield(nil, err)
				return
			}
		}
	}
}
