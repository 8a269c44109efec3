import { randomStream } from "@covary/core";

const text = async (url: URL): Promise<string> => (await fetch(url)).text();

/** Each gives the lines of a CSV file, with the output last. */
export const EXAMPLES: Record<string, () => Promise<string[]>> = {
  async "Mauna Loa CO₂ (Keeling and Whorf)"() {
    const lines = (await text(new URL("../../examples/data/co2_weekly.csv", import.meta.url)))
      .trim()
      .split("\n");
    const rows = lines.slice(-520).map((line) => line.split(","));
    return [
      "year,CO₂ (ppm)",
      ...rows.map(([date, co2]) => `${(1970 + Date.parse(date) / 31_556_952_000).toFixed(4)},${co2}`),
    ];
  },
  async "World precipitation, with gaps (NOAA)"() {
    const grid: { width: number; translate: number[]; values: number[] } = JSON.parse(
      await text(new URL("../../examples/data/annual-precip.json", import.meta.url)),
    );
    const rows = grid.values.flatMap((millimetres, i) => {
      const [east, north] = [
        grid.translate[0] + (i % grid.width) + 0.5,
        grid.translate[1] - Math.floor(i / grid.width) - 0.5,
      ];
      return Math.sin(east / 7) * Math.sin(north / 6) > 0.6
        ? []
        : `${east},${north},${Math.sqrt(millimetres).toFixed(2)}`;
    });
    return ["longitude,latitude,√mm", ...rows];
  },
  async "Plant growth by soil (simulated)"() {
    const random = randomStream(1);
    const rows = Array.from({ length: 90 }, (_, i) => {
      const dose = 10 * random.uniform();
      return `${dose.toFixed(2)},${["clay", "loam", "sand"][i % 3]},${(20 + [6, 9, 3][i % 3] * Math.sin(dose / 3) + random.normal()).toFixed(1)}`;
    });
    return ["dose,soil,height", ...rows];
  },
};
