import { type ServiceError, status } from "@grpc/grpc-js";
import { ErrorReason } from "./gen/tiecore/v1/errors.js";

/** A failed call. The message names the cause and the cure. */
export class TiecoreError extends Error {
  override readonly name = "TiecoreError";

  constructor(
    /** The gRPC status code. */
    readonly code: status,
    /** Finer than `code`. It is unspecified if gRPC itself reports the failure. */
    readonly reason: ErrorReason,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  /** The typed form of a generated stub's error. */
  static from(error: ServiceError): TiecoreError {
    const name = `ERROR_REASON_${error.metadata?.get("tiecore-reason")[0]}`;
    const reason = ErrorReason[name as keyof typeof ErrorReason];
    const known = reason ?? ErrorReason.ERROR_REASON_UNSPECIFIED;
    const message =
      error.code === status.UNIMPLEMENTED
        ? "the server does not know this call; it is no tiecore server, or an older one"
        : (error.details ?? error.message);
    return new TiecoreError(error.code, known, message, { cause: error });
  }
}

export function invalid(message: string): TiecoreError {
  const reason = ErrorReason.ERROR_REASON_INVALID_ARGUMENT;
  return new TiecoreError(status.INVALID_ARGUMENT, reason, message);
}

export function incomplete(): TiecoreError {
  const message = "the answer ended early; is this a tiecore server?";
  return new TiecoreError(status.INTERNAL, ErrorReason.ERROR_REASON_UNSPECIFIED, message);
}

/** A part that every answer has. */
export function present<Value>(value: Value | undefined): Value {
  if (value === undefined) throw incomplete();
  return value;
}
