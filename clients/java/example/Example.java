import static java.nio.charset.StandardCharsets.UTF_8;

import io.tiecore.Core;
import io.tiecore.TiecoreClient;
import io.tiecore.v1.BuildIndexRequest;
import io.tiecore.v1.QueryRequest;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;

/** Uploads a few orders, builds an index and finds the customers who buy alike. */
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
    }
  }
}
