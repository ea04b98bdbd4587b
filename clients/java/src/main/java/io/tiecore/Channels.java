package io.tiecore;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ChannelCredentials;
import io.grpc.ClientCall;
import io.grpc.ClientInterceptor;
import io.grpc.ConnectivityState;
import io.grpc.Context;
import io.grpc.ForwardingClientCall.SimpleForwardingClientCall;
import io.grpc.ForwardingClientCallListener.SimpleForwardingClientCallListener;
import io.grpc.Grpc;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.stub.MetadataUtils;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Opens channels that notice a frozen server. */
final class Channels {
  // A frozen server costs the quiet before a ping, the wait for its answer, and one try to connect.
  private static final long PING_AFTER_SECONDS = 10;
  private static final long ANSWER_WITHIN_SECONDS = 7;

  private Channels() {}

  static ManagedChannel open(String address, ChannelCredentials credentials, String token) {
    var timeout = new ConnectTimeout();
    var channel =
        Grpc.newChannelBuilder(address, credentials)
            .keepAliveTime(PING_AFTER_SECONDS, TimeUnit.SECONDS) // Long work has no deadline.
            .keepAliveTimeout(ANSWER_WITHIN_SECONDS, TimeUnit.SECONDS)
            .intercept(timeout);
    if (token != null && !token.isEmpty()) {
      channel.intercept(bearer(token));
    }
    timeout.channel = channel.build();
    return timeout.channel;
  }

  private static ClientInterceptor bearer(String token) {
    if (!token.matches("[!-~]+")) {
      throw TiecoreException.invalid("a token is printable ASCII without spaces; trim it");
    }
    var headers = new Metadata();
    headers.put(
        Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER), "Bearer " + token);
    return MetadataUtils.newAttachHeadersInterceptor(headers);
  }

  /** A frozen server's kernel still accepts connections, and grpc-java would wait for ever. */
  private static final class ConnectTimeout implements ClientInterceptor {
    private volatile ManagedChannel channel;

    /** Then further calls fail at once, as they do after a refused connection. */
    private volatile boolean stalled;

    @Override
    public <Q, R> ClientCall<Q, R> interceptCall(
        MethodDescriptor<Q, R> rpc, CallOptions options, Channel next) {
      Context.CancellableContext context = Context.current().withCancellation();
      Context outer = context.attach();
      try {
        return new SimpleForwardingClientCall<>(next.newCall(rpc, options)) {
          @Override
          public void start(Listener<R> listener, Metadata headers) {
            super.start(timed(listener, context), headers);
          }
        };
      } finally {
        context.detach(outer);
      }
    }

    private <R> ClientCall.Listener<R> timed(
        ClientCall.Listener<R> listener, Context.CancellableContext context) {
      var ended = new CompletableFuture<Void>();
      stalled = stalled && connecting();
      ended
          .orTimeout(stalled ? 0 : ANSWER_WITHIN_SECONDS, TimeUnit.SECONDS)
          .whenComplete(
              (unused, late) -> {
                if (late != null && connecting()) {
                  stalled = true;
                  Status status = Status.UNAVAILABLE.withDescription("the server does not answer");
                  context.cancel(status.asException());
                }
              });
      return new SimpleForwardingClientCallListener<>(listener) {
        @Override
        public void onClose(Status status, Metadata trailers) {
          ended.complete(null);
          super.onClose(status, trailers);
          context.close();
        }
      };
    }

    private boolean connecting() {
      return channel.getState(false) == ConnectivityState.CONNECTING;
    }
  }
}
