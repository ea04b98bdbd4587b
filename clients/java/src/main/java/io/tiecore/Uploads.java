package io.tiecore;

import com.google.protobuf.ByteString;
import io.tiecore.v1.CreateGraphRequest;
import io.tiecore.v1.CreateGraphResponse;
import io.tiecore.v1.Edge;
import io.tiecore.v1.LiveServiceGrpc;
import io.tiecore.v1.TiecoreServiceGrpc;
import io.tiecore.v1.UpdateRequest;
import io.tiecore.v1.UpdateResponse;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;

/** Sends uploads and updates in pieces that fit a message. */
final class Uploads {
  private static final int PIECE_BYTES = 512 * 1024;
  private static final int EDGE_FRAME_BYTES = 4;
  private static final CreateGraphRequest LAST =
      CreateGraphRequest.newBuilder().setLast(true).build();

  private Uploads() {}

  static CreateGraphResponse edges(Call call, CreateGraphRequest first, Iterable<Edge> edges) {
    try (var attempt = call.start(TiecoreServiceGrpc.getCreateGraphMethod())) {
      if (attempt.send(first) && sendEdges(attempt, edges, Uploads::uploading)) {
        attempt.send(LAST);
      }
      return attempt.finish();
    }
  }

  static CreateGraphResponse file(Call call, CreateGraphRequest first, InputStream data)
      throws IOException {
    try (var attempt = call.start(TiecoreServiceGrpc.getCreateGraphMethod())) {
      if (attempt.send(first) && sendData(attempt, data)) {
        attempt.send(LAST);
      }
      return attempt.finish();
    }
  }

  static CreateGraphResponse files(Call call, CreateGraphRequest first, Iterable<Path> files)
      throws IOException {
    try (var attempt = call.start(TiecoreServiceGrpc.getCreateGraphMethod())) {
      boolean open = attempt.send(first);
      for (Iterator<Path> rest = files.iterator(); open && rest.hasNext(); ) {
        Path file = rest.next();
        String name = file.toString().replace(File.separatorChar, '/');
        try (InputStream data = Files.newInputStream(file)) {
          var start = CreateGraphRequest.newBuilder().setNextFile(name).build();
          open = attempt.send(start) && sendData(attempt, data);
        }
      }
      if (open) {
        attempt.send(LAST);
      }
      return attempt.finish();
    }
  }

  static UpdateResponse update(Call call, UpdateRequest whole) {
    try (var attempt = call.start(LiveServiceGrpc.getUpdateMethod())) {
      if (attempt.send(whole.toBuilder().clearAdd().clearRemove().clearLast().build())
          && sendEdges(attempt, whole.getAddList(), Uploads::adding)
          && sendEdges(attempt, whole.getRemoveList(), Uploads::removing)) {
        attempt.send(UpdateRequest.newBuilder().setLast(true).build());
      }
      return attempt.finish();
    }
  }

  /** Returns whether the call is still open. */
  private static <Q> boolean sendEdges(
      Attempt<Q, ?> attempt, Iterable<Edge> edges, Function<List<Edge>, Q> request) {
    for (Iterator<Edge> rest = edges.iterator(); rest.hasNext(); ) {
      List<Edge> piece = new ArrayList<>();
      for (int size = 0; size < PIECE_BYTES && rest.hasNext(); ) {
        Edge edge = rest.next();
        piece.add(edge);
        size += edge.getSerializedSize() + EDGE_FRAME_BYTES;
      }
      if (!attempt.send(request.apply(piece))) {
        return false;
      }
    }
    return true;
  }

  /** Returns whether the call is still open. */
  private static boolean sendData(Attempt<CreateGraphRequest, ?> attempt, InputStream data)
      throws IOException {
    byte[] piece;
    do {
      piece = data.readNBytes(PIECE_BYTES);
      var request = CreateGraphRequest.newBuilder().setData(ByteString.copyFrom(piece));
      if (!attempt.send(request.build())) {
        return false;
      }
    } while (piece.length == PIECE_BYTES);
    return true;
  }

  private static CreateGraphRequest uploading(List<Edge> edges) {
    return CreateGraphRequest.newBuilder().addAllEdges(edges).build();
  }

  private static UpdateRequest adding(List<Edge> edges) {
    return UpdateRequest.newBuilder().addAllAdd(edges).build();
  }

  private static UpdateRequest removing(List<Edge> edges) {
    return UpdateRequest.newBuilder().addAllRemove(edges).build();
  }
}
