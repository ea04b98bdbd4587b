package io.tiecore;

import io.tiecore.v1.QueryRequest;
import io.tiecore.v1.QueryResponse;
import io.tiecore.v1.TiecoreServiceGrpc;

/** The pieces of one query's answer. The call is repeated only until the answer has begun. */
final class QueryPieces extends Resuming<QueryResponse, QueryResponse> {
  private final QueryRequest request;

  QueryPieces(Call call, QueryRequest request) {
    super(call);
    this.request = request;
  }

  @Override
  Attempt<?, QueryResponse> start() {
    return call.start(TiecoreServiceGrpc.getQueryMethod(), request);
  }

  @Override
  QueryResponse next() {
    QueryResponse piece = read();
    if (piece != null && !piece.hasProgress()) {
      call.commit();
    }
    return piece;
  }
}
