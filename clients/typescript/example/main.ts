// Uploads a few orders, builds an index and finds the customers who buy alike.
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
  const core = await client.query({ graph: "example", alpha: 2, beta: 2, tau: 1 });
  console.log("customers:", ...core.upper);
  console.log("products:", ...core.lower);
} catch (error) {
  if (!(error instanceof TiecoreError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
} finally {
  client.close();
}
