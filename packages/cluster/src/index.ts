/**
 * Run Covary's work on other machines, through Redis.
 * @module @covary/cluster
 */

export { CovaryError } from "@covary/core";
export { type ClusterExecutor, type ClusterOptions, cluster } from "./cluster.ts";
export { type ClusterWorker, startWorker, type WorkerOptions } from "./worker.ts";
