import * as grpc from "@grpc/grpc-js";
import { invalid } from "./errors.js";

export interface ConnectOptions {
  /** The bearer token. */
  token?: string;
  /** `true` trusts the usual authorities. Or give PEMs: an authority, a client certificate. */
  tls?: boolean | { ca?: Buffer; cert?: Buffer; key?: Buffer };
}

export type StubClass<Stub> = { service?: grpc.ServiceDefinition } & (new (
  address: string,
  credentials: grpc.ChannelCredentials,
  options: grpc.ClientOptions,
) => Stub);

// A frozen server costs the quiet before a ping, the wait for its answer, and one try to connect.
const PING_AFTER_MILLIS = 10_000;
const ANSWER_WITHIN_MILLIS = 7_000;
const LOOPBACK = /(^|\/)(([^/:]+\.)?localhost\.?|127(\.\d+){3}|\[::1\])(:\d+)?$/i;

/** Opens a channel, and gives a function that makes stubs on it. */
export function open(address: string, { token, tls }: ConnectOptions) {
  if (token && /[^!-~]/.test(token)) {
    throw invalid("a token is printable ASCII without spaces; trim it");
  }
  const secrets = credentials(tls);
  const channel = new grpc.Channel(address, secrets, {
    "grpc.enable_http_proxy": LOOPBACK.test(address) ? 0 : 1,
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 1_000,
    "grpc.keepalive_time_ms": PING_AFTER_MILLIS, // Long work has no deadline.
    "grpc.keepalive_timeout_ms": ANSWER_WITHIN_MILLIS,
  });
  const interceptors = [connectTimeout(channel), ...(token ? [bearer(token)] : [])];
  return <Stub>(Service: StubClass<Stub>) =>
    new Service(address, secrets, {
      channelOverride: channel,
      interceptors: [...interceptors, defaults(Service.service)],
    });
}

function credentials(tls: ConnectOptions["tls"]): grpc.ChannelCredentials {
  if (!tls) return grpc.credentials.createInsecure();
  if (tls === true) return grpc.credentials.createSsl();
  return grpc.credentials.createSsl(tls.ca, tls.key, tls.cert);
}

/** Unlike call credentials, an interceptor also works without TLS, as on loopback. */
function bearer(token: string): grpc.Interceptor {
  return (options, nextCall) =>
    new grpc.InterceptingCall(nextCall(options), {
      start(metadata, listener, next) {
        metadata.set("authorization", `Bearer ${token}`);
        next(metadata, listener);
      },
    });
}

/** Generated encoders need every field, also those that are newer than the caller's program. */
function defaults(service: grpc.ServiceDefinition = {}): grpc.Interceptor {
  const empty = Buffer.alloc(0);
  const blanks = new Map(
    Object.values(service).map((rpc) => [rpc.path, rpc.requestDeserialize(empty)]),
  );
  return (options, nextCall) => {
    const blank = blanks.get(options.method_definition.path);
    return new grpc.InterceptingCall(nextCall(options), {
      sendMessage: (request, next) =>
        next(blank?.constructor === Object ? { ...blank, ...request } : request),
    });
  };
}

/** A frozen server's kernel still accepts connections, and grpc-js would wait on one for ever. */
function connectTimeout(channel: grpc.Channel): grpc.Interceptor {
  const connecting = () =>
    channel.getConnectivityState(false) === grpc.connectivityState.CONNECTING;
  let stalled = false; // Then further calls fail at once, as they do after a refused connection.
  return (options, nextCall) => {
    const call = nextCall(options);
    const check = () => {
      stalled = connecting();
      if (stalled) call.cancelWithStatus(grpc.status.UNAVAILABLE, "the server does not answer");
    };
    return new grpc.InterceptingCall(call, {
      start(metadata, _listener, next) {
        stalled &&= connecting();
        const timer = setTimeout(check, stalled ? 0 : ANSWER_WITHIN_MILLIS).unref();
        next(metadata, {
          onReceiveMetadata(headers, pass) {
            clearTimeout(timer);
            pass(headers);
          },
          onReceiveStatus(status, pass) {
            clearTimeout(timer);
            pass(status);
          },
        });
      },
    });
  };
}
