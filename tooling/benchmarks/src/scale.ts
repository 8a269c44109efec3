import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import { cluster } from "@covary/cluster";
import { fitGp, type GpFit, muygps } from "@covary/gp";
import { matern } from "@covary/kernels";
import { type Executor, inline, threads } from "@covary/parallel";
import { REPOSITORY } from "./data.ts";
import { field } from "./field.ts";
import { alternate, type Figure, growth, inProcess, timed } from "./measure.ts";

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

function fixedFit(neighbors: number): Promise<GpFit> {
  const { x, y } = field(1e6, 1);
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
  for (const executor of executors) await fit.predict(field(1e5, 3).x, { executor });
  return alternate(
    rounds,
    executors.map((executor) => async () => (await timed(() => fit.predict(x, { executor }))).seconds),
  );
}

export async function twoThreads(): Promise<Figure[]> {
  const [one, two] = await race(await fixedFit(30), 1e6, 5, [inline(), threads({ count: 2 })]);
  return [
    { name: "one thread: seconds", value: one },
    { name: "two threads: seconds", value: two },
    { name: "times as fast", value: one / two, atLeast: 1.7 },
  ];
}

export async function twoWorkers(): Promise<Figure[]> {
  const port = `${20_000 + (process.pid % 10_000)}`;
  const url = `redis://127.0.0.1:${port}`;
  const children: ChildProcess[] = [
    spawn("redis-server", ["--bind", "127.0.0.1", "--port", port, "--save", ""], { stdio: "ignore" }),
  ];
  try {
    await delay(500);
    for (const _ of [1, 2]) {
      const worker = spawn(process.execPath, [
        `${REPOSITORY}/apps/cli/dist/bin.js`,
        "worker",
        "--redis",
        url,
        "--threads",
        "1",
      ]);
      children.unshift(worker);
      await once(worker.stderr, "data");
    }
    const [fit, executor, targets] = [await fixedFit(100), await cluster(url), 1e6];
    const [local, remote] = await race(fit, targets, 1, [threads({ count: 2 }), executor]);
    await executor.close();
    return [
      { name: "two threads: seconds", value: local },
      { name: "two workers: seconds", value: remote },
      { name: "times as long", value: remote / local, atMost: 1.3 },
      { name: "megabytes sent", value: executor.statistics.bytesSent / 2 ** 20 },
      { name: "tasks that fell back to the caller", value: executor.statistics.workerFailures, atMost: 0 },
    ];
  } finally {
    for (const child of children) child.kill();
  }
}
