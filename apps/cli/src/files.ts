import { once } from "node:events";
import {
  accessSync,
  closeSync,
  constants,
  fsyncSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { CovaryError } from "@covary/core";
import { signal as interruption } from "./executor.ts";

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder. Check the path.",
  ENOTDIR: "a part of the path is not a folder. Check the path.",
  EISDIR: "it is a folder. Give a file.",
  EACCES: "permission is denied. Check who may use it.",
  ENOSPC: "the disk is full. Make room, and try again.",
};

function attempt<T>(verb: string, path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof CovaryError || !(error instanceof Error && "code" in error)) throw error;
    throw new CovaryError(
      "invalid-option",
      `Cannot ${verb} ${path}: ${REASONS[`${error.code}`] ?? error.message}`,
      { cause: error },
    );
  }
}

const statOf = (path: string): Stats | undefined => statSync(path, { throwIfNoEntry: false });

export function readInput(path: string): Uint8Array {
  return attempt("read", path, () => {
    if ((statOf(path)?.size ?? 0) < 2 ** 31) return readFileSync(path);
    throw new CovaryError(
      "too-large",
      `${path} is beyond the limit of 2 GB for a saved model. Check that it is one.`,
    );
  });
}

/** Fails now, and not after the work, if the output could not be written or would replace an input. */
export function checkOutput(path: string, inputs: readonly string[]): void {
  attempt("write", path, () => {
    const existing = statOf(path);
    if (path === "" || existing?.isDirectory())
      throw new CovaryError("invalid-option", `Cannot write ${path}: ${REASONS.EISDIR}`);
    accessSync(existing ? path : dirname(path), constants.W_OK);
    const replaced = inputs.find(
      (input) =>
        existing?.isFile() && statOf(input)?.ino === existing.ino && statOf(input)?.dev === existing.dev,
    );
    if (replaced)
      throw new CovaryError(
        "invalid-option",
        `The output would replace the input ${replaced}. Choose another name for it.`,
      );
  });
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Writes beside the file and then renames, so that the file is either whole or as it was. */
export async function writeOutput(
  path: string,
  pieces: Iterable<Uint8Array | string> | AsyncIterable<string>,
): Promise<void> {
  const writing = <T>(action: () => T): T => attempt("write", path, action);
  const existing = writing(() => statOf(path));
  // A device or a pipe cannot be replaced.
  const direct = existing !== undefined && !existing.isFile();
  const target = existing?.isFile() ? realpathSync(path) : path;
  const written = direct ? path : `${target}.${process.pid}.partial`;
  const tidy = (): void => {
    for (const signal of SIGNALS) process.off(signal, stop);
    if (!direct) rmSync(written, { force: true });
  };
  const stop = (signal: NodeJS.Signals): void => {
    tidy();
    // With a cluster, the command ends once it has withdrawn its work.
    if (!interruption.aborted) process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    const file = writing(() => openSync(written, direct ? "w" : "wx", existing?.mode));
    try {
      for await (const piece of pieces) writing(() => writeFileSync(file, piece));
      if (!direct) writing(() => fsyncSync(file));
    } finally {
      closeSync(file);
    }
    if (!direct) writing(() => renameSync(written, target));
  } finally {
    tidy();
  }
}

/** To a file, or else to standard output. */
export async function writeText(
  path: string | undefined,
  pieces: Iterable<string> | AsyncIterable<string>,
): Promise<void> {
  if (path !== undefined) return writeOutput(path, pieces);
  for await (const piece of pieces) if (!process.stdout.write(piece)) await once(process.stdout, "drain");
}
