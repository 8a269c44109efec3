import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { cluster } from "@covary/cluster";
import { randomStream } from "@covary/core";
import { normal } from "@covary/distributions";
import { exact, fitGp, muygps, vecchia } from "@covary/gp";
import { fitMapEnsemble, model, sample } from "@covary/inference";
import { stationaryKernel } from "@covary/kernels";
import { inline } from "@covary/parallel";
import { defaultSeries, fitEachSeries } from "@covary/state-space";
import { expectError, thorough } from "@covary/testing";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { scratch } from "./command.ts";

const PASSWORD = "s3cret word";
const BOOKKEEPING = /^bull:covary-[^:]+:(meta|id|marker|events|stalled|stalled-check)$/;
const { covary, folder, write } = scratch();

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

const pointsOf = (rows, seed) => {
  const random = randomStream(seed, "points");
  // On a lattice, so that many distances tie.
  return { rows, cols: 2, data: Float64Array.from({ length: 2 * rows }, () => random.integer(400) / 4) };
};
const bytesOf = (...arrays) => Buffer.concat(arrays.map(({ buffer }) => Buffer.from(buffer)));
const cauchy = stationaryKernel("cauchy", (r) => r.square().add(1).pow(-1));
const fitOn = (rows, method) => {
  const x = pointsOf(rows, 1);
  const y = Float64Array.from({ length: rows }, (_, i) => Math.sin(x.data[2 * i]) + Math.sin(i) / 10);
  return fitGp(x, y, {
    kernel: cauchy({ lengthScale: 2, variance: 1 }),
    noiseSd: y.map((_, i) => 0.1 + (i % 3) / 20),
    method,
  });
};
const predicted = async (fit, x, options) => {
  const { mean, sd } = await fit.predict(x, options);
  return bytesOf(mean, sd);
};

