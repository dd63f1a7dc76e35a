package modelfile

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/miadmm/admm/internal/support/longrun"
)

// sharedFiles lists data that lives beside the checkout, or skips the test.
func sharedFiles(t testing.TB, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join("..", "..", "shared", pattern))
	if err != nil || len(paths) == 0 {
		t.Skipf("no files at ../shared/%s", pattern)
	}
	return paths
}

// smallest returns no more than so many of some files, the smallest first.
func smallest(t testing.TB, paths []string, count int) []string {
	t.Helper()
	sizes := map[string]int64{}
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			t.Fatal(err)
		}
		sizes[path] = info.Size()
	}
	slices.SortStableFunc(paths, func(a, b string) int { return cmp.Compare(sizes[a], sizes[b]) })
	return paths[:min(count, len(paths))]
}

func TestSharedInstancesLoad(t *testing.T) {
	for _, pattern := range []string{"instances/*/*.mps.gz", "instances/*/*.cbf.gz"} {
		paths := sharedFiles(t, pattern)
		for _, path := range smallest(t, paths, longrun.Cases(30, len(paths))) {
			m, _, err := ReadFile(t.Context(), path)
			if err != nil {
				t.Fatal(err)
			}
			if err := m.Validate(); err != nil || len(m.Variables) == 0 {
				t.Errorf("%s: %d variables, error %v", path, len(m.Variables), err)
			}
		}
	}
}
