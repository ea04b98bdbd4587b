import static java.nio.charset.StandardCharsets.UTF_8;

import io.tiecore.Core;
import io.tiecore.TiecoreClient;
import io.tiecore.v1.BuildIndexRequest;
import io.tiecore.v1.Edge;
import io.tiecore.v1.QueryRequest;
import io.tiecore.v1.UpdateRequest;
import io.tiecore.v1.WatchRequest;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;

/** Uploads a few orders, finds the customers who buy alike, and watches one more join them. */
class Example {
  static final String ORDERS =
      "customer,product\nann,tea\nann,jam\nbob,tea\nbob,jam\ncy,tea\ncy,oil\n";

  public static void main(String[] args) throws IOException {
    var env = System.getenv();
    var server = TiecoreClient.forAddress(env.getOrDefault("TIECORE_SERVER", "127.0.0.1:50051"));
    if (env.containsKey("TIECORE_TLS_CA")) {
      server.tls(Path.of(env.get("TIECORE_TLS_CA")));
    }
    try (TiecoreClient client = server.token(env.get("TIECORE_TOKEN")).connect()) {
      client.uploadFile("example", new ByteArrayInputStream(ORDERS.getBytes(UTF_8)), true);
      client.buildIndex(BuildIndexRequest.newBuilder().setGraph("example").build());
      var query = QueryRequest.newBuilder().setGraph("example").setAlpha(2).setBeta(2).setTau(1);
      Core core = client.query(query.build());
      System.out.println("customers: " + String.join(" ", core.upper()));
      System.out.println("products: " + String.join(" ", core.lower()));

      var watch = WatchRequest.newBuilder().setGraph("example").setAlpha(2).setBeta(2).setTau(1);
      try (var stream = client.watch(watch.build())) {
        var changes = stream.iterator();
        changes.next(); // The whole core comes first.
        var order = Edge.newBuilder().setUpper("cy").setLower("jam");
        client.update(UpdateRequest.newBuilder().setGraph("example").addAdd(order).build());
        System.out.println("joined: " + String.join(" ", changes.next().upperIn()));
      }
    }
  }
}
