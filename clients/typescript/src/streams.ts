// The streams that go on after a lost connection: batches and watches.
import { type Call, merge } from "./calls.js";
import { incomplete, present } from "./errors.js";
import type { LiveServiceClient, WatchRequest } from "./gen/tiecore/v1/live.js";
import type { CoreEdge, CoreSummary, QueryManyRequest } from "./gen/tiecore/v1/queries.js";
import type { TiecoreServiceClient } from "./gen/tiecore/v1/service.js";

/** A whole answer. An empty core is an answer, not an error. */
export interface Core {
  summary: CoreSummary;
  upper: string[];
  lower: string[];
  /** Empty unless the request had `withEdges`. */
  edges: CoreEdge[];
}

/** Who enters and who leaves a watched core. */
export interface Change {
  /** The revision that the change leads to. */
  revision: number;
  /** Forget what you knew: the vertices that enter are the whole core. */
  reset: boolean;
  upperIn: string[];
  lowerIn: string[];
  upperOut: string[];
  lowerOut: string[];
}

/** The most queries that the server takes in one call. */
const BATCH_QUERIES = 50_000;
/** For how long after its last message a watch tries to resume. */
const WATCH_PATIENCE_MILLIS = 60_000;

export function cores(call: Call, stub: TiecoreServiceClient, request: QueryManyRequest) {
  let { revision } = request;
  let answered = 0;
  return call.resume(async function* (): AsyncGenerator<Core> {
    do {
      const queries = request.queries.slice(answered, answered + BATCH_QUERIES);
      const [asked, end] = [{ ...request, queries, revision }, answered + queries.length];
      let core: Core | undefined;
      for await (const response of call.receive((limits) => stub.queryMany(asked, limits))) {
        for (const { summary, upper, lower } of response.cores) {
          if (core) merge(core, { upper, lower });
          else core = { summary: present(summary), upper, lower, edges: [] };
          if (!request.withoutVertices && lacksVertices(core)) continue;
          [revision, answered] = [response.revision, answered + 1];
          call.advanced();
          yield core;
          core = undefined;
        }
      }
      if (answered < end) throw incomplete();
    } while (answered < request.queries.length);
  });
}

function lacksVertices({ summary, upper, lower }: Core): boolean {
  return upper.length + lower.length < summary.upperCount + summary.lowerCount;
}

export function changes(call: Call, stub: LiveServiceClient, request: WatchRequest) {
  let { since } = request;
  return call.resume(async function* (): AsyncGenerator<Change> {
    let change = {} as Change;
    const pieces = call.receive((limits) => stub.watch({ ...request, since }, limits), {
      endless: true,
    });
    for await (const piece of pieces) {
      const { revision, reset, upperIn, lowerIn, upperOut, lowerOut } = piece;
      if (!piece.heartbeat) {
        merge(change, { revision, reset, upperIn, lowerIn, upperOut, lowerOut });
        if (!piece.more) {
          yield change;
          [since, change] = [revision, {} as Change];
        }
      }
      call.advanced(WATCH_PATIENCE_MILLIS);
    }
    throw incomplete();
  });
}
