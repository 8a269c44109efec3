export { CovaryError } from "@covary/core";
import { Executor } from "@covary/parallel";
interface Statistics {
    onWorkers: number;
    workerFailures: number;
    bytesSent: number;
}
interface ClusterOptions {
    readonly local?: Executor;
    readonly patience?: number;
}
interface ClusterExecutor extends Executor {
    readonly statistics: Readonly<Statistics>;
    close(): Promise<void>;
}
declare function cluster(url: string, options?: ClusterOptions): Promise<ClusterExecutor>;
interface WorkerOptions {
    readonly threads?: number;
    readonly onNotice?: (message: string) => void;
}
interface ClusterWorker {
    readonly threads: number;
    close(): Promise<void>;
}
declare function startWorker(url: string, options?: WorkerOptions): Promise<ClusterWorker>;
export { type ClusterExecutor, type ClusterOptions, type ClusterWorker, type WorkerOptions, cluster, startWorker };
