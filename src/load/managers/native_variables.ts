/** What C compilers and linkers read. Cargo, Go and Python all call them for native code. */
export const NATIVE_VARIABLES: readonly string[] = [
  "AR",
  "CC",
  "CFLAGS",
  "CPPFLAGS",
  "CXX",
  "CXXFLAGS",
  "LDFLAGS",
  "MACOSX_DEPLOYMENT_TARGET",
  "SOURCE_DATE_EPOCH",
];
