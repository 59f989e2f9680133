/** The largest task file, env file or expanded value, in bytes. */
export const MAX_SIZE = 8 * 1024 * 1024;

/** How deep arrays, tables and fallback values may nest. */
export const MAX_NESTING = 64;

/** How deep scripts may call scripts, and variables refer to variables. */
export const MAX_DEPTH = 1000;

/** The message for anything that passes {@link MAX_NESTING}. */
export const TOO_NESTED = `Values are nested deeper than the limit of ${MAX_NESTING}`;

/** The message for calls that pass {@link MAX_DEPTH}. */
export const TOO_DEEP = "Calls are nested deeper than the limit of 1,000";

/** How many members a workspace may have. */
export const MAX_MEMBERS = 20_000;

/** How many combinations a matrix may have. */
export const MAX_COMBINATIONS = 1000;
