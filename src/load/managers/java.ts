// Maven and Gradle. xeq does not read their manifests.
import type { BuildTool } from "./build_tool.ts";

export const java: BuildTool = {
  markers: [
    "pom.xml",
    "build.gradle",
    "build.gradle.kts",
    "settings.gradle",
    "settings.gradle.kts",
  ],
  programs: ["java", "javac", "mvn", "gradle"],
  variables: ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "MAVEN_ARGS", "ORG_GRADLE_PROJECT_*"],
  toolchain: {
    name: "java",
    questions({ variable }) {
      // Both take JAVA_HOME before the PATH.
      const home = variable("JAVA_HOME");
      return [{
        program: home ? `${home}/bin/java` : "java",
        args: ["-version"],
        significant: (output) => /version "([^"]+)"/.exec(output)?.[1] ?? output.trim(),
      }];
    },
  },
};
