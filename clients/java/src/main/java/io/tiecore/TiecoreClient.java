package io.tiecore;

import io.grpc.Channel;
import io.grpc.ChannelCredentials;
import io.grpc.ClientInterceptor;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.TlsChannelCredentials;
import io.grpc.stub.MetadataUtils;
import io.tiecore.v1.BuildIndexRequest;
import io.tiecore.v1.BuildIndexResponse;
import io.tiecore.v1.CreateGraphRequest;
import io.tiecore.v1.CreateGraphResponse;
import io.tiecore.v1.DeleteGraphRequest;
import io.tiecore.v1.DescribeGraphRequest;
import io.tiecore.v1.Edge;
import io.tiecore.v1.FileOptions;
import io.tiecore.v1.GraphInfo;
import io.tiecore.v1.IndexInfo;
import io.tiecore.v1.ListGraphsRequest;
import io.tiecore.v1.Progress;
import io.tiecore.v1.QueryRequest;
import io.tiecore.v1.QueryResponse;
import io.tiecore.v1.TiecoreServiceGrpc;
import io.tiecore.v1.TrainReport;
import io.tiecore.v1.TrainRequest;
import io.tiecore.v1.TrainResponse;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * A blocking client of one tiecore server. Threads may share it.
 *
 * <p>A failed call throws {@link TiecoreException}. Interrupting a thread cancels its call, and the
 * server stops the work; the thread stays interrupted.
 */
public final class TiecoreClient implements AutoCloseable {
  private final ManagedChannel channel;
  private final Duration timeout;

  private TiecoreClient(ManagedChannel channel, Duration timeout) {
    this.channel = channel;
    this.timeout = timeout;
  }

  /** Starts to describe a connection to HOST:PORT, by default in plain text and with no token. */
  public static Builder forAddress(String address) {
    return new Builder(address);
  }

  /** Returns a client on the same connection, each of whose calls may take this long. */
  public TiecoreClient withTimeout(Duration timeout) {
    return new TiecoreClient(channel, timeout);
  }

  /** Returns the connection, token included, for use with any generated stub. */
  public Channel channel() {
    return channel;
  }

  /** Creates a graph from edges. It appears whole or not at all. */
  public CreateGraphResponse upload(String name, Iterable<Edge> edges, boolean replace) {
    var first = CreateGraphRequest.newBuilder().setName(name).setReplace(replace);
    try (var call = new Call<>(stub().createGraph())) {
      return Uploads.sendEdges(call, first, edges.iterator());
    }
  }

  /** Creates a graph from a file's bytes. The server guesses how to read them. */
  public CreateGraphResponse uploadFile(String name, InputStream data, boolean replace)
      throws IOException {
    return uploadFile(name, data, replace, FileOptions.getDefaultInstance());
  }

  /**
   * Creates a graph from a file's bytes, read as {@code options} say.
   *
   * @throws IOException if reading {@code data} fails, which leaves nothing on the server
   */
  public CreateGraphResponse uploadFile(
      String name, InputStream data, boolean replace, FileOptions options) throws IOException {
    var first = CreateGraphRequest.newBuilder().setName(name).setReplace(replace).setFile(options);
    try (var call = new Call<>(stub().createGraph())) {
      return Uploads.sendFile(call, first, data);
    }
  }

  /** Describes all graphs, by name. */
  public List<GraphInfo> graphs() {
    var request = ListGraphsRequest.getDefaultInstance();
    return Call.typed(() -> stub().listGraphs(request)).getGraphsList();
  }

  /** Returns a graph's revision, size and indexes. */
  public GraphInfo describe(String graph) {
    var request = DescribeGraphRequest.newBuilder().setGraph(graph).build();
    return Call.typed(() -> stub().describeGraph(request)).getGraph();
  }

  /** Deletes a graph and its indexes. */
  public void delete(String graph) {
    var request = DeleteGraphRequest.newBuilder().setGraph(graph).build();
    Call.typed(() -> stub().deleteGraph(request));
  }

