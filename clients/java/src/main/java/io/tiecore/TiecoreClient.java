package io.tiecore;

import io.grpc.Channel;
import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.TlsChannelCredentials;
import io.tiecore.v1.BitrussRequest;
import io.tiecore.v1.BuildIndexRequest;
import io.tiecore.v1.CommunitiesRequest;
import io.tiecore.v1.CommunityTreeRequest;
import io.tiecore.v1.ComputeStatsRequest;
import io.tiecore.v1.CreateGraphRequest;
import io.tiecore.v1.CreateGraphResponse;
import io.tiecore.v1.DeleteGraphRequest;
import io.tiecore.v1.DescribeGraphRequest;
import io.tiecore.v1.Edge;
import io.tiecore.v1.FileOptions;
import io.tiecore.v1.GraphInfo;
import io.tiecore.v1.GroupsRequest;
import io.tiecore.v1.IndexInfo;
import io.tiecore.v1.InsightServiceGrpc;
import io.tiecore.v1.LandscapeRequest;
import io.tiecore.v1.ListGraphsRequest;
import io.tiecore.v1.ListLabelsRequest;
import io.tiecore.v1.LocateRequest;
import io.tiecore.v1.ProfileRequest;
import io.tiecore.v1.Progress;
import io.tiecore.v1.QueryManyRequest;
import io.tiecore.v1.QueryRequest;
import io.tiecore.v1.QueryResponse;
import io.tiecore.v1.StrengthsRequest;
import io.tiecore.v1.SuggestRequest;
import io.tiecore.v1.TiecoreServiceGrpc;
import io.tiecore.v1.TrainReport;
import io.tiecore.v1.TrainRequest;
import io.tiecore.v1.UpdateRequest;
import io.tiecore.v1.UpdateResponse;
import io.tiecore.v1.WatchRequest;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * A blocking client of one tiecore server. Threads may share it.
 *
 * <p>A failed call throws {@link TiecoreException}. Calls that change nothing are repeated up to
 * three times when no server answers. Interrupting a thread cancels its call, and the server stops
 * the work; the thread stays interrupted.
 */
public final class TiecoreClient implements AutoCloseable {
  private final ManagedChannel channel;
  private final Duration timeout;
  private final Consumer<Progress> onProgress;

  private TiecoreClient(ManagedChannel channel, Duration timeout, Consumer<Progress> onProgress) {
    this.channel = channel;
    this.timeout = timeout;
    this.onProgress = onProgress;
  }

  /** Starts to describe a connection to HOST:PORT, by default in plain text and with no token. */
  public static Builder forAddress(String address) {
    return new Builder(address);
  }

  /** Returns a client on the same connection, each of whose calls may take this long. */
  public TiecoreClient withTimeout(Duration timeout) {
    return new TiecoreClient(channel, timeout, onProgress);
  }

  /** Returns a client on the same connection, whose long calls report on the calling thread. */
  public TiecoreClient withProgress(Consumer<Progress> onProgress) {
    return new TiecoreClient(channel, timeout, onProgress);
  }

  /** Returns the connection, token included, for use with any generated stub. */
  public Channel channel() {
    return channel;
  }

  /** Creates a graph from edges. It appears whole or not at all. */
  public CreateGraphResponse upload(String name, Iterable<Edge> edges, boolean replace) {
    return Uploads.edges(call(), creating(name, replace).build(), edges);
  }

  /** Creates a graph from a file's bytes. The server guesses how to read them. */
  public CreateGraphResponse uploadFile(String name, InputStream data, boolean replace)
      throws IOException {
    return uploadFile(name, data, replace, FileOptions.getDefaultInstance());
  }

  /**
   * Creates a graph from a file's bytes, read as {@code options} say. The response's notes say what
   * was doubtful.
   *
   * @throws IOException if reading {@code data} fails, which leaves nothing on the server
   */
  public CreateGraphResponse uploadFile(
      String name, InputStream data, boolean replace, FileOptions options) throws IOException {
    return Uploads.file(call(), creating(name, replace).setFile(options).build(), data);
  }

  /** Like {@code uploadFile}, but reads several files of this machine as one graph. */
  public CreateGraphResponse uploadFiles(
      String name, List<Path> files, boolean replace, FileOptions options) throws IOException {
    return Uploads.files(call(), creating(name, replace).setFile(options).build(), files);
  }

  /** Describes all graphs, by name. */
  public List<GraphInfo> graphs() {
    var request = ListGraphsRequest.getDefaultInstance();
    Call call = call();
    return call.repeat(() -> call.ask(TiecoreServiceGrpc.getListGraphsMethod(), request))
        .getGraphsList();
  }

  /** Returns a graph's revision, size, indexes and reading notes. */
  public GraphInfo describe(String graph) {
    var request = DescribeGraphRequest.newBuilder().setGraph(graph).build();
    Call call = call();
    return call.repeat(() -> call.ask(TiecoreServiceGrpc.getDescribeGraphMethod(), request))
        .getGraph();
  }

  /** Deletes a graph and its indexes. */
  public void delete(String graph) {
    var request = DeleteGraphRequest.newBuilder().setGraph(graph).build();
    call().ask(TiecoreServiceGrpc.getDeleteGraphMethod(), request);
  }

  /** Lists the labels of a graph's vertices. */
  public Labels labels(ListLabelsRequest request) {
    var answer = call().read(TiecoreServiceGrpc.getListLabelsMethod(), request);
    return new Labels(answer.getRevision(), answer.getLabels());
  }

  /** Builds an index. A cancelled build keeps its finished rows. */
  public IndexInfo buildIndex(BuildIndexRequest request) {
    return call().join(TiecoreServiceGrpc.getBuildIndexMethod(), request).getIndex();
  }

