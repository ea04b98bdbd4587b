import type { ServiceError, status } from "@grpc/grpc-js";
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
    return new TiecoreError(error.code, known, error.details ?? error.message, { cause: error });
  }
}
