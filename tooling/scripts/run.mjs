// Runs a task on a machine that has only Node and npm: fetches the pinned pnpm, installs, builds, and then runs it.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";

const root = new URL("../..", import.meta.url);
const { packageManager } = JSON.parse(readFileSync(new URL("package.json", root), "utf8"));
const [task, ...rest] = process.argv.slice(2);

function run(command, args, shell = false) {
  const env = { ...process.env, TURBO_TELEMETRY_DISABLED: "1" };
  const { status, error } = spawnSync(command, args, { cwd: root, env, stdio: "inherit", shell });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

// Through npx, pnpm is on the PATH, where turbo looks for it. On Windows npx is a batch file.
const pnpm = (...args) => run("npx", ["--yes", packageManager, ...args], process.platform === "win32");
const node = (...args) => run(process.execPath, args);
const build = (...options) => pnpm("exec", "turbo", "run", "build", "--output-logs=errors-only", ...options);

const TASKS = {
  build,
  start() {
    build("--filter=@covary/examples...", "--filter=@covary/cli...");
    node("apps/examples/dist/fill-gaps.js", ...rest);
  },
  playground() {
    build("--filter=@covary/playground...");
    pnpm("--filter=@covary/playground", "exec", "vite", "preview", ...rest);
  },
  test() {
    // Only the long tests open the playground, whose bundle is the slowest to build.
    build(...(process.env.COVARY_THOROUGH === "1" ? [] : ["--filter=!@covary/playground"]));
    node("node_modules/vitest/vitest.mjs", "run", ...rest);
  },
  check() {
    pnpm("exec", "biome", "ci", "--error-on-warnings", ".");
    pnpm("exec", "tsc");
  },
  docs: () => pnpm("--filter=@covary/docs", "run", "docs"),
  bench() {
    build();
    node("tooling/benchmarks/dist/main.js", ...rest);
  },
};

if (!Object.hasOwn(TASKS, task)) {
  console.error(`Give one of these tasks: ${Object.keys(TASKS).join(", ")}.`);
  process.exit(2);
}
console.log("Installing and building. The first time takes a minute or two.");
pnpm("install", "--frozen-lockfile", "--config.confirmModulesPurge=false", "--loglevel=error");
TASKS[task]();
