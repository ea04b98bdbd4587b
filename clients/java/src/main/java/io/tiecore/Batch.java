package io.tiecore;

import io.tiecore.v1.CorePiece;
import io.tiecore.v1.CoreQuery;
import io.tiecore.v1.CoreSummary;
import io.tiecore.v1.QueryManyRequest;
import io.tiecore.v1.QueryManyResponse;
import io.tiecore.v1.TiecoreServiceGrpc;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;

/** The cores of many queries. A later attempt asks for the rest, from the same revision. */
final class Batch extends Resuming<QueryManyResponse, Core> {
  /** The most queries that the server takes in one call. */
  private static final int MOST_QUERIES = 50_000;

  private final QueryManyRequest.Builder request;
  private final List<CoreQuery> queries;
  private final Queue<CorePiece> pieces = new ArrayDeque<>();
  private int answered;
  private int asked;

  Batch(Call call, QueryManyRequest request) {
    super(call);
    Call.refusePacked(request);
    this.request = request.toBuilder();
    this.queries = request.getQueriesList();
  }

  @Override
  Attempt<?, QueryManyResponse> start() {
    pieces.clear();
    asked = Math.min(queries.size(), answered + MOST_QUERIES);
    request.clearQueries().addAllQueries(queries.subList(answered, asked));
    return call.start(TiecoreServiceGrpc.getQueryManyMethod(), request.build());
  }

  @Override
  Core next() {
    if (answered == asked) {
      while (read() != null) {
        // Only the status is left, which is all that an empty batch has.
      }
      if (answered == queries.size()) {
        return null;
      }
      restart();
    }
    var whole = nextPiece().toBuilder();
    CoreSummary summary = whole.getSummary();
    long size = summary.getUpperCount() + summary.getLowerCount();
    while (!request.getWithoutVertices() && whole.getUpperCount() + whole.getLowerCount() < size) {
      whole.mergeFrom(nextPiece());
    }
    answered++;
    request.setRevision(summary.getRevision());
    call.advanced(Duration.ZERO);
    CorePiece core = whole.build();
    return new Core(summary, core.getUpperList(), core.getLowerList(), List.of());
  }

  private CorePiece nextPiece() {
    while (pieces.isEmpty()) {
      QueryManyResponse response = read();
      if (response == null) {
        throw TiecoreException.incomplete();
      }
      pieces.addAll(response.getCoresList());
    }
    return pieces.remove();
  }
}
