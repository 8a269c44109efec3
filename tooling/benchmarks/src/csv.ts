import { writeField } from "./field.ts";
import { inFolder } from "./folder.ts";
import { alternate, type Figure, growth, inProcess, type Timings } from "./measure.ts";
import { runPeer } from "./peers.ts";

export const csvTimings = (rows: number): Promise<Timings> =>
  inFolder(async (pathOf) => ({
    reading: inProcess("csv-once", [writeField(pathOf("field.csv"), rows, 1)]).seconds,
  }));

export const againstPandas = (): Promise<Figure[]> =>
  inFolder(async (pathOf) => {
    const [small, large] = [1e6, 1e7].map((rows) => writeField(pathOf(`${rows}.csv`), rows, 1));
    const [ours, theirs] = await alternate(5, [
      async () => inProcess("csv-once", [small]).seconds,
      async () => runPeer("read_csv.py", undefined, [small]).seconds,
    ]);
    const runs = [{ ...inProcess("csv-once", [small]), seconds: ours }, inProcess("csv-once", [large])];
    return [
      { name: "pandas' seconds", value: theirs },
      { name: "times pandas'", value: ours / theirs, atMost: 5 },
      ...growth(["1,000,000", "10,000,000"], runs, 13).map((figure) =>
        figure.name === "1,000,000 rows: megabytes" ? { ...figure, atMost: 300 } : figure,
      ),
    ];
  });
