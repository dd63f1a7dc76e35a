// Package atomicfile replaces a file in one step, so that a reader sees all of
// the old content or all of the new. Unlike renameio, it builds on Windows.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces the file at path with what write produces. It follows symbolic
// links and keeps the old file's permissions. A device or a pipe cannot be
// replaced, and is written in place.
func Write(path string, write func(io.Writer) error) error {
	t, err := locate(path)
	if err == nil {
		err = t.write(write)
	}
	return about(path, err)
}

// Check returns the error that Write would meet in starting. It changes nothing.
func Check(path string) error {
	t, err := locate(path)
	if err != nil || t.inPlace() {
		return about(path, err)
	}
	f, err := t.createTemporary()
	if err == nil {
		err = errors.Join(f.Close(), os.Remove(f.Name()))
	}
	return about(path, err)
}

// about makes an error name the caller's path, not the temporary file.
func about(path string, err error) error {
	if pathErr := new(fs.PathError); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	if err != nil {
		return &fs.PathError{Op: "write", Path: path, Err: err}
	}
	return nil
}

type target struct {
	path string
	old  fs.FileInfo // nil if there is no file yet
}

func (t target) inPlace() bool { return t.old != nil && !t.old.Mode().IsRegular() }

func locate(path string) (target, error) {
	old, err := os.Stat(path)
	t := target{path, old}
	switch {
	case errors.Is(err, fs.ErrNotExist) && path != "":
	case err != nil:
		return t, err
	case old.IsDir():
		return t, errors.New("is a directory")
	case t.inPlace():
		return t, nil
	default:
		// A rename would get round the protection of a read-only file.
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return t, err
		}
		if err := f.Close(); err != nil {
			return t, err
		}
	}
	// The chain of links ends, since Stat would have reported a loop.
	for {
		link, err := os.Readlink(t.path)
		if err != nil {
			return t, nil // not a link
		}
		if dir, _ := filepath.Split(t.path); !filepath.IsAbs(link) {
			link = dir + link // Join would resolve ".." without regard to links
		}
		t.path = link
	}
}

// createTemporary leaves the permissions to the umask, as os.CreateTemp does not.
func (t target) createTemporary() (*os.File, error) {
	dir, _ := filepath.Split(t.path)
	return os.OpenFile(dir+"."+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func (t target) write(write func(io.Writer) error) error {
	if t.inPlace() {
		f, err := os.OpenFile(t.path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(write(f), f.Close())
	}
	f, err := t.createTemporary()
	if err != nil {
		return err
	}
	if err = errors.Join(t.fill(f, write), f.Close()); err == nil {
		err = os.Rename(f.Name(), t.path)
	}
	if err != nil {
		_ = os.Remove(f.Name()) // the first error is the one to report
	}
	return err
}

func (t target) fill(f *os.File, write func(io.Writer) error) error {
	if t.old != nil {
		if err := f.Chmod(t.old.Mode().Perm()); err != nil {
			return err
		}
	}
	if err := write(f); err != nil {
		return err
	}
	return f.Sync()
}
