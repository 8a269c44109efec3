import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import { type ClusterExecutor, cluster } from "@covary/cluster";
import { fitGp, type GpFit, muygps } from "@covary/gp";
import { matern } from "@covary/kernels";
import { type Executor, inline, threads } from "@covary/parallel";
import { COMMAND } from "./command.ts";
import { field } from "./field.ts";
import { alternate, type Figure, growth, inProcess, type Timings, timed } from "./measure.ts";

export const scaleTimings = (rows: number): Timings => ({
  "fit and score": inProcess("scale-once", [rows]).seconds,
});

export async function tenMillion(): Promise<Figure[]> {
  const runs = [1e6, 1e7].map((rows) => inProcess("scale-once", [rows]));
  return [
    ...growth(
      ["1,000,000", "10,000,000"],
      runs.map(({ seconds }) => ({ seconds })),
      13,
    ),
    { name: "1,000,000 rows: megabytes", value: runs[0].megabytes },
    { name: "10,000,000 rows: megabytes", value: runs[1].megabytes, atMost: 1907 },
    { name: "  RMSE, where the noise has sd 0.1", value: runs[1].rmse },
    { name: "  coverage", value: runs[1].coverage, atLeast: 0.94, atMost: 0.96 },
  ];
}

function fixedFit(rows: number, neighbors: number): Promise<GpFit> {
  const { x, y } = field(rows, 1);
  return fitGp(x, y, {
    kernel: matern({ nu: 1.5, lengthScale: 1, variance: 0.5 }),
    noiseSd: 0.1,
    mean: 0,
    method: muygps({ neighbors }),
  });
}

/** The seconds on each executor, once the index is built and the code is warm. */
async function race(
  fit: GpFit,
  targets: number,
  rounds: number,
  executors: readonly Executor[],
): Promise<number[]> {
  const { x } = field(targets, 2);
  for (const executor of executors) await fit.predict(field(targets / 10, 3).x, { executor });
  return alternate(
    rounds,
    executors.map((executor) => async () => (await timed(() => fit.predict(x, { executor }))).seconds),
  );
}

const raceThreads = async (rows: number, rounds: number): Promise<number[]> =>
  race(await fixedFit(rows, 30), rows, rounds, [inline(), threads({ count: 2 })]);

export async function threadTimings(rows: number): Promise<Timings> {
  const [one, two] = await raceThreads(rows, 1);
  return { "one thread": one, "two threads": two };
}

export async function twoThreads(): Promise<Figure[]> {
  const [one, two] = await raceThreads(1e6, 5);
  return [
    { name: "one thread: seconds", value: one },
    { name: "two threads: seconds", value: two },
    { name: "times as fast", value: one / two, atLeast: 1.7 },
  ];
}

async function freePort(): Promise<string> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return `${port}`;
}

/** Works with a Redis of its own and two workers of one thread each. */
async function onTwoWorkers<T>(work: (executor: ClusterExecutor) => Promise<T>): Promise<T> {
  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  const children: ChildProcess[] = [
    spawn("redis-server", ["--bind", "127.0.0.1", "--port", port, "--save", ""], { stdio: "ignore" }),
  ];
  try {
    await delay(500);
    for (const _ of [1, 2]) {
      const worker = spawn(process.execPath, [COMMAND, "worker", "--redis", url, "--threads", "1"]);
      children.unshift(worker);
      await once(worker.stderr, "data");
    }
    const executor = await cluster(url);
    return await work(executor).finally(() => executor.close());
  } finally {
    for (const child of children) child.kill();
  }
}

export const workerTimings = (rows: number): Promise<Timings> =>
  onTwoWorkers(async (executor) => {
    const [seconds] = await race(await fixedFit(rows, 100), rows, 1, [executor]);
    const { onWorkers, workerFailures } = executor.statistics;
    if (onWorkers === 0 || workerFailures > 0) throw new Error("The work did not run on the workers.");
    return { "two workers": seconds };
  });

export const twoWorkers = (): Promise<Figure[]> =>
  onTwoWorkers(async (executor) => {
    const [local, remote] = await race(await fixedFit(1e6, 100), 1e6, 1, [threads({ count: 2 }), executor]);
    return [
      { name: "two threads: seconds", value: local },
      { name: "two workers: seconds", value: remote },
      { name: "times as long", value: remote / local, atMost: 1.3 },
      { name: "megabytes sent", value: executor.statistics.bytesSent / 2 ** 20 },
      { name: "tasks that fell back to the caller", value: executor.statistics.workerFailures, atMost: 0 },
    ];
  });
