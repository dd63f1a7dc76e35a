#!/usr/bin/env bash
# Shows that, from outside this checkout, a new module can use the library and
# install the command: first from a module zip, then from a local git URL.
# It uses the last commit, and a module cache of its own, so it leaves nothing behind.
set -euo pipefail

module=github.com/miadmm/admm
version=v0.0.1
checkout=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT

# Dependencies come from the usual cache, or else from the usual proxy.
(cd "$checkout" && go mod download)
dependencies="file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)"
export GOMODCACHE=$work/cache GOBIN=$work/bin GONOSUMDB='*'

use() {
	mkdir "$work/$1" && cd "$work/$1"
	cp "$checkout/examples/quickstart/main.go" .
	go mod init example.org/user
	go get "$module@$2" "$module/convex@$2"
	go run .
	go install "$module/cmd/miadmm@$2"
	"$GOBIN/miadmm" -json "$checkout/examples/models/dispatch.lp" | grep -o '"status":"optimal"'
	rm "$GOBIN/miadmm"
}

echo "From a module zip:"
versions=$work/proxy/$module/@v
mkdir -p "$versions"
git -C "$checkout" archive --format=zip --prefix="$module@$version/" -o "$work/tree.zip" HEAD -- . ':!internal/numeric/kernel/gen'
git -C "$checkout" show HEAD:go.mod >"$versions/$version.mod"
mv "$work/tree.zip" "$versions/$version.zip"
echo "{\"Version\":\"$version\"}" >"$versions/$version.info"
echo "$version" >"$versions/list"
GOPROXY="file://$work/proxy,$dependencies" use zip "$version"

echo "From a git URL:"
git init -q --bare "$work/admm.git"
git -C "$work/admm.git" fetch -q --update-shallow "$checkout" HEAD:refs/tags/v0.0.2 HEAD:refs/heads/main
git -C "$work/admm.git" symbolic-ref HEAD refs/heads/main
GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$work/admm.git.insteadOf" GIT_CONFIG_VALUE_0="https://$module" \
	GIT_ALLOW_PROTOCOL=file GONOPROXY=$module GOPROXY=$dependencies use git v0.0.2

echo "Modules that the core compiles:"
modules=$(go list -deps -f '{{with .Module}}{{.Path}}{{end}}' "$module" "$module/convex" | sort -u | xargs)
echo "$modules"
[ "$modules" = "$module golang.org/x/sys gonum.org/v1/gonum" ]
