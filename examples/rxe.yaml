# The rxe format. Needs only a POSIX shell.
# In this folder, `rxe greet --name world` and `xeq greet --name world` do the same.

# On Windows, this is the shell of Git for Windows.
shell: sh

cmd:
  greet:
    description: Text arguments, one with a default
    args:
      name:
        text:
        short: n
        help: Whom to greet
      greeting:
        text:
        default: Hello
    run: echo "{greeting}, {name}!"

  # A unique prefix selects a choice: rxe bench --suite pa --rounds 3 --warm
  bench:
    description: A choice, a number and a flag
    args:
      suite:
        choice: [parser, planner, runner]
      rounds:
        number:
        default: 10
      warm:
        flag:
    # A flag has no text of its own, so its placeholder says what to fill in.
    run: echo "{rounds} rounds of {suite}, {warm|true=warm|false=cold} cache"

  # All of `run` goes to one shell, so a variable lasts from line to line. A failed line does not
  # stop the rest unless you ask for that with `set -e`.
  # `${total}` names no argument, so it is left for the shell.
  sum:
    description: A script of several lines, and an argument that may repeat
    args:
      add:
        number:
        multi: true
        help: A whole number
    run: |
      set -e
      total=0
      for term in {add}; do
        total=$((total + term))
      done
      echo "total: ${total}"

  release:
    description: The script keys of xeq.toml work here too
    deps: [greet name=release]
    confirm: Release now?
    run: echo released
    finally: echo cleaning up
