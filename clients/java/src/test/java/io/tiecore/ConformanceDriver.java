package io.tiecore;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import com.google.gson.JsonSerializer;
import com.google.protobuf.Message;
import com.google.protobuf.util.JsonFormat;
import io.grpc.StatusRuntimeException;
import io.tiecore.v1.BitrussRequest;
import io.tiecore.v1.BuildIndexRequest;
import io.tiecore.v1.CommunitiesRequest;
import io.tiecore.v1.CommunityTreeRequest;
import io.tiecore.v1.ComputeStatsRequest;
import io.tiecore.v1.CreateGraphRequest;
import io.tiecore.v1.GroupsRequest;
import io.tiecore.v1.InsightServiceGrpc;
import io.tiecore.v1.LandscapeRequest;
import io.tiecore.v1.ListLabelsRequest;
import io.tiecore.v1.LocateRequest;
import io.tiecore.v1.LocateResponse;
import io.tiecore.v1.ProfileRequest;
import io.tiecore.v1.Progress;
import io.tiecore.v1.QueryManyRequest;
import io.tiecore.v1.QueryRequest;
import io.tiecore.v1.QueryResponse;
import io.tiecore.v1.StrengthsRequest;
import io.tiecore.v1.SuggestRequest;
import io.tiecore.v1.TrainRequest;
import io.tiecore.v1.UpdateRequest;
import io.tiecore.v1.WatchRequest;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.io.SequenceInputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The Java driver of the conformance suite. See clients/conformance/README.md. */
final class ConformanceDriver {
  private record Step(
      String address,
      String token,
      String ca,
      String call,
      JsonObject request,
      String text,
      List<String> files,
      boolean cancel,
      boolean breakOff,
      long timeoutMillis) {}

  /** The watch that a step opened last. */
  private record OpenWatch(TiecoreClient client, Stream<Change> stream, Iterator<Change> changes) {}

  private static final JsonSerializer<Message> MESSAGES = (message, type, json) -> plain(message);
  private static final JsonSerializer<Optional<?>> OPTIONALS =
      (optional, type, json) -> json.serialize(optional.orElse(null));
  private static final Gson RECORDS =
      new GsonBuilder()
          .registerTypeHierarchyAdapter(Message.class, MESSAGES)
          .registerTypeHierarchyAdapter(Optional.class, OPTIONALS)
          .create();
  private static final JsonSerializer<Community> COMMUNITIES =
      (community, type, json) -> {
        JsonObject fields = RECORDS.toJsonTree(community).getAsJsonObject();
        fields.addProperty("density", community.density());
        return fields;
      };
  private static OpenWatch watch;

  private final Step step;
  private int progress;

  private ConformanceDriver(Step step) {
    this.step = step;
  }

