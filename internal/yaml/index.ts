import { existsSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { Layer, openLayer, type SourceLoader, type Sources } from "../config/index.ts";

/** Reads config/config.yml, config/config_NAME.yml for each CONTEXT, config/config_local.yml, then CONTEXTFILE. */
export const loadYamlSources: SourceLoader = async (upper) => {
  const notes = new Layer();
  const listIn = (key: string, separator: string): string[] => {
    try {
      return (upper.lookup(key)?.split(separator) ?? []).flatMap((part) => part.trim() || []);
    } catch (error) {
      notes.refuse(key, (error as Error).message);
      return [];
    }
  };
  const find = (name: string): string[] => {
    return [`config/${name}.yml`, `config/${name}.yaml`].filter((file) => existsSync(resolve(upper.directory, file)));
  };
  const contextFiles = listIn("CONTEXT", ":").flatMap((context) => {
    const files = find(`config_${context}`);
    if (files.length === 0) notes.warnings.push(`CONTEXT: there is no config/config_${context}.yml`);
    return files;
  });
  const files = [...find("config"), ...contextFiles, ...find("config_local"), ...listIn("CONTEXTFILE", delimiter)];
  return [notes, ...(await Promise.all(files.map((file) => readLayer(file, upper))))];
};

async function readLayer(file: string, upper: Sources): Promise<Layer> {
  const { layer, text } = openLayer(upper.directory, file, "CONTEXTFILE");
  if (text) (await import("./scan.ts")).scanYaml(text, file, layer, upper);
  return layer;
}
