import type { Files } from "../support/project.ts";

/** A justfile that must do the same under both tools. */
export interface Case {
  /** The file `justfile` is the one to convert. */
  files: Files;
  /** The words of each run, as just takes them. */
  runs: string[][];
  /** The exit status of each run that fails, by its index. */
  failures?: Record<number, number>;
  env?: Record<string, string>;
  programs?: string[];
}

const raw = String.raw;
const TICK = "`";

export const CASES: Record<string, Case> = {
  "order, shared dependencies and their arguments": {
    files: {
      justfile: raw`
version := "1"
label := "v" + version
default: (ship "from default") && tidy
base:
    show base
build mode="debug" *extra: base
    show build {{mode}} "{{extra}}" {{version}}
say +words:
    show {{words}}
ship version mode="eu": build (build "a b" "-x" "k=v") (say version mode "'x y'") (say '"q r"') base
    show ship {{version}} {{mode}} {{label}}
tidy:
    show tidy
again: base && build
    show again
`,
    },
    runs: [[], ["ship", "2", "us"], ["again"], ["say"]],
    failures: { 3: 1 },
  },

  "word splitting and quoting": {
    files: {
      "a.txt": "",
      justfile: raw`
flags := "-a  -b"
none := ""
odd := "it's $HOME"
split word *rest='-x "y z"':
    show {{flags}} {{none}} {{word}} "{{word}}" '{{word}}' {{quote(word)}} {{quote(odd)}}
    show {{rest}} "{{rest}}" '{{{{.Names}}' '{{ "{{@flags}}" }}' {{quote(flags + word)}}
    show one\
        two 'three \
        four' a-long-word-to-pass-the-width-at-which-lines-are-kept \
        "and another of them" # comment \
        swallowed
`,
    },
    runs: [["split", "$TERM *.txt"], ["split", "", "-k", "a=b", "c d"]],
  },

  "folders, failures and the shell's flags": {
    files: {
      "sub/x": "",
      ".env": "SECRET=1\n",
      justfile: raw`
enter := "cd sub &&"
all: inside made && where
    cd sub && true # stay
    cd sub
    {{enter}} basename $PWD
    basename $PWD
    -false
    @-cd missing; exit 3
    -@show $UNSET
    # a comment
    printenv SECRET || show no secret
    cd sub
where:
    basename $PWD
[working-directory: 'sub']
inside: && where
    basename $PWD
    mkdir -p ../build
[working-directory: 'build']
made:
    basename $PWD
stops:
    show {{ if "a" == "a" { "first" } else { "no" } }}
    exit 7
    show second
`,
    },
    runs: [["all"], ["stops"]],
    failures: { 1: 7 },
  },

  "backticks run once, before the first recipe": {
    files: {
      state: "old\n",
      justfile: raw`
before := ${TICK}cat state; echo x >> count${TICK}
words := ${TICK}printf 'a  b'${TICK}
picked := if before == "old" { ${TICK}echo chosen${TICK} } else { ${TICK}touch wrong${TICK} }
change:
    echo new > state
report: change (take before)
    show {{before}} {{words}} {{picked}} {{${TICK}cat state${TICK}}} {{${TICK}cat count${TICK}}}
    test ! -e wrong
take value other=(value + "!"):
    show {{ if value == "old" { "was old" } else { "no" } }} {{other}}
branch name=${TICK}cat state${TICK}:
    echo new > state
    show {{name}}
`,
    },
    runs: [["report"], ["branch"], ["branch", ""]],
  },

  "the environment": {
    files: {
      "conf.env": "FROM_FILE=file\nOUTER=file\n",
      justfile: raw`
set dotenv-filename := "conf.env"
set dotenv-required
export PORT := env("PORT", "80")
export PATH := justfile_directory() / "bin:" + env_var("PATH")
export OUTER := if env("OUTER", "") == "" { "none" } else { env("OUTER") + "!" }
export STAMP := ${TICK}echo stamp${TICK}
export PLAIN := "a"
level := env_var_or_default("LEVEL", " {x} ")
home := x"~/${"${GIVEN:-at conversion}"}"
[env("OWN", "own")]
report $name=PORT $other="":
    show $PORT {{PORT}} "$PLAIN" {{PLAIN}} $STAMP $FROM_FILE $OUTER "{{level}}" "{{env("NONE", "")}}"
    show $name "$other" $OWN {{${TICK}echo $name $STAMP${TICK}}} {{home}}
    echo $PATH | cut -d: -f1
`,
    },
    env: { OUTER: "outer", GIVEN: "given" },
    runs: [["report"], ["PLAIN=c d", "report", "given", "o"]],
  },

  "the env file of a justfile that sets its working directory": {
    files: {
      ".env": "FROM=top\n",
      "sub/.env": "FROM=sub\n",
      justfile: raw`
set dotenv-load
set working-directory := "sub"
first $given="1": && second
    show $FROM $PWD {{${TICK}pwd${TICK}}}
second:
    printenv given || show $PWD
`,
    },
    runs: [[]],
  },

  "conditions and functions": {
    files: {
      "notes.txt": "noted",
      justfile: raw`
mode := "debug"
flag := if mode == "release" { "--release" } else if "test" == mode { "-t" } else { "" }
ext := if os_family() != "windows" { "" } else { ".exe" }
guard := if mode == "bad" { error("bad mode") } else { "" }
report path=" dir/a.tar.gz " text="aXbXX":
    show {{flag}} x{{ext}} {{os()}} {{arch()}} {{HEX}} {{PATH_SEP}} "{{BOLD}}" "{{f'<{{mode}}>'}}"
    show {{trim(path)}} "{{trim_start(path)}}" "{{trim_end(path)}}" {{uppercase(text)}} {{lowercase(text)}}
    show {{file_name(trim(path))}} {{file_stem(trim(path))}} {{extension(trim(path))}}
    show {{without_extension(trim(path))}} {{parent_directory(trim(path))}}
    show "{{replace(text, "X", "*&")}}" {{trim_end_match(text, "X")}} {{trim_end_matches(text, "X")}}
    show {{trim_start_match(text, "a")}} {{trim_start_matches(text, "a")}} {{join("a", "b")}} {{join(text, "/c", "d")}}
    show {{append(".c", "x y")}} {{prepend("-I", path)}} {{path_exists("notes.txt")}} {{read("notes.txt")}}
    show {{ if text =~ '^a.+X$' { "like" } else { "unlike" } }} {{ if text == path { "same" } else { "other" } }}
    show {{absolute_path("./sub/")}} {{justfile()}} {{invocation_directory()}} {{home_directory()}}
    show {{clean("/" + text + "//./../../b/")}} {{clean("../a/../../c/d/..")}} {{clean("a/..")}} {{absolute_path("x/../" + text)}}
    show {{shoutysnakecase("x86_64-unknown.linux")}} {{kebabcase("_myHTTPServer2Go ")}} {{snakecase(text)}}
    show {{config_dir()}} {{shell('echo $1', text)}} {{require("sh")}} {{canonicalize("notes.txt")}}
`,
    },
    runs: [["report"], ["mode=release", "report", "p/q.c", "z"], ["mode=bad", "report"]],
    failures: { 2: 1 },
  },

  "scripts and positional arguments": {
    files: {
      justfile: raw`
set script-interpreter := ["bash", "-euo", "pipefail"]
set positional-arguments
python := "/usr/bin/env python3"
all: (lines "a b" "c d" "e") (lines "") (shell "a b" "c d") snake strict
lines first *rest:
    show "$@"
    show $0 "$1" $#
shell first *rest:
    #!/usr/bin/env bash
    cd /

    if true; then
      show "$1" "{{rest}}" "$PWD" \
        "$(basename "$0")"
    fi
snake:
    #!{{python}}
    print("{{python}}", {"a": {"b": 1}})
[script]
strict:
    false | true
    show unreached
`,
    },
    programs: ["bash", "python3"],
    runs: [["all"]],
    failures: { 0: 1 },
  },

  "recipes that start just": {
    files: {
      justfile: raw`
who := "default"
all: base
    just simple base
    @just needy
    just needy simple
    just who=other _say -x a=b | tr a-z A-Z
    echo "just simple; $(just _say inner)" 'just simple'
    for name in simple; do {{just_executable()}} $name; done
    just init
    just who=other one x
one word:
    show {{who}} {{word}}
base:
    show base
simple:
    show simple
needy: base
init: base
    #!/bin/sh
    (cd / && true)
    case x in x) if ! just simple; then exit 1; fi ;; esac
    echo do just that
    A=1 just --justfile {{justfile()}} _say "a b" 2>&1 | grep '^<'
_say *words:
    @show {{who}} {{words}}
`,
    },
    runs: [["all"]],
  },

  "imports, modules, aliases and systems": {
    files: {
      justfile: raw`
import 'parts/more.just'
import? 'missing.just'
mod docs
alias b := build
alias site := docs::build
export OUTER := "outer"
name := "root"
all: build docs::build imported same differs
build:
    show root {{name}}
[unix]
same word="w":
    show unix {{word}}
[windows]
same word="w":
    show windows {{word}}
[linux]
differs word="w": build
    show {{os()}} {{word}}
[macos]
differs word="w":
    show {{os()}} {{word}}
[arg("level", long, short="l", pattern="low|high")]
[arg("force", long, value="-f")]
options level="low" force="":
    show {{level}} {{force}}
`,
      "parts/more.just": "imported:\n    show {{source_directory()}} $PWD\n",
      "docs/mod.just": raw`
set shell := ["bash", "-c"]
name := ${TICK}basename $PWD${TICK}
export INNER := name + "!"
build: prepare
    show {{name}} $OUTER $INNER $PWD "$UNSET" {{module_directory()}}
prepare:
    just build
`,
    },
    programs: ["bash"],
    runs: [["all"], ["site"], ["docs"], ["differs", "x"], ["options", "-l", "high", "--force"]],
  },

  "a shell that xeq does not know": {
    files: {
      justfile: raw`
set shell := ["python3", "-c"]
sum := ${TICK}print(1 + 2)${TICK}
report word:
    print('{{word}}', {{sum}} * 2)
`,
    },
    programs: ["python3"],
    runs: [["report", "a b"]],
  },
};