  public static void main(String[] args) throws IOException {
    var in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    var out = new PrintStream(System.out, true, UTF_8);
    var gson = RECORDS.newBuilder().registerTypeAdapter(Community.class, COMMUNITIES).create();
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      out.println(gson.toJson(new ConformanceDriver(gson.fromJson(line, Step.class)).outcome()));
    }
  }

  private Map<String, Object> outcome() throws IOException {
    var server = TiecoreClient.forAddress(step.address).tls(Path.of(step.ca)).token(step.token);
    TiecoreClient client = null;
    try {
      client = server.connect().withTimeout(Duration.ofMillis(step.timeoutMillis));
      Object result = perform(client.withProgress(this::onProgress));
      return Map.of("result", result, "progress", progress);
    } catch (TiecoreException e) {
      return Map.of(
          "code", e.code().value(), "reason", e.reason().getNumber(), "message", e.getMessage());
    } catch (EOFException e) {
      return Map.of("brokenOff", true);
    } finally {
      Thread.interrupted();
      if (client != null && !step.call.equals("watch")) {
        client.close();
      }
    }
  }

  private Object perform(TiecoreClient client) throws IOException {
    return switch (step.call) {
      case "upload", "uploadFile", "uploadFiles" -> upload(client);
      case "describe" -> client.describe(step.request.get("graph").getAsString());
      case "graphs" -> Map.of("graphs", client.graphs());
      case "delete" -> {
        client.delete(step.request.get("graph").getAsString());
        yield Map.of();
      }
      case "labels" -> {
        Labels labels = client.labels(parse(ListLabelsRequest.newBuilder()).build());
        yield Map.of("revision", labels.revision(), "labels", labels.tables());
      }
      case "stats" -> {
        Stats stats = client.stats(parse(ComputeStatsRequest.newBuilder()).build());
        yield Map.of("revision", stats.revision(), "stats", stats.figures());
      }
      case "buildIndex" ->
          client.buildIndex(parse(BuildIndexRequest.newBuilder()).build(), this::onProgress);
      case "train" -> client.train(parse(TrainRequest.newBuilder()).build(), this::onProgress);
      case "queryStream" -> {
        var whole = QueryResponse.newBuilder();
        var pieces = collect(client.queryStream(parse(QueryRequest.newBuilder()).build()));
        pieces.forEach(whole::mergeFrom);
        yield whole.build();
      }
      case "queryMany" ->
          Map.of("cores", collect(client.queryMany(parse(QueryManyRequest.newBuilder()).build())));
      case "query" -> client.query(parse(QueryRequest.newBuilder()).build());
      case "bitruss" -> client.bitruss(parse(BitrussRequest.newBuilder()).build());
      case "groups" -> client.groups(parse(GroupsRequest.newBuilder()).build());
      case "strengths" -> client.strengths(parse(StrengthsRequest.newBuilder()).build());
      case "communities" -> client.communities(parse(CommunitiesRequest.newBuilder()).build());
      case "communityTree" ->
          client.communityTree(parse(CommunityTreeRequest.newBuilder()).build());
      case "profile" -> client.profile(parse(ProfileRequest.newBuilder()).build());
      case "locate" -> client.locate(parse(LocateRequest.newBuilder()).build());
      case "landscape" -> client.landscape(parse(LandscapeRequest.newBuilder()).build());
      case "suggest" -> client.suggest(parse(SuggestRequest.newBuilder()).build());
      case "update" -> client.update(parse(UpdateRequest.newBuilder()).build());
      case "locateByStub" -> locate(client, parse(LocateRequest.newBuilder()).build());
      case "watch" -> {
        if (watch != null) {
          watch.stream.close();
          watch.client.close();
        }
        Stream<Change> stream = client.watch(parse(WatchRequest.newBuilder()).build());
        watch = new OpenWatch(client, stream, stream.iterator());
        yield watch.changes.next();
      }
      case "nextChange" -> watch.changes.next();
      default -> throw new IllegalArgumentException("unknown call " + step.call);
    };
  }

  private Message upload(TiecoreClient client) throws IOException {
    var r = parse(CreateGraphRequest.newBuilder());
    if (step.call.equals("upload")) {
      return client.upload(r.getName(), r.getEdgesList(), r.getReplace());
    }
    if (step.call.equals("uploadFile")) {
      return client.uploadFile(r.getName(), source(), r.getReplace(), r.getFile());
    }
    List<Path> paths = step.files.stream().map(Path::of).toList();
    return client.uploadFiles(r.getName(), paths, r.getReplace(), r.getFile());
  }

  private <T> List<T> collect(Stream<T> stream) {
    try (stream) {
      return stream.limit(step.cancel ? 1 : Long.MAX_VALUE).toList();
    }
  }

  private static JsonElement plain(Message message) {
    try {
      var printer = JsonFormat.printer().alwaysPrintFieldsWithNoPresence();
      return JsonParser.parseString(printer.print(message));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Message locate(TiecoreClient client, LocateRequest request) {
    var whole = LocateResponse.newBuilder();
    var stub = InsightServiceGrpc.newBlockingStub(client.channel());
    try {
      stub.locate(request).forEachRemaining(whole::mergeFrom);
    } catch (StatusRuntimeException e) {
      throw TiecoreException.from(e);
    }
    return whole.getStanding();
  }

  private InputStream source() {
    var text = new ByteArrayInputStream(step.text.getBytes(UTF_8));
    var broken =
        new InputStream() {
          @Override
          public int read() throws IOException {
            throw new EOFException();
          }
        };
    return step.breakOff ? new SequenceInputStream(text, broken) : text;
  }

  private void onProgress(Progress ignored) {
    progress++;
    if (step.cancel) {
      Thread.currentThread().interrupt();
    }
  }

  private <T extends Message.Builder> T parse(T request) throws IOException {
    JsonFormat.parser().merge(step.request.toString(), request);
    return request;
  }
}
