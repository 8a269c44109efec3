// Reads a file into columns in a new process, and prints the time and the peak memory.
import { readTable, toColumns } from "@covary/io";
import { timed } from "./measure.ts";
import { peakMegabytes } from "./peak-memory.ts";

const { seconds } = await timed(async () => toColumns(await readTable(process.argv[2])));
console.log(JSON.stringify({ seconds, megabytes: peakMegabytes() }));
