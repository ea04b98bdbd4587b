package tiecore

import (
	"context"
	"fmt"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	pb "tiecore/gen/tiecore/v1"
)

// Error is a failed call. Get it with [errors.As]. With [errors.Is], a cancelled call matches
// [context.Canceled] and a late one [context.DeadlineExceeded].
type Error struct {
	// Code is the gRPC status code.
	Code codes.Code
	// Reason is finer than Code. It is unspecified if gRPC itself reports the failure.
	Reason pb.ErrorReason
	// Message names the cause and the cure.
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("tiecore: %s: %s", e.Code, e.Message) }

// GRPCStatus lets [status.Code] and [status.FromError] read the error.
func (e *Error) GRPCStatus() *status.Status { return status.New(e.Code, e.Message) }

// Is matches the two errors of package context.
func (e *Error) Is(target error) bool {
	return e.Code == codes.Canceled && target == context.Canceled ||
		e.Code == codes.DeadlineExceeded && target == context.DeadlineExceeded
}

// AsError makes an [*Error] of a generated stub's error and its call's trailer. Nil stays nil.
func AsError(err error, trailer metadata.MD) error {
	if err == nil {
		return nil
	}
	failure := status.Convert(err)
	typed := &Error{Code: failure.Code(), Message: failure.Message()}
	if typed.Code == codes.Unimplemented {
		typed.Message = "the server does not know this call; it is no tiecore server, or an older one"
	}
	if names := trailer.Get("tiecore-reason"); len(names) > 0 {
		typed.Reason = pb.ErrorReason(pb.ErrorReason_value["ERROR_REASON_"+names[0]])
	}
	return typed
}

func invalid(message string) error {
	return &Error{codes.InvalidArgument, pb.ErrorReason_ERROR_REASON_INVALID_ARGUMENT, message}
}

func errIncomplete() error {
	return &Error{Code: codes.Internal, Message: "the answer ended early; is this a tiecore server?"}
}
