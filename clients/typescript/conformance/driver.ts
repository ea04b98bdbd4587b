// The TypeScript driver of the conformance suite. See clients/conformance/README.md.
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import type { ServiceError } from "@grpc/grpc-js";
import { Client, TiecoreError, type WorkOptions } from "tiecore";
import { CreateGraphRequest } from "tiecore/v1/graphs";
import { BuildIndexRequest, TrainRequest } from "tiecore/v1/indexes";
import { InsightServiceClient, LocateRequest } from "tiecore/v1/insight";
import { QueryRequest, type QueryResponse } from "tiecore/v1/queries";

interface Step {
  address: string;
  token: string;
  ca: string;
  call: string;
  request: { graph: string };
  text: string;
  cancel: boolean;
  breakOff: boolean;
  timeoutMillis: number;
}

const BROKEN = new Error("the source broke off");

async function* source(step: Step) {
  yield Buffer.from(step.text);
  if (step.breakOff) throw BROKEN;
}

async function streamed(client: Client, step: Step, options: WorkOptions) {
  const pieces: QueryResponse[] = [];
  for await (const piece of client.queryStream(QueryRequest.fromJSON(step.request), options)) {
    pieces.push(piece);
    if (step.cancel) break;
  }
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
  const { request } = step;
  const { name, edges, replace, file } = CreateGraphRequest.fromJSON(request);
  switch (step.call) {
    case "upload":
      return client.upload(name, edges, { ...options, replace });
    case "uploadFile":
      return client.uploadFile(name, source(step), { ...options, replace, file });
    case "buildIndex":
      return client.buildIndex(BuildIndexRequest.fromJSON(request), options);
    case "train":
      return client.train(TrainRequest.fromJSON(request), options);
    case "query":
      return client.query(QueryRequest.fromJSON(request), options);
    case "queryStream":
      return streamed(client, step, options);
    case "locate":
      return locate(client, LocateRequest.fromJSON(request));
    case "describe":
      return client.describe(request.graph, options);
    case "graphs":
      return { graphs: await client.graphs(options) };
    case "delete":
      await client.delete(request.graph, options);
      return {};
  }
  throw new Error(`unknown call ${step.call}`);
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
    client?.close();
  }
}

for await (const line of createInterface({ input: process.stdin })) {
  console.log(JSON.stringify(await outcome(JSON.parse(line))));
}
