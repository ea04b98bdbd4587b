package io.tiecore;

import com.google.protobuf.ByteString;
import io.tiecore.v1.CreateGraphRequest;
import io.tiecore.v1.CreateGraphResponse;
import io.tiecore.v1.Edge;
import java.io.IOException;
import java.io.InputStream;
import java.util.Iterator;

/** Sends a graph in pieces that fit a message. */
final class Uploads {
  private static final int PIECE_BYTES = 512 * 1024;
  private static final int EDGE_FRAME_BYTES = 4;

  private Uploads() {}

  static CreateGraphResponse sendEdges(
      Call<CreateGraphRequest, CreateGraphResponse> call,
      CreateGraphRequest.Builder piece,
      Iterator<Edge> edges) {
    do {
      for (int size = 0; size < PIECE_BYTES && edges.hasNext(); ) {
        Edge edge = edges.next();
        piece.addEdges(edge);
        size += edge.getSerializedSize() + EDGE_FRAME_BYTES;
      }
      piece.setLast(!edges.hasNext());
    } while (sendAndClear(call, piece));
    return call.finish();
  }

  static CreateGraphResponse sendFile(
      Call<CreateGraphRequest, CreateGraphResponse> call,
      CreateGraphRequest.Builder piece,
      InputStream data)
      throws IOException {
    do {
      byte[] bytes = data.readNBytes(PIECE_BYTES);
      piece.setData(ByteString.copyFrom(bytes)).setLast(bytes.length < PIECE_BYTES);
    } while (sendAndClear(call, piece));
    return call.finish();
  }

  /** Returns whether another piece is due. */
  private static boolean sendAndClear(
      Call<CreateGraphRequest, CreateGraphResponse> call, CreateGraphRequest.Builder piece) {
    CreateGraphRequest request = piece.build();
    piece.clear();
    return call.send(request) && !request.getLast();
  }
}
