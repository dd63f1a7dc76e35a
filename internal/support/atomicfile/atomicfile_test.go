package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func writing(text string, fault error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, fault)
	}
}

func oldFile(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// wantOnly checks the text of a file, and that nothing was left beside it.
func wantOnly(t *testing.T, path, want string) {
	t.Helper()
	text, err := os.ReadFile(path)
	if entries, _ := os.ReadDir(filepath.Dir(path)); err != nil || string(text) != want || len(entries) != 1 {
		t.Errorf("got %q and %v among %v, want %q", text, err, entries, want)
	}
}

func TestFailedWriteLeavesTheOldFile(t *testing.T) {
	path, full := oldFile(t), errors.New("disk full")
	if err := Write(path, writing("half", full)); !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
	wantOnly(t, path, "old")
}

func TestWriteFollowsALinkAndKeepsPermissions(t *testing.T) {
	path, link := oldFile(t), filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(path, link); err != nil {
		t.Skip(err)
	}
	if err := Write(link, writing("new", nil)); err != nil {
		t.Fatal(err)
	}
	wantOnly(t, path, "new")
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestCheckNamesThePathAndChangesNothing(t *testing.T) {
	path := oldFile(t)
	if err := Check(path); err != nil {
		t.Error(err)
	}
	for _, bad := range []string{filepath.Dir(path), filepath.Join(path, "below"), filepath.Join(path+"s", "below")} {
		if err := Check(bad); err == nil || !strings.Contains(err.Error(), bad+":") {
			t.Errorf("%s: got %v", bad, err)
		}
	}
	wantOnly(t, path, "old")
}
