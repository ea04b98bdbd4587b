package io.tiecore;

import com.google.protobuf.Message;
import io.grpc.CallOptions;
import io.grpc.Deadline;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.stub.ClientCalls;
import io.tiecore.v1.Progress;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** One call of a client's method, over all of its attempts. They share its deadline. */
final class Call {
  /** Before each repeat of a safe call. gRPC's own retries stop once an answer has begun. */
  private static final long[] PAUSES_MILLIS = {0, 150, 400};

  private final ManagedChannel channel;
  private final CallOptions options;
  private final Consumer<Progress> onProgress;
  private int failures;
  private Duration patience = Duration.ZERO;
  private Deadline patientUntil = Deadline.after(0, TimeUnit.SECONDS);

  Call(ManagedChannel channel, Duration timeout, Consumer<Progress> onProgress) {
    this.channel = channel;
    this.options =
        timeout == null ? CallOptions.DEFAULT : CallOptions.DEFAULT.withDeadlineAfter(timeout);
    this.onProgress = onProgress;
  }

  /** Makes an attempt that has one response. */
  <Q, R> R ask(MethodDescriptor<Q, R> rpc, Q request) {
    return Attempt.typed(() -> ClientCalls.blockingV2UnaryCall(channel, rpc, options, request));
  }

  /** Starts an attempt that streams requests. */
  <Q, R> Attempt<Q, R> start(MethodDescriptor<Q, R> rpc) {
    return new Attempt<>(ClientCalls.blockingClientStreamingCall(channel, rpc, options));
  }

  /** Starts an attempt that streams responses. */
  <Q, R> Attempt<Q, R> start(MethodDescriptor<Q, R> rpc, Q request) {
    return new Attempt<>(ClientCalls.blockingV2ServerStreamingCall(channel, rpc, options, request));
  }

  /** Reports the progress of an attempt, and merges its other responses into one. */
  @SuppressWarnings("unchecked") // A message's builder builds the message's own type.
  <Q, R extends Message> R join(MethodDescriptor<Q, R> rpc, Q request) {
    try (var attempt = start(rpc, request)) {
      Message.Builder whole = null;
      for (R piece = attempt.read(); piece != null; piece = attempt.read()) {
        if (field(piece, "progress") instanceof Progress progress) {
          onProgress.accept(progress);
        } else {
          whole = whole == null ? piece.toBuilder() : whole.mergeFrom(piece);
        }
      }
      if (whole == null) {
        throw TiecoreException.incomplete();
      }
      return (R) whole.build();
    }
  }

  /** Makes a safe streaming call, and merges the responses of one attempt. */
  <Q extends Message, R extends Message> R read(MethodDescriptor<Q, R> rpc, Q request) {
    refusePacked(request);
    return repeat(() -> join(rpc, request));
  }

  /** Makes an attempt of a safe call, and makes it again while no server answers. */
  <T> T repeat(Supplier<T> attempt) {
    while (true) {
      try {
        return attempt.get();
      } catch (TiecoreException failure) {
        pauseOrThrow(failure);
      }
    }
  }

  /** The call has got somewhere, so its failures count anew, and none counts for a while. */
  void advanced(Duration patience) {
    this.failures = 0;
    this.patience = patience;
  }

  /** The caller has a part of an answer that cannot be resumed. */
  void commit() {
    failures = PAUSES_MILLIS.length;
  }

  static void refusePacked(Message request) {
    if (field(request, "packed") != null) {
      throw TiecoreException.invalid(
          "this call gives labels; use queryStream or a generated stub for a packed answer");
    }
  }

  private void pauseOrThrow(TiecoreException failure) {
    if (failures == 0) {
      patientUntil = Deadline.after(patience.toMillis(), TimeUnit.MILLISECONDS);
    }
    boolean passing = failure.code() == Status.Code.UNAVAILABLE && !channel.isShutdown();
    boolean spent = failures >= PAUSES_MILLIS.length && patientUntil.isExpired();
    long pause = PAUSES_MILLIS[Math.min(failures++, PAUSES_MILLIS.length - 1)];
    Deadline deadline = options.getDeadline();
    boolean late = deadline != null && deadline.timeRemaining(TimeUnit.MILLISECONDS) <= pause;
    if (!passing || spent || late) {
      throw failure;
    }
    channel.resetConnectBackoff(); // By itself, grpc-java waits a second or more to reconnect.
    Attempt.typed(
        () -> {
          Thread.sleep(pause);
          return null;
        });
  }

  /** Returns the value of a field, or null if the message lacks it or leaves it unset. */
  private static Object field(Message message, String name) {
    var field = message.getDescriptorForType().findFieldByName(name);
    return field != null && message.hasField(field) ? message.getField(field) : null;
  }
}
