package io.tiecore;

import io.grpc.Metadata;
import io.grpc.Status;
import io.tiecore.v1.ErrorReason;
import java.util.Arrays;
import java.util.Objects;

/** A failed call. The message names the cause and the cure. */
public final class TiecoreException extends RuntimeException {
  private static final long serialVersionUID = 1L;
  private static final Metadata.Key<String> REASON =
      Metadata.Key.of("tiecore-reason", Metadata.ASCII_STRING_MARSHALLER);

  private final Status.Code code;
  private final ErrorReason reason;

  private TiecoreException(Status status, ErrorReason reason) {
    super(
        Objects.requireNonNullElse(status.getDescription(), status.getCode().name()),
        status.getCause());
    this.code = status.getCode();
    this.reason = reason;
  }

  static TiecoreException invalid(String message) {
    return new TiecoreException(
        Status.INVALID_ARGUMENT.withDescription(message),
        ErrorReason.ERROR_REASON_INVALID_ARGUMENT);
  }

  static TiecoreException incomplete() {
    return new TiecoreException(
        Status.INTERNAL.withDescription("the answer ended early; is this a tiecore server?"),
        ErrorReason.ERROR_REASON_UNSPECIFIED);
  }

  /** Returns the typed form of what a generated stub throws. */
  public static TiecoreException from(Throwable failure) {
    Metadata trailers = Status.trailersFromThrowable(failure);
    String name = "ERROR_REASON_" + (trailers == null ? "" : trailers.get(REASON));
    ErrorReason reason =
        Arrays.stream(ErrorReason.values())
            .filter(known -> known.name().equals(name))
            .findAny()
            .orElse(ErrorReason.ERROR_REASON_UNSPECIFIED);
    Status status = Status.fromThrowable(failure);
    if (status.getCode() == Status.Code.UNIMPLEMENTED) {
      status =
          status.withDescription(
              "the server does not know this call; it is no tiecore server, or an older one");
    }
    return new TiecoreException(status, reason);
  }

  /** Returns the gRPC status code. */
  public Status.Code code() {
    return code;
  }

  /** Returns what is finer than the code. It is unspecified if gRPC itself reports the failure. */
  public ErrorReason reason() {
    return reason;
  }
}
