import manifest from "../../deno.json" with { type: "json" };

/** The version of xeq itself. */
export const VERSION: string = manifest.version;
