import { inline, threads } from "@covary/parallel";
import { expectError, runScript } from "@covary/testing";
import { afterAll, expect, test } from "vitest";
import { scale } from "./tasks.mjs";

const task = { ...scale, module: new URL("./tasks.mjs", import.meta.url).href };
const values = new Float64Array(5000).map((_, i) => i);
const doubled = (count) => Array.from({ length: count }, (_, i) => 2 * i);
const pool = threads({ count: 3 });
afterAll(() => pool.close());

async function run(executor, count, shared = {}, options = {}, used = task) {
  const job = executor.open(used, { values, ...shared }, options);
  const results = [];
  try {
    await job.run(
      count,
      (index) => index,
      (output, index) => results.push({ index, ...output }),
    );
  } finally {
    job.close();
  }
  return results.sort((a, b) => a.index - b.index);
}

/** Workers take an unknown time to start, and the calling thread does not wait for them. */
async function runUntil(done, attempt) {
  for (let i = 0; i < 100; i++) {
    const results = await attempt();
    expect(results.map(({ value }) => value)).toEqual(doubled(results.length));
    if (done(results)) return results;
  }
  return expect.fail("The workers never joined in.");
}

test("inline runs every input once, on the calling thread", async () => {
  const results = await run(inline(), 5);
  expect(results.map(({ value, threadId }) => [value, threadId])).toEqual(
    doubled(5).map((value) => [value, 0]),
  );
});

test("threads share the work, and see one copy of the data", async () => {
  const results = await runUntil(
    (each) => new Set(each.map(({ threadId }) => threadId)).size === 3,
    () => run(pool, 100),
  );
  expect(results).toHaveLength(100);
  expect(results.every(({ threadId, isShared }) => isShared === (threadId !== 0))).toBe(true);
});

test("a small job stays on the calling thread", async () => {
  const results = await run(pool, 50, {}, { expectedMilliseconds: 1 });
  expect(results.filter(({ threadId }) => threadId !== 0)).toEqual([]);
});

test("an error in a task arrives with its code", () =>
  expectError(() => run(pool, 50, { failOn: 1 }), "invalid-data", /Input 1 is bad/));

test.each([
  ["crashes", { crashWorkers: true }, task],
  ["has another version of the task", {}, { ...task, version: "2.0.0" }],
  ["cannot load the task", {}, { ...task, module: new URL("./absent.mjs", import.meta.url).href }],
])("when a worker %s, the calling thread does its share, and the pool recovers", async (_, shared, used) => {
  const executor = threads({ count: 2 });
  await runUntil(
    () => executor.statistics.workerFailures > 0,
    () => run(executor, 100, shared, {}, used),
  );
  await runUntil(
    () => executor.statistics.onWorkers > 0,
    () => run(executor, 100),
  );
  await executor.close();
});

test.each([
  ["inline", inline()],
  ["threads", pool],
])("a timer can abort a long job (%s)", (_, executor) =>
  expectError(() => run(executor, 5000, {}, { signal: AbortSignal.timeout(30) }), "aborted", /aborted/),
);

test("an idle pool does not keep a process alive", () => {
  const source = `
    import { threads } from "@covary/parallel";
    import { scale } from "./tasks.mjs";
    const executor = threads({ count: 2 });
    const job = executor.open(scale, { values: new Float64Array(9) });
    while (executor.statistics.onWorkers === 0) await job.run(9, (i) => i, () => {});
    console.log(executor.statistics.workerFailures);`;
  expect(runScript(import.meta.dirname, source)).toBe(0);
});
