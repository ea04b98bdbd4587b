// Uploads a few orders, finds the customers who buy alike, and watches one more join them.
import { readFileSync } from "node:fs";
import { Client, TiecoreError } from "tiecore";

const orders = "customer,product\nann,tea\nann,jam\nbob,tea\nbob,jam\ncy,tea\ncy,oil\n";
const { TIECORE_SERVER, TIECORE_TOKEN, TIECORE_TLS_CA } = process.env;

const client = new Client(TIECORE_SERVER || "127.0.0.1:50051", {
  token: TIECORE_TOKEN,
  tls: TIECORE_TLS_CA ? { ca: readFileSync(TIECORE_TLS_CA) } : false,
});
try {
  await client.uploadFile("example", Buffer.from(orders), { replace: true });
  await client.buildIndex({ graph: "example" });
  const request = { graph: "example", alpha: 2, beta: 2, tau: 1 };
  const core = await client.query(request);
  console.log("customers:", ...core.upper);
  console.log("products:", ...core.lower);

  for await (const change of client.watch(request)) {
    if (change.reset) {
      // The whole core comes first.
      await client.update({ graph: "example", add: [{ upper: "cy", lower: "jam" }] });
      continue;
    }
    console.log("joined:", ...change.upperIn);
    break;
  }
} catch (error) {
  if (!(error instanceof TiecoreError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
} finally {
  client.close();
}
