// Converts Taskfiles and runs the results. What is expected follows from Task's source code.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { type Files, type Project, test } from "../support/project.ts";

/** Declares a test of a project whose Taskfile has been converted, and is valid. */
function converted(
  name: string,
  taskfile: string,
  body: (project: Project, log: string) => Promise<void>,
  others: Files = {},
): void {
  test(name, { "Taskfile.yml": `version: '3'\n${taskfile}`, ...others }, async (project) => {
    project.program("args", `for word; do printf '[%s]' "$word"; done; echo`);
    const { code, err } = await project.sh("xeq init --from Taskfile.yml && xeq validate");
    assertEquals(code, 0, err);
    await body(project, err);
  }, { programs: ["bash"] });
}

function lines(...all: string[]): string {
  return all.map((line) => `${line}\n`).join("");
}

converted(
  "values are spliced as code, and come from the file, the command line or the environment",
  `
vars:
  FLAGS: -a "b c"
  GO: 1.20
  QUOTED: "1.20"
  OFF: false
  WORDS: {sh: echo one two}
  SEEN: {sh: 'echo "$QUOTED"'}
tasks:
  show:
    vars: {FIXED: own, low: case}
    cmds:
      - args {{.FLAGS}} {{.GO}} {{.QUOTED}} {{.WORDS}} {{.SEEN}} {{.FIXED}} {{.UNSET}}
      - args {{.WHO | default "world"}} {{if .OFF}}on{{else}}off{{end}} {{.CLI_ARGS}}
      - echo '{{"{{"}}@x}}' {{.FLAGS | upper}} {{.low}}
`,
  async (project) => {
    assertEquals(
      await project.out("xeq show WHO="),
      lines("[-a][b c][1.2][1.20][one][two][1.20][own]", "[world][off]", "{{@x}} -A B C case"),
    );
    assertEquals(
      await project.out([
        "xeq",
        "show",
        "FLAGS=x y",
        "FIXED=no",
        "low=no",
        "--",
        "-k",
        "p q",
        "A=1",
      ], {
        env: { WHO: "me you", GO: "9" },
      }),
      lines(
        "[x][y][1.2][1.20][one][two][1.20][own]",
        "[me][you][off][-k][p q][A=1]",
        "{{@x}} X Y case",
      ),
    );
  },
);

converted(
  "a call's values reach neither a global variable nor the callee's own callees",
  `
vars:
  NAME: app
  BIN: bin/{{.NAME}}
tasks:
  all:
    - task: middle
      vars: {NAME: it's "new", WHO: you, REST: '{{.CLI_ARGS}}', LATE: {sh: echo yes}, OFF: false}
    - task: middle
  middle:
    - echo "{{.BIN}}" {{.NAME | q}} {{.WHO}}
    - args {{if eq .LATE "yes"}}late{{end}} {{.OFF | default "unset"}} {{.REST}}
    - task: inner
  inner: args inner {{.WHO}} {{.CLI_ARGS}}
`,
  async (project) => {
    assertEquals(
      await project.out(["xeq", "all", "--", "a b"]),
      lines(
        `bin/app it's "new" you`,
        "[late][unset][a b]",
        "[inner][a b]",
        "bin/app app",
        "[unset]",
        "[inner][a b]",
      ),
    );
    assertEquals(
      await project.out("xeq middle NAME=x WHO=me"),
      lines("bin/x x me", "[unset]", "[inner][me]"),
    );
  },
);

converted(
  "the process wins over env, env over dotenv, and the first dotenv over the second",
  `
dotenv: [first.env, second.env, missing.env]
env:
  A: file
  B: file
  C: file
  FROM_TASK: '{{.OWN}}'
  MODE: '{{.MODE | default "dev"}}'
tasks:
  show:
    vars: {OWN: own}
    env: {B: task, D: {sh: echo "$B"}, SPACED: " {x} "}
    cmd: args "$A" "$B" "$C" "$D" "$FROM_TASK" $MODE {{.MODE}} $E {{.F}} "$SPACED" "$SECRET"
`,
  async (project, log) => {
    assertStringIncludes(log, "C in env now wins");
    assertEquals(
      await project.out("xeq show"),
      "[file][task][file][task][own][dev][dev][first][second][ {x} ][]\n",
    );
    assertEquals(
      await project.out("xeq show", { env: { A: "", B: "outer", MODE: "prod", E: "outer" } }),
      "[][outer][file][outer][own][prod][prod][outer][second][ {x} ][]\n",
    );
  },
  { "first.env": "C=dotenv\nE=first\n", "second.env": "E=second\nF=second\n", ".env": "SECRET=1" },
);

