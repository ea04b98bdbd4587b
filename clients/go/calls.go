package tiecore

import (
	"context"
	"io"
	"iter"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"

	pb "tiecore/gen/tiecore/v1"
)

type rpc[Request, Result any] = func(context.Context, Request, ...grpc.CallOption) (Result, error)

type streaming[Request, Response any] = rpc[Request, grpc.ServerStreamingClient[Response]]

// message is a pointer to a generated struct.
type message[Struct any] interface {
	*Struct
	proto.Message
}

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
	ctx context.Context, call streaming[Request, Response], request Request,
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

// join reports the progress of a streaming call, and merges its other responses into one.
func join[Request, Response any, Pointer message[Response]](
	ctx context.Context, call streaming[Request, Response], request Request,
	onProgress func(*pb.Progress),
) (*Response, error) {
	whole := new(Response)
	for piece, err := range receive(ctx, call, request) {
		if err != nil {
			return nil, err
		}
		report, ok := any(piece).(interface{ GetProgress() *pb.Progress })
		if !ok || report.GetProgress() == nil {
			proto.Merge(Pointer(whole), Pointer(piece))
		} else if onProgress != nil {
			onProgress(report.GetProgress())
		}
	}
	return whole, nil
}

// read makes a safe streaming call, and shapes the joined responses of one attempt as a result.
func read[Request, Response, Result any, Pointer message[Response]](
	ctx context.Context, call streaming[Request, Response], request Request,
	onProgress func(*pb.Progress), shape func(*Response) *Result,
) (*Result, error) {
	if asked, ok := any(request).(interface{ GetPacked() bool }); ok && asked.GetPacked() {
		return nil, errPacked()
	}
	whole, err := repeat(ctx, func() (*Response, error) {
		return join[Request, Response, Pointer](ctx, call, request, onProgress)
	})
	if err != nil {
		return nil, err
	}
	return shape(whole), nil
}

// send makes a call that streams requests. An error among them cancels the call.
func send[Request, Response any](
	ctx context.Context,
	call func(context.Context, ...grpc.CallOption) (grpc.ClientStreamingClient[Request, Response], error),
	requests iter.Seq2[*Request, error],
) (*Response, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := call(ctx)
	if err != nil {
		return nil, AsError(err, nil)
	}
	for request, err := range requests {
		if err != nil {
			return nil, err
		}
		if err := stream.Send(request); err == io.EOF {
			break // The server has ended the call, and its status says why.
		} else if err != nil {
			return nil, AsError(err, nil)
		}
	}
	response, err := stream.CloseAndRecv()
	return response, AsError(err, stream.Trailer())
}

func errPacked() error {
	return invalid("this call gives labels; use QueryStream or a generated stub for a packed answer")
}
