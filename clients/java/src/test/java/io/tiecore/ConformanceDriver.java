package io.tiecore;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.Gson;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import com.google.protobuf.Empty;
import com.google.protobuf.Message;
import com.google.protobuf.util.JsonFormat;
import io.grpc.StatusRuntimeException;
import io.tiecore.v1.BuildIndexRequest;
import io.tiecore.v1.CreateGraphRequest;
import io.tiecore.v1.InsightServiceGrpc;
import io.tiecore.v1.ListGraphsResponse;
import io.tiecore.v1.LocateRequest;
import io.tiecore.v1.LocateResponse;
import io.tiecore.v1.Progress;
import io.tiecore.v1.QueryRequest;
import io.tiecore.v1.QueryResponse;
import io.tiecore.v1.TrainRequest;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.io.SequenceInputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;

/** The Java driver of the conformance suite. See clients/conformance/README.md. */
final class ConformanceDriver {
  private record Step(
      String address,
      String token,
      String ca,
      String call,
      JsonObject request,
      String text,
      boolean cancel,
      boolean breakOff,
      long timeoutMillis) {}

  private final Step step;
  private int progress;

  private ConformanceDriver(Step step) {
    this.step = step;
  }

  public static void main(String[] args) throws IOException {
    var in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    var out = new PrintStream(System.out, true, UTF_8);
    var gson = new Gson();
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      out.println(gson.toJson(new ConformanceDriver(gson.fromJson(line, Step.class)).outcome()));
    }
  }

  private Map<String, Object> outcome() throws IOException {
    var server = TiecoreClient.forAddress(step.address).tls(Path.of(step.ca)).token(step.token);
    try (TiecoreClient client = server.connect()) {
      Message result = perform(client.withTimeout(Duration.ofMillis(step.timeoutMillis)));
      var json = JsonParser.parseString(JsonFormat.printer().print(result));
      return Map.of("result", json, "progress", progress);
    } catch (TiecoreException e) {
      return Map.of(
          "code", e.code().value(), "reason", e.reason().getNumber(), "message", e.getMessage());
    } catch (EOFException e) {
      return Map.of("brokenOff", true);
    } finally {
      Thread.interrupted();
    }
  }

  private Message perform(TiecoreClient client) throws IOException {
    return switch (step.call) {
      case "upload" -> {
        var r = parse(CreateGraphRequest.newBuilder());
        yield client.upload(r.getName(), r.getEdgesList(), r.getReplace());
      }
      case "uploadFile" -> {
        var r = parse(CreateGraphRequest.newBuilder());
        yield client.uploadFile(r.getName(), source(), r.getReplace(), r.getFile());
      }
      case "buildIndex" ->
          client.buildIndex(parse(BuildIndexRequest.newBuilder()).build(), this::onProgress);
      case "train" -> client.train(parse(TrainRequest.newBuilder()).build(), this::onProgress);
      case "query" -> collected(client.query(parse(QueryRequest.newBuilder()).build()));
      case "queryStream" -> streamed(client);
      case "locate" -> locate(client, parse(LocateRequest.newBuilder()).build());
      case "describe" -> client.describe(step.request.get("graph").getAsString());
      case "graphs" -> ListGraphsResponse.newBuilder().addAllGraphs(client.graphs()).build();
      case "delete" -> {
        client.delete(step.request.get("graph").getAsString());
        yield Empty.getDefaultInstance();
      }
      default -> throw new IllegalArgumentException("unknown call " + step.call);
    };
  }

  private static Message collected(Core core) {
    return QueryResponse.newBuilder()
        .setSummary(core.summary())
        .addAllUpper(core.upper())
        .addAllLower(core.lower())
        .addAllEdges(core.edges())
        .build();
  }

  private Message streamed(TiecoreClient client) throws IOException {
    var whole = QueryResponse.newBuilder();
    try (var pieces = client.queryStream(parse(QueryRequest.newBuilder()).build())) {
      pieces.limit(step.cancel ? 1 : Long.MAX_VALUE).forEachOrdered(whole::mergeFrom);
    }
    return whole.build();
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
