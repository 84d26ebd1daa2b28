// Package bundle gives an input file or folder an identity, and carries it to another machine
// as a zstd-compressed tar archive.
package bundle

import (
	"archive/tar"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/klauspost/compress/zstd"
)

// Limits of one input.
const (
	MaxBytes = 64 << 30
	MaxFiles = 1_000_000

	windowBytes = 8 << 20
)

// Content identifies what an input holds.
type Content struct {
	// Digest is the SHA-256 of each file's path, a zero byte, its size in decimal, a zero byte, and its bytes.
	Digest string `json:"sha256"`
	Bytes  int64  `json:"bytes"`
	File   string `json:"file,omitempty"` // its name, if it is a single file
}

var digestSyntax = regexp.MustCompile(`^[0-9a-f]{64}$`)

// Check refuses a description that could lead out of a folder, or that passes the limit.
func (c Content) Check() error {
	switch {
	case !digestSyntax.MatchString(c.Digest):
		return fmt.Errorf("%q is not a SHA-256", c.Digest)
	case c.File != "" && !filepath.IsLocal(c.File):
		return fmt.Errorf("%q leads out of the scratch folder", c.File)
	case c.Bytes < 0 || c.Bytes > MaxBytes:
		return fmt.Errorf("an input of %d bytes passes the limit of %d GiB", c.Bytes, MaxBytes>>30)
	}
	return nil
}

type file struct {
	fs.FileInfo
	path, name string
	alone      bool
}

// walk visits what a simulation would read: it follows a link at the top, and none below.
func walk(ctx context.Context, top string, visit func(file) error) error {
	top, err := filepath.EvalSymlinks(top)
	if err != nil {
		return err
	}
	return filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || entry.IsDir():
			return errors.Join(err, ctx.Err())
		case !entry.Type().IsRegular() && path == top:
			return errors.New("it is neither a regular file nor a folder")
		case !entry.Type().IsRegular():
			return nil
		}
		f := file{path: path, name: entry.Name(), alone: path == top}
		if !f.alone {
			f.name, err = filepath.Rel(top, path)
			if err != nil {
				return err
			}
		}
		f.name = filepath.ToSlash(f.name)
		f.FileInfo, err = entry.Info()
		if err != nil {
			return err
		}
		return visit(f)
	})
}

// Stamp sums up names, sizes and times of change, which is a cheap way to notice an edit.
func Stamp(ctx context.Context, path string) (string, error) {
	sum := sha256.New()
	err := walk(ctx, path, func(f file) error {
		_, err := fmt.Fprintf(sum, "%s\x00%d %d\x00", f.name, f.Size(), f.ModTime().UnixNano())
		return err
	})
	return string(sum.Sum(nil)), err
}

// tally works out the Content of files as they pass.
type tally struct {
	Content
	sum   hash.Hash
	files int
	limit int64
}

func (t *tally) add(name string, size int64, to io.Writer, from io.Reader) error {
	t.files++
	if size > t.limit-t.Bytes || t.files > MaxFiles {
		return fmt.Errorf("with %q it passes the limit of %d bytes or %d files", name, t.limit, MaxFiles)
	}
	t.Bytes += size
	fmt.Fprintf(t.sum, "%s\x00%d\x00", name, size)
	_, err := io.CopyN(io.MultiWriter(to, t.sum), from, size)
	return err
}

func (t *tally) content() Content {
	t.Digest = hex.EncodeToString(t.sum.Sum(nil))
	return t.Content
}

// read copies each file to the writer that start gives for it.
func read(ctx context.Context, path string, start func(file) (io.Writer, error)) (Content, error) {
	t := tally{sum: sha256.New(), limit: MaxBytes}
	err := walk(ctx, path, func(f file) error {
		from, err := os.Open(f.path)
		if err != nil {
			return err
		}
		defer from.Close()
		to, err := start(f)
		if err != nil {
			return err
		}
		if f.alone {
			t.File = f.name
		}
		return t.add(f.name, f.Size(), to, from)
	})
	return t.content(), err
}

// Scan reads an input through.
func Scan(ctx context.Context, path string) (Content, error) {
	return read(ctx, path, func(file) (io.Writer, error) { return io.Discard, nil })
}

// Pack writes the archive of an input, which must still hold what is wanted.
func Pack(ctx context.Context, w io.Writer, path string, want Content) error {
	compressor, err := zstd.NewWriter(w, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(windowBytes))
	if err != nil {
		return err
	}
	defer compressor.Close()
	archive := tar.NewWriter(compressor)
	got, err := read(ctx, path, func(f file) (io.Writer, error) {
		return archive, archive.WriteHeader(&tar.Header{Typeflag: tar.TypeReg, Name: f.name, Size: f.Size(), Mode: 0o600})
	})
	if err != nil {
		return err
	}
	if got != want {
		return fmt.Errorf("%s changed while the sweep was running", path)
	}
	return errors.Join(archive.Close(), compressor.Close())
}

// Unpack fills an empty folder from an archive. It makes only folders and regular files, all inside.
// After an error the folder holds some of them.
func Unpack(folder string, r io.Reader, want Content) error {
	root, err := os.OpenRoot(folder)
	if err != nil {
		return err
	}
	defer root.Close()
	expander, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(windowBytes))
	if err != nil {
		return err
	}
	defer expander.Close()
	return extract(tar.NewReader(expander), want, func(name string) (io.WriteCloser, error) {
		if err := root.MkdirAll(filepath.Dir(name), 0o700); err != nil {
			return nil, err
		}
		return root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	})
}

// extract copies each file of an archive to what create makes for its name, which is a local path.
func extract(archive *tar.Reader, want Content, create func(name string) (io.WriteCloser, error)) error {
	t := tally{sum: sha256.New(), limit: want.Bytes}
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		name := filepath.FromSlash(header.Name)
		if header.Typeflag != tar.TypeReg || !filepath.IsLocal(name) {
			return fmt.Errorf("%q is not a regular file inside the scratch folder", header.Name)
		}
		to, err := create(name)
		if err != nil {
			return err
		}
		if err := errors.Join(t.add(header.Name, header.Size, to, archive), to.Close()); err != nil {
			return err
		}
	}
	if t.content().Digest != want.Digest {
		return errors.New("the archive does not match its SHA-256")
	}
	return nil
}
