package tiecore

import (
	"context"
	"io"
	"iter"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"

	pb "tiecore/gen/tiecore/v1"
)

type rpc[Request, Result any] = func(context.Context, Request, ...grpc.CallOption) (Result, error)

// ask makes a call that has one response.
func ask[Request, Response any](
	ctx context.Context, call rpc[Request, Response], request Request,
) (Response, error) {
	var trailer metadata.MD
	response, err := call(ctx, request, grpc.Trailer(&trailer))
	return response, AsError(err, trailer)
}

// receive yields the responses of a streaming call. Leaving the loop cancels the call.
func receive[Request, Response any](
	ctx context.Context, call rpc[Request, grpc.ServerStreamingClient[Response]], request Request,
) iter.Seq2[*Response, error] {
	return func(yield func(*Response, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		stream, err := call(ctx, request)
		if err != nil {
			yield(nil, AsError(err, nil))
			return
		}
		for {
			response, err := stream.Recv()
			if err == io.EOF {
				return
			}
			if err != nil {
				yield(nil, AsError(err, stream.Trailer()))
				return
			}
			if !yield(response, nil) {
				return
			}
		}
	}
}

// finish reports the progress of long work, and returns its last response.
func finish[Response interface{ GetProgress() *pb.Progress }](
	responses iter.Seq2[Response, error], onProgress func(*pb.Progress),
) (Response, error) {
	var last Response
	for response, err := range responses {
		if err != nil {
			return response, err
		}
		if progress := response.GetProgress(); progress != nil && onProgress != nil {
			onProgress(progress)
		}
		last = response
	}
	return last, nil
}
