// Runs one workload in a new process, and prints its timings.
import { WORKLOADS, type WorkloadName } from "./against/workloads.ts";

console.log(JSON.stringify(await WORKLOADS[process.argv[2] as WorkloadName].run()));
