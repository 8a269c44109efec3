import { hasShared, sharedPath } from "./shared-folder.ts";

export default function announce(): void {
  if (!hasShared)
    console.log(`Tests on the shared data sets are skipped: ${sharedPath()} is absent (set COVARY_SHARED).`);
}
