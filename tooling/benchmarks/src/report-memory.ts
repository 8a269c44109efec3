// Loaded before a command, this prints its peak memory as it exits.
import { peakMegabytes } from "./peak-memory.ts";

process.on("exit", () => console.error(peakMegabytes()));
