import { pack, unpack } from "./packed.ts";
import { join } from "node:path";
import type { Origin } from "./origin.ts";
import { PACKAGE_NAMES } from "./packages.ts";
import { CORE_RECORD, type ProjectRecord, RECORD } from "./record.ts";
import { coreOf, shapeCore } from "./shape-core.ts";
import { shapeProject } from "./shape-project.ts";
import type { Files, Template } from "./template.ts";

/** Where a folder stands with the starter, and where it is to go. */
export interface Transition {
  readonly from: Origin;
  readonly before: Files;
  readonly after: Files;
  /** Whether the starter shapes the whole project, with its dependencies and tools, and not just the core. */
  readonly isWhole: boolean;
  /** The file that remembers `after` for the next merge. Without content, there is nothing left to remember. */
  readonly record: { readonly path: string; readonly content: Buffer | undefined };
}

/** From what `record` holds to `template` with these `packages`. */
export function transitionTo(record: ProjectRecord, template: Template, packages: readonly string[]): Transition {
  const next = recordOf(template, record.name, packages, record.coreFolder);
  return {
    from: record.origin,
    before: record.files,
    after: next.files,
    isWhole: record.coreFolder === undefined,
    record: { path: RECORD, content: next.files.size > 0 ? pack(next) : undefined },
  };
}

/** For a project of the first layout, which takes the core alone. */
export function coreTransition(folder: string, template: Template): Transition {
  const received = unpack<Template>(join(folder, CORE_RECORD));
  const core = { origin: template.origin, files: coreOf(template.files) };
  return {
    from: received.origin,
    before: coreOf(received.files),
    after: core.files,
    isWhole: false,
    record: { path: CORE_RECORD, content: pack(core) },
  };
}

export function recordOf(
  template: Template,
  name: string,
  packages: readonly string[],
  coreFolder?: string,
): ProjectRecord {
  const files =
    coreFolder === undefined
      ? shapeProject(template.files, name, packages)
      : shapeCore(template.files, packages, coreFolder);
  // The source is the owner's to change, in package.json.
  const origin = { ...template.origin, source: undefined };
  return { format: 2, origin, name, packages, offered: PACKAGE_NAMES, coreFolder, files };
}
