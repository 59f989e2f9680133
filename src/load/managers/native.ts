// make, CMake and Meson.
import type { BuildTool } from "./build_tool.ts";

/** What C compilers and linkers read. Cargo, Go and Python all call them for native code. */
export const NATIVE_VARIABLES: readonly string[] = [
  "AR CC CXX CFLAGS CPPFLAGS CXXFLAGS LDFLAGS CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH LIBRARY_PATH",
  "PKG_CONFIG_* MACOSX_DEPLOYMENT_TARGET SDKROOT SOURCE_DATE_EPOCH",
].join(" ").split(" ");

/** make's built-in rules use these, so no Makefile needs to mention them. */
const RULE_VARIABLES =
  "ARFLAGS AS ASFLAGS CPP FC FFLAGS LD LDLIBS LEX LFLAGS LOADLIBES TARGET_ARCH YACC YFLAGS";

export const make: BuildTool = {
  markers: ["Makefile", "makefile", "GNUmakefile", "CMakeLists.txt", "meson.build"],
  programs: ["make", "gmake", "cmake", "meson"],
  variables: [
    ...NATIVE_VARIABLES,
    ...RULE_VARIABLES.split(" "),
    ...["MAKEFLAGS", "GNUMAKEFLAGS", "MAKEFILES", "CMAKE_*"],
  ],
  additions: {
    MAKEFLAGS: /^[sw]+(?= |$)|(?<!\S)(?:-j\d*|--jobserver-\S+|--no-print-directory)(?!\S)/g,
  },
};
