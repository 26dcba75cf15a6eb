version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    # Imports run one way; docs/architecture.md has the order.
    depguard:
      rules:
        foundations:
          list-mode: lax
          files: ["**/internal/{activity,disk,glob,suggest,text,zipfile}/*.go", "!$test"]
          allow:
            - github.com/devserve/devserve/internal/disk
            - github.com/devserve/devserve/internal/text
          deny:
            - pkg: github.com/devserve/devserve
              desc: the foundations know nothing of what is built on them
        overlay:
          list-mode: strict
          files: ["**/overlay/*.go", "!$test"]
          allow:
            - $gostd
            - golang.org/x/text
            - github.com/devserve/devserve/internal/disk
            - github.com/devserve/devserve/internal/glob
            - github.com/devserve/devserve/internal/zipfile
          deny:
            - pkg: net/http
              desc: overlay knows nothing of HTTP
        libraries:
          list-mode: lax
          files: ["**/loose/**", "**/reload/*.go", "!$test"]
          allow:
            - github.com/devserve/devserve/overlay
            - github.com/devserve/devserve/loose/internal
            - github.com/devserve/devserve/internal/disk
            - github.com/devserve/devserve/internal/glob
            - github.com/devserve/devserve/internal/suggest
            - github.com/devserve/devserve/internal/text
            - github.com/devserve/devserve/internal/zipfile
          deny:
            - pkg: github.com/devserve/devserve
              desc: the public packages stand only on overlay and the foundations
        server:
          list-mode: lax
          files: ["$all", "!**/cmd/**", "!**/internal/apptest/**", "!$test"]
          deny:
            - pkg: github.com/devserve/devserve/internal/app
              desc: only the command starts a server
            - pkg: github.com/devserve/devserve/tui
              desc: only the command opens the terminal UI

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes: [github.com/devserve/devserve]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

run:
  allow-serial-runners: true