converted(
  "a cd moves only its command, a callee starts at the root, and a missing dir is made",
  `
tasks:
  all:
    dir: sub
    vars:
      HERE: {sh: basename "$PWD"}
    cmds:
      - |
        cd .. && basename "$PWD" # a comment
      - echo {{.HERE}} $(basename "$PWD")
      - task: root
      - task: made
      - basename "$PWD"
  root: basename "$PWD"
  made:
    dir: new/{{.LEAF | default "leaf"}}
    status: [test -f done]
    cmd: basename "$PWD"
`,
  async (project) => {
    assertEquals(
      await project.out("xeq all"),
      lines("project", "sub sub", "project", "leaf", "sub"),
    );
  },
  { "sub/file": "" },
);

converted(
  "a dep runs for each task that needs it, and a task with run: once only once",
  `
tasks:
  all: [{task: a}, {task: b}, {task: once}]
  a: {deps: [always], cmds: [{task: once}, echo a]}
  b: {deps: [always, once], cmds: [echo b]}
  always: echo always
  once: {run: once, cmd: echo once}
  diamond: {deps: [left, right]}
  left: {deps: [always, once]}
  right: {deps: [always, once]}
`,
  async (project) => {
    assertEquals(await project.out("xeq all"), lines("always", "once", "a", "always", "b"));
    const diamond = await project.out("xeq diamond");
    assertEquals(diamond.trim().split("\n").sort(), ["always", "always", "once"]);
  },
);

converted(
  "a variable's command runs before the deps and commands",
  `
vars:
  BEFORE: {sh: cat state}
tasks:
  all: [{task: change}, {task: show}, {task: local}]
  change: echo x >> state
  show: args {{.BEFORE}}
  local:
    deps: [change]
    vars:
      COUNT: {sh: wc -l < state}
    cmd: args {{.COUNT}}
`,
  async (project) => assertEquals(await project.out("xeq all"), lines("[old]", "[2]")),
  { state: "old\n" },
);

converted(
  "a command stops at its first failure, unless that is ignored, and defers run in reverse",
  `
set: [pipefail]
tasks:
  all:
    - defer: echo first; false
    - cmd: |
        false
        echo never
      ignore_error: true
    - {task: fails, ignore_error: true}
    - defer: {task: say}
    - {cmd: echo skipped, if: test -f nothing}
    - {task: say, if: test -f nothing}
    - {cmd: echo windows, platforms: [windows]}
    - {cmd: echo here, platforms: [linux, darwin], if: "true"}
    - (exit 3) | true
    - defer: echo unreached
  fails: ["false", echo never]
  say: echo said
`,
  async (project) => {
    const { code, out } = await project.run("xeq all");
    assertEquals({ code, out }, { code: 3, out: lines("here", "said", "first") });
  },
);

