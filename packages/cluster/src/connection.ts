import { CovaryError } from "@covary/core";
import { Redis, type RedisOptions } from "ioredis";

const CONNECT_MILLISECONDS = 4000;

/** The URL is never shown, since it may hold a password. */
function optionsOf(url: string): RedisOptions {
  try {
    const { protocol, hostname, port, username, password, pathname, search, hash } = new URL(url);
    if (/^rediss?:$/.test(protocol) && hostname && /^\/?\d*$/.test(pathname) && !search && !hash)
      return {
        host: hostname.replace(/^\[|\]$/g, ""),
        port: Number(port || 6379),
        username: decodeURIComponent(username) || undefined,
        password: decodeURIComponent(password) || undefined,
        db: Number(pathname.slice(1)),
        tls:
          protocol === "rediss:"
            ? { servername: /^[\d.]+$|:/.test(hostname) ? undefined : hostname }
            : undefined,
      };
  } catch {
    // The parser's own error would repeat the URL.
  }
  throw new CovaryError(
    "invalid-option",
    "The Redis URL is not valid. Give redis://HOST:PORT, or rediss://USER:PASSWORD@HOST:PORT/DATABASE, with any signs in the password percent-encoded.",
  );
}

export const addressOf = ({ options }: Redis): string => `Redis at ${options.host}:${options.port}`;

/** Fails at once if the first attempt does. Once connected, it connects again whenever it has to. */
export async function connect(url: string, settings: RedisOptions): Promise<Redis> {
  let hasConnected = false;
  const redis = new Redis({
    ...optionsOf(url),
    ...settings,
    lazyConnect: true,
    keepAlive: 5000,
    disconnectTimeout: 100,
    retryStrategy: () => (hasConnected ? 250 : null),
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(new Error("it does not answer")), CONNECT_MILLISECONDS);
      redis.on("error", reject);
      redis
        .connect()
        .then(() => redis.ping())
        .then(resolve, reject);
    });
    hasConnected = true;
    return redis;
  } catch (error) {
    redis.disconnect();
    const reason = error instanceof Error ? `${("code" in error && error.code) || error.message}` : "";
    // No cause is kept, since the client's errors list the arguments of AUTH.
    throw new CovaryError(
      "unavailable",
      /AUTH|WRONGPASS|password/i.test(reason)
        ? `${addressOf(redis)} wants another password, or none. Give it as in redis://:PASSWORD@HOST:PORT.`
        : `${addressOf(redis)} cannot be reached (${reason.slice(0, 80)}). Start redis-server, or correct the URL.`,
    );
  } finally {
    clearTimeout(timer);
  }
}

/** For commands whose failure is mended by a later check, or does not matter. */
export const ignore = (): undefined => undefined;
