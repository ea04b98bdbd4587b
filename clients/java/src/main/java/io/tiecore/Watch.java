package io.tiecore;

import io.tiecore.v1.LiveServiceGrpc;
import io.tiecore.v1.WatchRequest;
import io.tiecore.v1.WatchResponse;
import java.time.Duration;

/** The changes of one core. A later attempt starts after the last whole change. */
final class Watch extends Resuming<WatchResponse, Change> {
  /** For how long a watch that stood tries to resume. */
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private final WatchRequest.Builder request;

  Watch(Call call, WatchRequest request) {
    super(call);
    this.request = request.toBuilder();
  }

  @Override
  Attempt<?, WatchResponse> start() {
    return call.start(LiveServiceGrpc.getWatchMethod(), request.build());
  }

  @Override
  Change next() {
    var whole = WatchResponse.newBuilder();
    for (WatchResponse piece = read(); piece != null; piece = read()) {
      call.advanced(PATIENCE);
      if (piece.getHeartbeat()) {
        continue;
      }
      whole.mergeFrom(piece);
      if (!piece.getMore()) {
        request.setSince(piece.getRevision());
        return change(whole.build());
      }
    }
    throw TiecoreException.incomplete();
  }

  private static Change change(WatchResponse whole) {
    return new Change(
        whole.getRevision(),
        whole.getReset(),
        whole.getUpperInList(),
        whole.getLowerInList(),
        whole.getUpperOutList(),
        whole.getLowerOutList());
  }
}
