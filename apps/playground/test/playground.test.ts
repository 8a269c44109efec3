import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { randomStream } from "@covary/core";
import { fitGp, loadGp } from "@covary/gp";
import { chromiumPath, expectClose, hasShared, sharedPath, thorough } from "@covary/testing";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openSite } from "./site.ts";

const HOSTILE = "<img src=x onerror=alert(1)>";
const upload = (page, text) =>
  page.setInputFiles("#file", { name: "data.csv", mimeType: "text/csv", buffer: Buffer.from(text) });

async function download(page, name) {
  const [file] = await Promise.all([
    page.waitForEvent("download"),
    page.getByText(`Download ${name}`).click(),
  ]);
  return readFileSync(await file.path());
}

describe.runIf(thorough && chromiumPath)("in Chromium", () => {
  let site;
  beforeAll(async () => {
    site = await openSite();
  }, 60_000);
  afterAll(() => site?.close());

  test("a file is uploaded, fitted, cancelled, fitted again and downloaded, with Node's predictions", async () => {
    const { uniform, normal } = randomStream(1);
    const x = Array.from({ length: 8000 }, () => [uniform(), uniform()]);
    const y = x.map(([a, b]) => Math.sin(9 * a) * Math.cos(7 * b) + 0.1 * normal());
    const { page, problems } = await site.visit();
    await upload(page, `${HOSTILE},north,height\n${x.map((row, i) => [...row, y[i]]).join("\n")}`);
    await page.click("#fit");
    await page.click("#cancel");
    expect([await page.textContent("#status"), await page.textContent("#report")]).toEqual([
      "Cancelled.",
      "",
    ]);
    await page.click("#fit");

    const rows = `${await download(page, "predictions.csv")}`
      .trim()
      .split("\n")
      .slice(1)
      .map((line) => line.split(",").map(Number));
    const found = [...rows.map((row) => row[3]), ...rows.map((row) => row[4])];
    for (const fit of [await fitGp(x, y), loadGp(await download(page, "model.covary"))]) {
      const { mean, sd } = await fit.predict(x);
      expectClose(found, [...mean, ...sd], 1e-9);
    }
    expect(await page.locator("#report svg text", { hasText: HOSTILE }).count()).toBeGreaterThan(2);
    expect([await page.locator("img").count(), problems]).toEqual([0, []]);
  });

  test("at phone width and by keyboard, an example fits and a point is added", async () => {
    const { page, problems } = await site.visit({ viewport: { width: 360, height: 740 } });
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await press("Tab", "Tab", "Tab", "Tab", "End");
    await page.getByText("has 90 rows").waitFor();
    while (!(await page.locator("#fit:focus").count())) await press("Tab");
    await press("Enter");
    await page.getByText("height from dose, soil").waitFor();
    expect(await page.locator("html").evaluate((root) => root.scrollWidth)).toBe(360);

    await page.getByRole("link", { name: "Add points" }).press("Enter");
    await page.getByText("3 points").waitFor();
    await page.locator("#sketch").press("ArrowUp");
    await press("Enter");
    await page.getByText("4 points").waitFor();
    await page.click("#sketch");
    await page.getByText("5 points").waitFor();
    await page.click("#clear");
    await page.getByText("0 points").waitFor();
    expect(problems).toEqual([]);
  });

  test("a formula fits a regression", async () => {
    const { page, problems } = await site.visit();
    await page.selectOption("#example", { index: 3 });
    await page.fill("#formula", "height ~ soil + s(dose)");
    await page.click("#fit");
    await page.getByRole("heading", { name: "Effects" }).waitFor();
    expect([`${await download(page, "predictions.csv")}`.split("\n").length, problems]).toEqual([92, []]);
  });

  test("a bad cell is named by its line", async () => {
    const { page } = await site.visit();
    await upload(page, "a,y\n1,1\n2,2\nten,3\n");
    await page.click("#fit");
    expect(await page.locator("#error:not(:empty)").textContent()).toMatch(/line 4, column "a"/);
  });

  test("a remedy names the page's field, and following it works", async () => {
    const { page } = await site.visit();
    await upload(page, "a;y\n1,234;1\n2,345;2\n3,456;4\n");
    await page.click("#fit");
    expect(await page.locator("#error:not(:empty)").textContent()).toMatch(
      /line 2.* with the field "Decimal mark"\.$/,
    );
    await page.click("#spelling summary");
    await page.selectOption("#decimal", ",");
    await page.click("#fit");
    await page.getByText("Gaussian process on 3 rows").waitFor();
  });

  test("inducing points fit counts", async () => {
    const { page, problems } = await site.visit();
    await upload(page, `a,y\n${Array.from({ length: 30 }, (_, i) => `${i},${i >> 2}`).join("\n")}`);
    await page.selectOption("#likelihood", { label: "Counts (Poisson)" });
    await page.selectOption("#method", { label: "Inducing points" });
    await page.click("#fit");
    await page.getByText("poisson(link=log)").waitFor();
    expect(problems).toEqual([]);
  });

  test.runIf(hasShared)("the Heaton training file is fitted while the page goes on drawing", async () => {
    const { page, problems } = await site.visit();
    await page.setInputFiles("#file", sharedPath("data/heaton_train.csv"));
    const frames = await page.evaluateHandle(() => {
      const seen = { count: 0 };
      const tick = () => {
        seen.count += Number(/the (kernel|parameters)/.test(document.getElementById("status").textContent));
        requestAnimationFrame(tick);
      };
      tick();
      return seen;
    });
    await page.click("#fit");
    await page.getByText("Gaussian process on 105569 rows").waitFor();
    expect((await frames.jsonValue()).count).toBeGreaterThan(10);
    expect(await page.textContent("#status")).toMatch(
      availableParallelism() > 1 ? /several workers/ : /Fitted/,
    );
    expect(problems).toEqual([]);
  });
});
