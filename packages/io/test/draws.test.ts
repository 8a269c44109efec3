import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { normal } from "@covary/distributions";
import { model, sample } from "@covary/inference";
import { drawsCsv, drawsNetcdf } from "@covary/io";
import { expectClose, thorough } from "@covary/testing";
import { afterAll, expect, test } from "vitest";

const cwd = mkdtempSync(join(tmpdir(), "covary-"));
afterAll(() => rmSync(cwd, { recursive: true }));
const PYTHON = process.env.COVARY_PYTHON ?? "/usr/bin/python3";
const works = (...command) => thorough || spawnSync(command[0], command.slice(1)).status === 0;

const posterior = await sample(
  model((m) => {
    m.sample("=rate/day", normal(9, 1));
    m.sample(
      "w",
      normal(
        [
          [1, 2, 3],
          [4, 5, 6],
        ],
        1,
      ),
    );
  }),
  { chains: 3, warmup: 100, draws: 50 },
);
const means = posterior.summary().map(({ mean }) => mean);

test("a name that a spreadsheet would run stays text", () =>
  expect([...drawsCsv(posterior)][0]).toContain(",'=rate/day,"));

test.runIf(works("Rscript", "-e", "library(posterior)"))(
  "R's posterior reads the CSV, and finds our means and R-hats",
  () => {
    writeFileSync(join(cwd, "draws.csv"), [...drawsCsv(posterior)].join(""));
    const script = `s <- posterior::summarise_draws(posterior::as_draws_df(read.csv("draws.csv", check.names = FALSE)))
    cat(sprintf("%.17g", c(as.numeric(s$mean), as.numeric(s$rhat))))`;
    const found = execFileSync("Rscript", ["-e", script], { cwd, encoding: "utf8" }).split(" ").map(Number);
    expectClose(found, [...means, ...posterior.summary().map(({ rHat }) => rHat)], 1e-9);
  },
);

test.runIf(works(PYTHON, "-c", "import xarray, netCDF4, h5netcdf"))(
  "xarray reads the netCDF file with either engine, and finds our means",
  async () => {
    writeFileSync(join(cwd, "draws.nc"), await drawsNetcdf(posterior));
    const labelled = {
      summary: () => [{ name: "1|g[é, b]" }, { name: "1|g[c]" }],
      byChain: (name) => [Float64Array.of(name.length)],
    };
    writeFileSync(join(cwd, "labelled.nc"), await drawsNetcdf(labelled));
    const script = `import json, xarray
def read(engine):
    draws, stats = [xarray.load_dataset("draws.nc", group=group, engine=engine) for group in ("posterior", "sample_stats")]
    groups = xarray.load_dataset("labelled.nc", group="posterior", engine=engine)["1|g"]
    means = [x for each in draws.mean(("chain", "draw")).values() for x in each.values.ravel().tolist()]
    return means, draws.w.dims, draws.w.shape, str(stats.diverging.dtype), groups.sel({"1|g_dim_0": "é, b"}).item()
print(json.dumps([read("netcdf4"), read("h5netcdf")]))`;
    for (const [found, ...rest] of JSON.parse(
      execFileSync(PYTHON, ["-c", script], { cwd, encoding: "utf8" }),
    )) {
      expectClose(found, means, 1e-12);
      expect(rest).toEqual([["chain", "draw", "w_dim_0", "w_dim_1"], [3, 50, 2, 3], "bool", 9]);
    }
  },
);
