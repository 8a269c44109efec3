import { readdirSync, readFileSync } from "node:fs";
import { loadGp } from "@covary/gp";
import { kalman, loadEachSeries, loadSeries } from "@covary/state-space";
import { expectClose } from "@covary/testing";
import { expect, test } from "vitest";

const rows = { time: [30, 31], To: [5, 6], Qh: [0, 1], shop: ["b", "a"] };

function predictionOf(file, bytes) {
  if (file.startsWith("kalman")) return loadGp(bytes, { methods: [kalman()] }).predict(rows.time);
  return (file.startsWith("collection") ? loadEachSeries : loadSeries)(bytes).predict(rows);
}

for (const format of ["format-1", "format-2"]) {
  const folder = new URL(`./fixtures/${format}/`, import.meta.url);
  const expected = JSON.parse(readFileSync(new URL("expected.json", folder), "utf8"));
  test.each(readdirSync(folder).filter((file) => file.endsWith(".covary")))(
    `the saved model ${format}/%s opens whole`,
    async (file) => {
      const { mean, sd } = await predictionOf(file, readFileSync(new URL(file, folder)));
      expect(mean).toHaveLength(2);
      expectClose([...mean, ...sd], expected[file], 1e-8);
    },
  );
}
