package io.tiecore;

import io.grpc.Status;
import io.grpc.StatusException;
import io.grpc.stub.BlockingClientCall;

/** One streaming RPC, which throws TiecoreException. Closing it cancels whatever is left of it. */
final class Attempt<RequestT, ResponseT> implements AutoCloseable {
  /** A blocking step of a call. */
  interface Step<T> {
    T take() throws StatusException, InterruptedException;
  }

  private final BlockingClientCall<RequestT, ResponseT> call;

  Attempt(BlockingClientCall<RequestT, ResponseT> call) {
    this.call = call;
  }

  static <T> T typed(Step<T> step) {
    try {
      if (Thread.interrupted()) {
        throw new InterruptedException();
      }
      return step.take();
    } catch (StatusException failure) {
      throw TiecoreException.from(failure);
    } catch (InterruptedException interrupt) {
      Thread.currentThread().interrupt();
      Status status = Status.CANCELLED.withDescription("the thread was interrupted");
      throw TiecoreException.from(status.withCause(interrupt).asException());
    }
  }

  /** Waits until the server can take the request, and returns whether the call is still open. */
  boolean send(RequestT request) {
    return typed(() -> call.write(request));
  }

  /** Ends the requests, and returns the one response once the call has ended well. */
  ResponseT finish() {
    call.halfClose();
    ResponseT response = read();
    read();
    return response;
  }

  /** Returns the next response, or null once the call has ended well. */
  ResponseT read() {
    return typed(call::read);
  }

  @Override
  public void close() {
    call.cancel("the caller left", null);
  }
}
