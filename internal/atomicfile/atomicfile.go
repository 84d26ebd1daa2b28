// Package atomicfile writes files that appear whole or not at all: the bytes go
// to a temporary file beside the target, which is synced and then renamed. What a
// killed process left behind is cleared by the next one to write in that folder.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

// unfinished holds the *File values that are neither committed nor discarded.
var unfinished sync.Map

// replacing is held while files take their places.
var replacing sync.Mutex

// Write creates or replaces the file at path with what write produces. If write
// or the disk fails, the old file stays as it was.
func Write(path string, write func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Discard()
	if err := write(f); err != nil {
		return err
	}
	return f.Commit()
}

// WriteBytes creates or replaces the file at path with data.
func WriteBytes(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// A File is a buffered output that takes the place of its target on Commit.
type File struct {
	path   string // as the user wrote it
	target string // empty when writing in place
	file   *os.File
	unlock func() // ends the lock on the temporary file; nil when writing in place
	buffer *bufio.Writer
}

// Create starts a file. A symbolic link is followed and an existing file's
// permissions are kept. A device or pipe, such as /dev/stdout, is written in
// place, since a rename would destroy it.
func Create(path string) (*File, error) {
	f := &File{path: path}
	if err := f.open(); err != nil {
		return nil, f.describe(err)
	}
	f.buffer = bufio.NewWriterSize(f.file, 1<<16)
	unfinished.Store(f, nil)
	return f, nil
}

func (f *File) open() (err error) {
	old, statErr := os.Stat(f.path)
	if statErr == nil && !old.Mode().IsRegular() {
		f.file, err = os.OpenFile(f.path, os.O_WRONLY, 0)
		return err
	}
	f.target = f.path
	if resolved, err := filepath.EvalSymlinks(f.path); err == nil {
		f.target = resolved
	}
	f.file, f.unlock, err = createTemporary(filepath.Dir(f.target))
	if err == nil && statErr == nil {
		_ = f.file.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	return err
}

// Write buffers p. After an error, Commit fails too.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.buffer.Write(p)
	return n, f.describe(err)
}

// Commit puts the file in its place.
func (f *File) Commit() error { return CommitAll([]*File{f}, nil) }

// CommitAll puts files in their places, in order, once all are whole on disk.
// Just before that it removes the files at the obsolete paths. DiscardAll comes
// before all of this or after it, so that a signal cannot leave half the set.
func CommitAll(files []*File, obsolete []string) error {
	defer func() {
		for _, f := range files {
			f.Discard()
		}
	}()
	for _, f := range files {
		if err := f.finish(); err != nil {
			return f.describe(err)
		}
	}
	if err := replace(files, obsolete); err != nil {
		return err
	}
	synced := ""
	for _, f := range files {
		if folder := filepath.Dir(f.target); f.target != "" && folder != synced {
			syncFolder(folder)
			synced = folder
		}
	}
	return nil
}

func (f *File) finish() error {
	err := f.buffer.Flush()
	if err == nil && f.target != "" {
		err = f.file.Sync()
	}
	if err == nil {
		err = f.file.Close()
	}
	return err
}

func replace(files []*File, obsolete []string) error {
	replacing.Lock()
	defer replacing.Unlock()
	for _, f := range files {
		if _, open := unfinished.Load(f); !open {
			return f.describe(fs.ErrClosed)
		}
	}
	for _, path := range obsolete {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, f := range files {
		if f.target == "" {
			continue
		}
		if err := os.Rename(f.file.Name(), f.target); err != nil {
			return f.describe(err)
		}
	}
	return nil
}

// Discard drops what was written. After Commit it does nothing, so defer it.
func (f *File) Discard() {
	if _, open := unfinished.LoadAndDelete(f); !open {
		return
	}
	_ = f.file.Close()
	if f.target != "" {
		_ = os.Remove(f.file.Name())
		f.unlock()
	}
}

// DiscardAll drops every unfinished file, for a process that must exit now.
func DiscardAll() {
	replacing.Lock()
	defer replacing.Unlock()
	for f := range unfinished.Range {
		f.(*File).Discard()
	}
}

// syncFolder makes a rename outlast a power cut where the system allows that.
func syncFolder(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
}

// describe names the target in an error, in place of the temporary file.
func (f *File) describe(err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.path, err)
}
