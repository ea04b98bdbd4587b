// The TypeScript driver of the conformance suite. See clients/conformance/README.md.
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import type { ServiceError } from "@grpc/grpc-js";
import { type Change, Client, TiecoreError, type WorkOptions } from "tiecore";
import { InsightServiceClient, type LocateRequest, layerFromJSON } from "tiecore/v1/insight";

interface Step {
  address: string;
  token: string;
  ca: string;
  call: string;
  // biome-ignore lint/suspicious/noExplicitAny: It goes to the client as a JavaScript caller's would.
  request: any;
  text: string;
  files: string[];
  cancel: boolean;
  breakOff: boolean;
  timeoutMillis: number;
}

const BROKEN = new Error("the source broke off");
/** The watch that a step opened last. */
let watch: { client: Client; changes: AsyncIterator<Change> } | undefined;

async function* source(step: Step) {
  yield Buffer.from(step.text);
  if (step.breakOff) throw BROKEN;
}

async function collect<Item>(step: Step, stream: AsyncIterable<Item>): Promise<Item[]> {
  const items: Item[] = [];
  for await (const item of stream) {
    items.push(item);
    if (step.cancel) break;
  }
  return items;
}

async function streamed(client: Client, step: Step, options: WorkOptions) {
  const pieces = await collect(step, client.queryStream(step.request, options));
  const joined = (name: "upper" | "lower" | "edges") => pieces.flatMap<unknown>((p) => p[name]);
  const summary = pieces[0].summary;
  return { summary, upper: joined("upper"), lower: joined("lower"), edges: joined("edges") };
}

async function locate(client: Client, request: LocateRequest) {
  try {
    const pieces = await client.stub(InsightServiceClient).locate(request).toArray();
    return pieces.find((piece) => piece.standing).standing;
  } catch (error) {
    throw TiecoreError.from(error as ServiceError);
  }
}

async function perform(client: Client, step: Step, options: WorkOptions): Promise<unknown> {
  const { call, request } = step;
  const upload = { ...options, replace: request.replace, file: request.file };
  switch (call) {
    case "upload":
      return client.upload(request.name, request.edges, upload);
    case "uploadFile":
      return client.uploadFile(request.name, source(step), upload);
    case "uploadFiles": {
      const files = new Map(step.files.map((path) => [path, readFileSync(path)]));
      return client.uploadFiles(request.name, files, upload);
    }
    case "describe":
      return client.describe(request.graph, options);
    case "graphs":
      return { graphs: await client.graphs(options) };
    case "delete":
      await client.delete(request.graph, options);
      return {};
    case "labels":
    case "stats": {
      const { revision, ...rest } = await client[call](request, options);
      return { revision, [call]: rest };
    }
    case "queryStream":
      return streamed(client, step, options);
    case "queryMany":
      return { cores: await collect(step, client.queryMany(request, options)) };
    case "buildIndex":
    case "train":
    case "query":
    case "bitruss":
    case "groups":
    case "strengths":
    case "communities":
    case "communityTree":
    case "profile":
    case "locate":
    case "landscape":
    case "suggest":
    case "update":
      return client[call](request, options);
    case "locateByStub": // With fields missing, as in a program that is older than they are.
      return locate(client, { ...request, layer: layerFromJSON(request.layer) });
    case "watch":
      watch?.client.close();
      watch = { client, changes: client.watch(request, options) };
      return (await watch.changes.next()).value;
    case "nextChange":
      return (await watch?.changes.next())?.value;
  }
  throw new Error(`unknown call ${call}`);
}

async function outcome(step: Step): Promise<object> {
  let client: Client | undefined;
  const stop = new AbortController();
  let progress = 0;
  const onProgress = () => {
    progress++;
    if (step.cancel) stop.abort();
  };
  try {
    client = new Client(step.address, { token: step.token, tls: { ca: readFileSync(step.ca) } });
    const options = { signal: stop.signal, timeoutMillis: step.timeoutMillis, onProgress };
    return { result: await perform(client, step, options), progress };
  } catch (error) {
    if (error === BROKEN) return { brokenOff: true };
    if (!(error instanceof TiecoreError)) throw error;
    return { code: error.code, reason: error.reason, message: error.message };
  } finally {
    if (client !== watch?.client) client?.close();
  }
}

for await (const line of createInterface({ input: process.stdin })) {
  console.log(JSON.stringify(await outcome(JSON.parse(line))));
}
watch?.client.close(); // Were the watch left open, Node would not end.