  /** Builds an index, and reports progress on the calling thread. */
  public IndexInfo buildIndex(BuildIndexRequest request, Consumer<Progress> onProgress) {
    return withProgress(onProgress).buildIndex(request);
  }

  /** Trains the chooser of the hybrid method. */
  public TrainReport train(TrainRequest request) {
    return call().join(TiecoreServiceGrpc.getTrainMethod(), request).getReport();
  }

  /** Trains the chooser of the hybrid method, and reports progress on the calling thread. */
  public TrainReport train(TrainRequest request, Consumer<Progress> onProgress) {
    return withProgress(onProgress).train(request);
  }

  /** Finds a core and collects all of it. */
  public Core query(QueryRequest request) {
    var all = call().read(TiecoreServiceGrpc.getQueryMethod(), request);
    return new Core(all.getSummary(), all.getUpperList(), all.getLowerList(), all.getEdgesList());
  }

  /**
   * Finds a core and streams its pieces as they arrive: the summary, the vertices, then the edges.
   * Close the stream, which cancels the call if it is still running. It is repeated only until the
   * answer has begun.
   */
  public Stream<QueryResponse> queryStream(QueryRequest request) {
    return new QueryPieces(call(), request).stream();
  }

  /**
   * Streams the core of each query, in order and all from one revision. It is much quicker than a
   * call for each. After a lost connection it goes on with the queries that are left. Close the
   * stream, which cancels the call if it is still running.
   */
  public Stream<Core> queryMany(QueryManyRequest request) {
    return new Batch(call(), request).stream();
  }

  /** Works out a graph's statistics. */
  public Stats stats(ComputeStatsRequest request) {
    var answer = call().read(TiecoreServiceGrpc.getComputeStatsMethod(), request);
    return new Stats(answer.getRevision(), answer.getStats());
  }

  /** Finds the largest subgraph in which every edge is in at least k butterflies. */
  public Bitruss bitruss(BitrussRequest request) {
    var answer = call().read(TiecoreServiceGrpc.getBitrussMethod(), request);
    return new Bitruss(answer.getSummary(), answer.getEdgesList());
  }

  /** Finds the groups that are far denser than chance: a heuristic's findings, not cores. */
  public Groups groups(GroupsRequest request) {
    var answer = call().read(InsightServiceGrpc.getGroupsMethod(), request);
    return Rows.groups(answer);
  }

  /** Ranks the vertices of the plain (α,β)-core by the largest τ whose core holds them. */
  public Strengths strengths(StrengthsRequest request) {
    var answer = call().read(InsightServiceGrpc.getStrengthsMethod(), request);
    return Rows.strengths(answer);
  }

  /** Finds the connected groups of one core, largest first. */
  public Communities communities(CommunitiesRequest request) {
    var answer = call().read(InsightServiceGrpc.getCommunitiesMethod(), request);
    return Rows.communities(answer.getSummary(), answer.getVertices(), answer.getCommunities());
  }

  /** Finds how the communities of one (α, β) nest. Each is followed by those inside it. */
  public Communities communityTree(CommunityTreeRequest request) {
    var answer = call().read(InsightServiceGrpc.getCommunityTreeMethod(), request);
    return Rows.communities(answer.getSummary(), answer.getVertices(), answer.getCommunities());
  }

  /** Finds the distinct dense communities over all parameters, densest first. */
  public Communities profile(ProfileRequest request) {
    var answer = call().read(InsightServiceGrpc.getProfileMethod(), request);
    return Rows.communities(answer.getSummary(), answer.getVertices(), answer.getCommunities());
  }

  /** Finds one vertex's community, or why the vertex is outside the core. */
  public Location locate(LocateRequest request) {
    var answer = call().read(InsightServiceGrpc.getLocateMethod(), request);
    return Rows.location(answer);
  }

  /** Sizes the cores over all α, β and τ from 1 up. */
  public CoreSizes landscape(LandscapeRequest request) {
    var answer = call().read(InsightServiceGrpc.getLandscapeMethod(), request);
    return Rows.coreSizes(answer.getSummary(), answer.getCores());
  }

  /** Offers a few parameters whose cores have about a given size, densest first. */
  public CoreSizes suggest(SuggestRequest request) {
    var answer = call().read(InsightServiceGrpc.getSuggestMethod(), request);
    return Rows.coreSizes(answer.getSummary(), answer.getCores());
  }

  /**
   * Adds and removes any number of edges, all or none, as one new revision. It is never repeated.
   * With {@code expected_revision}, it is safe to send it again.
   */
  public UpdateResponse update(UpdateRequest request) {
    return Uploads.update(call(), request);
  }

  /**
   * Streams a core as a change with {@code reset}, and then a change for each revision. With {@code
   * since}, it starts after that revision if the server remembers it. A slow reader gets merged
   * changes. Close the stream, from any thread, to end it.
   *
   * <p>After a lost connection it resumes by itself, and no change is missed or given twice. It
   * throws when the graph is deleted, or after a minute without a server.
   */
  public Stream<Change> watch(WatchRequest request) {
    return new Watch(call(), request).stream();
  }

  /** Ends running calls and the connection. */
  @Override
  public void close() {
    channel.shutdownNow();
  }

  private Call call() {
    return new Call(channel, timeout, onProgress);
  }

  private static CreateGraphRequest.Builder creating(String name, boolean replace) {
    return CreateGraphRequest.newBuilder().setName(name).setReplace(replace);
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
      return new TiecoreClient(Channels.open(address, credentials, token), null, progress -> {});
    }
  }
}
