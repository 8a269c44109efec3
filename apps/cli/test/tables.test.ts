import { thorough } from "@covary/testing";
import { expect, test } from "vitest";
import { scratch } from "./command.ts";

const { covary, json, read, write } = scratch();
const rows = Array.from({ length: 60 }, (_, i) => {
  const level = Math.sin(i / 6) + (i % 2);
  return [
    i / 6,
    i % 2 ? "clay" : "=sand",
    level + 0.05 * Math.sin(i * i),
    i % 9 ? Math.exp(level) : "",
    Math.round(4 * Math.exp(level)),
    ["low", "mid", "top"][Math.floor(i / 20)],
  ];
});
write("plants.csv", `dose,soil,height,mass,seeds,band\n${rows.join("\n")}\n`);
write("new.csv", "soil,dose\n clay ,1.5708\n,1\n");
write("peat.csv", "soil,dose\nclay,1\n\npeat,1\n");
const predicted = (line) =>
  covary(line)
    .stdout.trim()
    .split(/\r?\n/)
    .map((row) => row.split(","));

test.runIf(thorough)("a text input and two outputs, one with gaps and on the log scale", () => {
  expect(covary("gp plants.csv --y height --y mass --x dose,soil --log mass -o two.covary").stdout).toContain(
    "height, log(mass) from dose, soil (2 levels)",
  );
  const [header, first, second] = predicted("predict two.covary new.csv");
  expect(header.slice(2).join()).toBe(
    "mean_height,sd_height,lower_height,upper_height,mean_mass,sd_mass,lower_mass,upper_mass",
  );
  expect([Math.round(first[2] * 5) / 5, Math.round(first[6]), second[2]]).toEqual([2, 7, ""]);
  expect(json("score two.covary plants.csv").outputs.map(({ output, n }) => `${output} ${n}`)).toEqual([
    "height 60",
    "mass 53",
  ]);
  expect(covary("predict two.covary peat.csv")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/line 4.*"peat".*"clay"/),
  });
});

test.runIf(thorough)("counts, and text classes", () => {
  covary("gp plants.csv --y seeds --x dose,soil --likelihood poisson -o counts.covary");
  const [, , , , lower, upper] = predicted("predict counts.covary new.csv")[1].map(Number);
  expect([Number.isInteger(lower), lower < 29, upper > 30]).toEqual([true, true, true]);
  covary("gp plants.csv --y band --x dose --method muygps -o bands.covary");
  expect(predicted("predict bands.covary new.csv")[1].at(-1)).toBe("low");
  expect(json("score bands.covary plants.csv").accuracy).toBeGreaterThan(0.95);
});

test.each([
  ["--y height --x dose --likelihood poisson", /line 3: The value of "height" is 1.2.*poisson/],
  ["--y height --x dose --log height", /line 2: The value of "height" is 0/],
  ["--y seeds --x dose --likelihood binomial", /--trials/],
])("gp %s is refused", (options, message) =>
  expect(covary(`gp plants.csv ${options} -o no.covary`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  }),
);

test.runIf(thorough)("report scores the rows that it is given, and writes nothing if one is bad", () => {
  covary("gp plants.csv --y height --x dose,soil -o one.covary");
  expect(covary("report one.covary --data plants.csv -o page.html")).toMatchObject({ status: 0, stderr: "" });
  const page = `${read("page.html")}`;
  expect(page).toContain("Checks of height on the held-out rows");
  write("bad.csv", "soil,dose,height\npeat,1,1\n");
  expect(covary("report one.covary --data bad.csv -o page.html")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/line 2.*"peat"/),
  });
  expect(`${read("page.html")}`).toBe(page);
});