  /** Builds an index. A cancelled build keeps its finished rows. */
  public IndexInfo buildIndex(BuildIndexRequest request) {
    return buildIndex(request, progress -> {});
  }

  /** Builds an index, and reports progress on the calling thread. */
  public IndexInfo buildIndex(BuildIndexRequest request, Consumer<Progress> onProgress) {
    try (var responses = new Call<>(stub().buildIndex(request)).responses()) {
      return finish(
              responses, BuildIndexResponse::hasProgress, r -> onProgress.accept(r.getProgress()))
          .getIndex();
    }
  }

  /** Trains the chooser of the hybrid method. */
  public TrainReport train(TrainRequest request) {
    return train(request, progress -> {});
  }

  /** Trains the chooser of the hybrid method, and reports progress on the calling thread. */
  public TrainReport train(TrainRequest request, Consumer<Progress> onProgress) {
    try (var responses = new Call<>(stub().train(request)).responses()) {
      return finish(responses, TrainResponse::hasProgress, r -> onProgress.accept(r.getProgress()))
          .getReport();
    }
  }

  /** Finds a core and collects all of it. */
  public Core query(QueryRequest request) {
    if (request.getPacked()) {
      throw TiecoreException.invalid("query collects labels; use queryStream for a packed answer");
    }
    var whole = QueryResponse.newBuilder();
    try (var pieces = queryStream(request)) {
      pieces.forEachOrdered(whole::mergeFrom);
    }
    QueryResponse all = whole.build();
    return new Core(all.getSummary(), all.getUpperList(), all.getLowerList(), all.getEdgesList());
  }

  /**
   * Finds a core and streams its pieces as they arrive: the summary, the vertices, then the edges.
   * Close the stream, which cancels the call if it is still running.
   */
  public Stream<QueryResponse> queryStream(QueryRequest request) {
    return new Call<>(stub().query(request)).responses();
  }

  /** Ends running calls and the connection. */
  @Override
  public void close() {
    channel.shutdownNow();
  }

  private TiecoreServiceGrpc.TiecoreServiceBlockingV2Stub stub() {
    var stub = TiecoreServiceGrpc.newBlockingV2Stub(channel);
    return timeout == null ? stub : stub.withDeadlineAfter(timeout);
  }

  /** Reports the progress of long work, and returns its last response. */
  private static <T> T finish(Stream<T> responses, Predicate<T> isProgress, Consumer<T> report) {
    T last = null;
    for (Iterator<T> rest = responses.iterator(); rest.hasNext(); ) {
      last = rest.next();
      if (isProgress.test(last)) {
        report.accept(last);
      }
    }
    return last;
  }

  /** How to connect. */
  public static final class Builder {
    private final String address;
    private ChannelCredentials credentials = InsecureChannelCredentials.create();
    private String token;

    private Builder(String address) {
      this.address = address;
    }

    /** Sends this bearer token with every call. Null means none. */
    public Builder token(String token) {
      this.token = token;
      return this;
    }

    /** Uses TLS, trusting the usual authorities. */
    public Builder tls() {
      return credentials(TlsChannelCredentials.create());
    }

    /** Uses TLS, trusting the authority in this PEM file. */
    public Builder tls(Path authority) throws IOException {
      return credentials(
          TlsChannelCredentials.newBuilder().trustManager(authority.toFile()).build());
    }

    /** Uses any credentials, such as TLS with a client certificate. */
    public Builder credentials(ChannelCredentials credentials) {
      this.credentials = credentials;
      return this;
    }

    /** Returns the client. Its first call makes the connection. */
    public TiecoreClient connect() {
      // Long work has no deadline, so pings find a dead server.
      var channel =
          Grpc.newChannelBuilder(address, credentials).keepAliveTime(20, TimeUnit.SECONDS);
      if (token != null && !token.isEmpty()) {
        channel.intercept(bearer(token));
      }
      return new TiecoreClient(channel.build(), null);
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
  }
}