converted(
  "requires, if, preconditions, status and sources decide in Task's order",
  `
tasks:
  deploy:
    requires:
      vars: [TAG, {name: TO, enum: [dev, prod]}]
    if: test {{.TO}} = dev
    deps: [dep]
    cmd: echo deployed {{.TAG}}
  dep: echo dep
  build:
    preconditions:
      - {sh: test -f key, msg: "No key, it's $lost"}
    sources: ['*.c', {exclude: skip.c}]
    generates: [out]
    cmd: echo built | tee out
  both:
    sources: [a.c]
    status: [test -f key]
    cmd: echo both
  fresh:
    status:
      - test -f a.c
      - |
        test -f nothing
        true
    cmd: echo fresh
`,
  async (project) => {
    assertStringIncludes(await project.refused("xeq deploy TO=dev"), "TAG is required");
    assertStringIncludes(await project.refused("xeq deploy TAG=1 TO=x"), "one of dev, prod");
    const { out, err } = await project.sh(
      "xeq deploy TAG=1 TO=prod; TAG=2 xeq deploy TO=dev; xeq fresh; xeq build; xeq both;" +
        "echo 1 > skip.c; xeq build; xeq both; rm key; xeq build; xeq both",
    );
    assertEquals(out, lines("dep", "deployed 2", "fresh", "built", "both", "both"));
    assertMatch(err, /^No key, it's \$lost$/m);
  },
  { key: "", "a.c": "", "skip.c": "" },
);

converted(
  "loops over lists, words, files and a matrix",
  `
vars:
  LIST: [a, b c]
  FOUND: {sh: printf 'x\\ny\\n'}
  CSV: 1 2,3
tasks:
  all:
    sources: [src/*.c, '*.h']
    method: none
    cmds:
      - {for: {var: LIST, as: IT}, cmd: 'args {{.IT}}'}
      - {for: {var: FOUND}, cmd: "args '<{{.ITEM}}>' {{.ITEM}}"}
      - {for: {var: CSV, split: ","}, cmd: 'args "{{.ITEM}}"'}
      - {for: sources, cmd: 'args {{.ITEM}}'}
      - for: {matrix: {A: [1, 2], B: [x]}}
        task: say:{{.ITEM.A}}
        vars: {WHAT: '{{.ITEM.B}}'}
      - echo {{range $at, $it := .LIST}}{{if $at}},{{end}}{{$it}}{{end}}
  say:*: echo {{index .MATCH 0}} {{.WHAT}}
`,
  async (project) => {
    assertEquals(
      await project.out("xeq all"),
      lines("[a]", "[b][c]", "[<x>][x]", "[<y>][y]", "[1 2]", "[3]", "[a.h]", "[src/b.c]") +
        lines("1 x", "2 x", "a,b c"),
    );
    assertEquals(await project.out("xeq say it"), "it\n");
  },
  { "src/b.c": "", "a.h": "" },
);

converted(
  "includes are flattened, and a remote one is named but not fetched",
  `
vars: {TOP: top}
includes:
  plain: ./plain
  web: {taskfile: ./web/tasks.yml, dir: web, vars: {PORT: "1"}, aliases: [w], excludes: [gone]}
  other: other.yml
  os: Taskfile_{{OS}}.yml
  maybe: {taskfile: missing.yml, optional: true}
  far: http://127.0.0.1:1/Taskfile.yml
tasks:
  default:
    - task: plain
    - task: w:serve
    - task: other:show
    - {task: os:show, vars: {WHAT: passed}}
    - task: '{{if eq .PICKED "a"}}root{{else}}plain{{end}}'
  root: {internal: true, cmd: echo root}
  needs-far: [{task: far:build}]
`,
  async (project, log) => {
    assertMatch(log, /not converted: far: it is a remote Taskfile/);
    assertMatch(log, /not converted: needs-far: it calls the task "far:build"/);
    assertEquals(
      await project.out("xeq"),
      lines("top plain project plain", "root", "1 web", "other", "unix passed", "root"),
    );
    assertEquals(await project.out("xeq os:show"), "unix\n");
    assertEquals(project.read("xeq.toml").includes("web:gone"), false);
  },
  {
    "plain/Taskfile.yaml": `version: '3'
vars: {SAME: plain, PICKED: {sh: echo a}}
tasks:
  default:
    - echo {{.TOP}} {{.SAME}} $(basename "$PWD") $(basename {{.TASKFILE_DIR}})
    - task: :root
`,
    "web/tasks.yml": `version: '3'
vars: {PORT: '{{.PORT | default "80"}}'}
tasks: {serve: 'echo {{.PORT}} $(basename "$PWD")', gone: echo gone}
`,
    "other.yml": "version: '3'\nvars: {SAME: other}\ntasks: {show: 'echo {{.SAME}}'}\n",
    "Taskfile_linux.yml": "version: '3'\ntasks: {show: 'echo unix {{.WHAT}}'}\n",
    "Taskfile_darwin.yml": "version: '3'\ntasks: {show: 'echo unix {{.WHAT}}'}\n",
    "Taskfile_windows.yml": "version: '3'\ntasks: {show: echo windows}\n",
  },
);

converted(
  "a task that cannot be said fails, and converting runs nothing",
  `
vars:
  MARK: {sh: touch ran}
tasks:
  id:
    deps: [mark]
    cmd: echo {{uuid}}
  mark: touch ran {{.MARK}}
`,
  async (project, log) => {
    assertStringIncludes(log, "not converted: id: it calls the template function uuid");
    assertStringIncludes(await project.refused("xeq id"), "id is not converted");
    assertStringIncludes(project.read("xeq.toml"), "#     cmd: echo {{uuid}}\n");
    assertEquals(project.exists("ran"), false);
  },
);

test("a Taskfile in another folder runs there", {
  "app/taskfile.dist.yaml": "version: 3\ntasks:\n  a: basename $PWD; basename {{.ROOT_DIR}}\n",
}, async (project) => {
  await project.out("xeq init --from app/taskfile.dist.yaml");
  assertEquals(await project.out("xeq a"), "app\napp\n");
}, { programs: ["bash"] });