describe.runIf(thorough)("with Redis and two workers", () => {
  const children = [];
  let port;
  let url;
  let redis;
  let executor;
  let large;
  let expected;
  const targets = pointsOf(60_000, 2);

  async function start(program, args, stream, sign) {
    const child = spawn(program, args, { cwd: folder });
    children.push(child);
    let output = "";
    child[stream].on("data", (piece) => {
      output += piece;
    });
    await vi.waitUntil(() => sign.test(output), { timeout: 60_000 });
    return child;
  }
  const startRedis = () =>
    start(
      "redis-server",
      ["--bind", "127.0.0.1", "--port", `${port}`, "--save", "", "--requirepass", PASSWORD],
      "stdout",
      /Ready to accept/,
    );
  const workers = [];
  const addWorker = async () =>
    workers.push(
      await start(
        process.execPath,
        [join(import.meta.dirname, "../dist/bin.js"), "worker", "--redis", url, "--threads", "1"],
        "stderr",
        /Ready/,
      ),
    );
  const ask = (...words) =>
    execFileSync("redis-cli", ["-p", `${port}`, ...words], {
      encoding: "utf8",
      env: { ...process.env, REDISCLI_AUTH: PASSWORD },
    })
      .split("\n")
      .filter(Boolean);
  const expectNoKeys = () =>
    vi.waitFor(() => expect(ask("keys", "*").filter((key) => !BOOKKEEPING.test(key))).toEqual([]), {
      timeout: 10_000,
    });

  /** Predicts, and does something once the first answer is in and more are being worked on. */
  function disturbed(action, more = {}) {
    let done;
    const onProgress = ({ fraction }) => {
      if (fraction > 0) done ??= action() ?? true;
    };
    return predicted(large, targets, { executor, onProgress, ...more }).finally(() => done);
  }

  beforeAll(async () => {
    port = await freePort();
    url = `redis://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`;
    redis = await startRedis();
    await Promise.all([addWorker(), addWorker()]);
    executor = await cluster(url, { patience: 20 });
    large = await fitOn(100_000, vecchia({ neighbors: 50, distantNeighbors: 10 }));
    expected = await predicted(large, targets, { executor: inline() });
  }, 120_000);
  afterAll(async () => {
    await executor?.close();
    for (const child of children) child.kill("SIGKILL");
  });

  test("tiles with a user's kernel give the inline result bit for bit, and leave no keys", async () => {
    expect((await predicted(large, targets, { executor })).equals(expected)).toBe(true);
    expect(executor.statistics).toMatchObject({
      workerFailures: 0,
      onWorkers: expect.toSatisfy((count) => count > 4),
    });
    await expectNoKeys();
  });

  test("many series are forecast as they are inline", async () => {
    const rows = Array.from({ length: 240 }, (_, i) => ({
      shop: i % 6,
      time: Math.floor(i / 6),
      y: 9 + i / 50 + Math.sin(i * i),
    }));
    const before = executor.statistics.onWorkers;
    const [remote, local] = await Promise.all(
      [executor, inline()].map(async (own) =>
        (await fitEachSeries(rows, defaultSeries({ output: "y" }), { by: "shop", executor: own })).forecast(
          3,
        ),
      ),
    );
    expect(remote).toEqual(local);
    expect(executor.statistics.onWorkers - before).toBe(6);
  });

  test("a few targets need only the rows around them", async () => {
    const [few, before] = [pointsOf(3, 3), executor.statistics.bytesSent];
    const fit = await fitOn(100_000, muygps({ neighbors: 30 }));
    expect(await predicted(fit, few, { executor })).toEqual(
      await predicted(fit, few, { executor: inline() }),
    );
    expect(executor.statistics.bytesSent - before).toBeLessThan(50_000);
  });

  test("an exact GP's factor is sent once", async () => {
    const [fit, x] = [await fitOn(600, exact()), pointsOf(3000, 3)];
    const sent = [executor.statistics.bytesSent];
    for (const _ of [1, 2, 3]) {
      expect(
        (await predicted(fit, x, { executor })).equals(await predicted(fit, x, { executor: inline() })),
      ).toBe(true);
      sent.push(executor.statistics.bytesSent);
    }
    expect([sent[1] - sent[0] > 1e6, sent[3] - sent[2] < 3e5]).toEqual([true, true]);
  });

  test("chains and ensemble members give the inline draws", async () => {
    const line = model((m) => m.observe("y", normal(m.sample("mu", normal(0, 5)), 1), [1, 2, 4]));
    const before = executor.statistics.onWorkers;
    for (const fit of [sample, fitMapEnsemble])
      expect((await fit(line, { executor })).matrix("mu")).toEqual(
        (await fit(line, { executor: inline() })).matrix("mu"),
      );
    expect([executor.statistics.onWorkers >= before + 8, executor.statistics.workerFailures]).toEqual([
      true,
      0,
    ]);
    await expectNoKeys();
  });

  test("a task that is not on the list is not loaded, and runs on the caller", async () => {
    write("task.mjs", 'export const tasks = [{ name: "double", prepare: () => () => "loaded" }];');
    const job = executor.open(
      { name: "double", module: join(folder, "task.mjs"), prepare: () => (x) => 2 * x },
      null,
      { distribute: true },
    );
    const results = [];
    await job.run(
      1,
      () => 21,
      (output) => results.push(output),
    );
    await job.close();
    expect([results, executor.statistics.workerFailures]).toEqual([[42], 1]);
  });

  test("the result is the same when a worker is killed in mid-task", async () => {
    const result = await disturbed(async () => {
      await vi.waitUntil(() => ask("keys", "*:lock").length === 2, { interval: 1, timeout: 10_000 });
      workers.shift().kill("SIGKILL");
    });
    expect([result.equals(expected), executor.statistics.workerFailures]).toEqual([true, 1]);
    await expectNoKeys();
    await addWorker();
  });

  test("the result is the same when Redis restarts with nothing saved", async () => {
    const result = await disturbed(async () => {
      redis.kill("SIGKILL");
      await once(redis, "exit");
      redis = await startRedis();
    });
    expect([result.equals(expected), executor.statistics.workerFailures]).toEqual([true, 1]);
    await expectNoKeys();
  });

  test("aborting leaves no keys", async () => {
    const controller = new AbortController();
    await expectError(
      () => disturbed(() => controller.abort(), { signal: controller.signal }),
      "aborted",
      /./,
    );
    await expectNoKeys();
  });

  test("the commands give the same output with --redis", () => {
    write("line.csv", "x,y\n1,1\n2,2.5\n3,2.75\n4,4.5\n5,5");
    for (const line of [
      "regress line.csv --formula y~x --draws 100 -o m",
      "gp line.csv --y y -o m",
      "predict m line.csv",
    ]) {
      const [remote, local] = [covary(line, "--redis", url), covary(line)];
      expect([remote.status, remote.stdout, remote.stderr]).toEqual([0, local.stdout, local.stderr]);
    }
  });

  test.each([
    ["no Redis", async () => url.replace(`${port}`, await freePort()), /cannot be reached \(ECONNREFUSED\)/],
    ["a wrong password", () => url.replace("word", "wrong"), /another password/],
    ["no workers", () => `${url}/1`, /no worker.*covary worker/],
    ["a malformed URL", () => url.replace("redis", "http"), /not valid/],
  ])("%s gets one clear line, without the password", async (_, urlOf, message) => {
    const { status, stdout, stderr } = covary("gp line.csv --y y -o m --redis", await urlOf());
    expect([status, stdout, stderr.split("\n")]).toEqual([2, "", [expect.stringMatching(message), ""]]);
    expect(stderr).not.toContain("s3cret");
  });

  test("a job ends with a message if Redis stays away", async () => {
    const impatient = await cluster(url, { patience: 1 });
    await expectError(
      () => disturbed(() => redis.kill("SIGKILL"), { executor: impatient }),
      "unavailable",
      /has failed for 1 s/,
    );
    await impatient.close();
  });
});
