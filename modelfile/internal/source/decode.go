package source

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/miadmm/admm/modelfile/internal/diag"
)

// otherArchives are recognized by their first bytes only to be refused by name.
var otherArchives = map[string]string{
	"BZh":                "bzip2",
	"PK\x03\x04":         "zip",
	"\xfd7zXZ":           "xz",
	"\x28\xb5\x2f\xfd":   "zstd",
	"7z\xbc\xaf\x27\x1c": "7-Zip",
}

// decode undoes gzip, a wide encoding and a byte-order mark, whichever r has.
func decode(r io.Reader) (io.Reader, error) {
	r, head, err := peek(r)
	if err != nil {
		return nil, err
	}
	if strings.HasPrefix(head, "\x1f\x8b") {
		if r, err = gzip.NewReader(r); err == nil {
			r, head, err = peek(r)
		}
		if err != nil {
			return nil, diag.At(1, fmt.Errorf("the compressed file is cut off or unreadable: %w", err))
		}
	}
	for magic, name := range otherArchives {
		if strings.HasPrefix(head, magic) && !isText(head) {
			return nil, diag.Unsupported(name + " compression; unpack the file, or use gzip")
		}
	}
	if enc := wideEncoding(head); enc != nil {
		return enc.NewDecoder().Reader(r), nil
	}
	if mark := "\ufeff"; strings.HasPrefix(head, mark) {
		_, err = io.CopyN(io.Discard, r, int64(len(mark)))
	}
	return r, err
}

// peek returns the first bytes of r, and a reader that starts again from the first.
func peek(r io.Reader) (io.Reader, string, error) {
	const headBytes = 32 // past the longest magic number, and into binary data
	buffered := bufio.NewReaderSize(r, ChunkBytes)
	head, err := buffered.Peek(headBytes)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return buffered, string(head), err
}

// isText tells a solution file that starts with the name BZh1 from an archive.
func isText(head string) bool {
	return !strings.ContainsFunc(head, func(r rune) bool { return r < '\t' || r == utf8.RuneError })
}

// wideEncoding recognizes UTF-16 and UTF-32 by a byte-order mark, or else by
// the zero bytes around a first character in ASCII. It returns nil for neither.
func wideEncoding(head string) encoding.Encoding {
	switch {
	case len(head) < 4:
		return nil
	case head[:2] == "\x00\x00":
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case head[2:4] == "\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case head[0] == 0 || head[:2] == "\xfe\xff":
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case head[1] == 0 || head[:2] == "\xff\xfe":
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	return nil
}
