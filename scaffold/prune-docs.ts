/** A fenced block with its marker comment, a table row, a list item, or a paragraph, each with its blank lines. */
const BLOCK = /^(?:(?:<!--.*\n)?```[^]*?\n```|\|.*|(?:-|\d+\.) .*(?:\n {2}.*)*|.+(?:\n(?![-|]|\d+\. ).+)*)\n*/gm;

/** Cuts each block that links to a file that is gone. When that block opens a section, the whole section goes. */
export function pruneDocs(page: string, isGone: (link: string) => boolean): string {
  const linksToGone = (block = ""): boolean =>
    [...block.matchAll(/]\(([^):#]+)[)#]/g)].some(([, link]) => isGone(link!));
  const blocks = page.match(BLOCK) ?? [];
  let kept = "";
  let cutBelow = Infinity;
  for (const [index, block] of blocks.entries()) {
    const depth = /^#+(?= )/.exec(block)?.[0].length ?? Infinity;
    if (depth <= cutBelow) cutBelow = depth > 1 && linksToGone(blocks[index + 1]) ? depth : Infinity;
    if (cutBelow !== Infinity) continue;
    if (!linksToGone(block)) kept += block;
    else if (block.endsWith("\n\n")) kept = `${kept.trimEnd()}\n\n`;
  }
  return `${kept.trimEnd()}\n`;
}
