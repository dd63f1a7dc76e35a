version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, misspell, revive, unconvert]
  exclusions:
    presets: [std-error-handling] # printing to a terminal, and closing a file that was only read
  settings:
    depguard:
      rules:
        downwards: # imports run from the root down
          files: ["**/internal/**", "!**/internal/cmd/**", "!**/modelfile/internal/**", "!$test"]
          deny:
            - pkg: github.com/miadmm/admm$
            - pkg: github.com/miadmm/admm/convex
            - pkg: github.com/miadmm/admm/micp
            - pkg: github.com/miadmm/admm/miqp
            - pkg: github.com/miadmm/admm/modelfile
        formats: # stand on micp, and neither they nor what they share import a format
          files: ["**/modelfile/internal/**", "!$test"]
          deny:
            - pkg: github.com/miadmm/admm$
            - pkg: github.com/miadmm/admm/miqp
            - pkg: github.com/miadmm/admm/modelfile$
            - pkg: github.com/miadmm/admm/modelfile/internal/format
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: context-as-argument
        - name: error-strings
        - name: error-return
        - name: indent-error-flow
        - name: receiver-naming
        - name: unreachable-code
        - name: var-naming
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
