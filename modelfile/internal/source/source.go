// Package source turns a file into lines of UTF-8, whatever its compression, encoding and line ends.
// A [Source] also carries the budget and the warnings of one reading.
package source

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// ChunkBytes is read between checks for cancellation: under a millisecond of parsing.
const ChunkBytes = 64 << 10

// A Source yields the lines of a file as UTF-8, without their line ends, and with plain spaces.
type Source struct {
	Line       []byte // valid until the next call of Next
	LineNumber int    // of Line
	Written    []byte // Line with the spaces that the file has, or nil if it holds nothing unusual
	Respaced   bool   // Line differs from Written
	Guessed    bool   // Line was not UTF-8
	Budget     budget.Budget
	Warnings   diag.Warnings

	again       bool  // Next is to yield the current line once more
	uncounted   int   // bytes of the current line that the budget has yet to see
	toWarnOf    rune  // the first character that was dropped or made a blank in the current line, or 0
	failure     error // that stopped the reading
	unusual     rune  // the first unusual character of unusualLine
	unusualLine int   // the latest that has one, or 0

	couldBeData  func(text []byte) bool
	fileBytes    int64 // or 0 if the input is not a regular file
	input        *meteredReader
	scanner      *lineScanner // of input; while there is an ahead, only its goroutine uses either
	ahead        *readAhead
	scanned      rawLine   // the latest line that was scanned
	edges        []uint16  // of the fields of Line, if they were found ahead
	waiting      []rawLine // lines that were scanned, and that Next has yet to yield
	waitingBytes int64
}

// New returns the source of r, which may be gzipped or in a wide encoding. The function couldBeData tells a line
// of some format from prose, where a comment holds a character that only some editors take for a line end.
func New(ctx context.Context, r io.Reader, limits budget.Limits, couldBeData func(text []byte) bool) (*Source, error) {
	limits = limits.WithDefaults()
	size := fileSize(r)
	if size > limits.TextBytes {
		return nil, limits.ErrText()
	}
	text, err := decode(&meteredReader{ctx: ctx, r: r, limits: limits})
	if err != nil {
		return nil, err
	}
	s := &Source{
		Budget:      budget.Budget{Limits: limits},
		couldBeData: couldBeData,
		fileBytes:   size,
		input:       &meteredReader{ctx: ctx, r: text, limits: limits},
	}
	s.scanner = newLineScanner(s.input)
	return s, nil
}

// Context returns the context of the reading, for work that goes on between lines or after the last.
func (s *Source) Context() context.Context { return s.input.ctx }

// fileSize returns 0 for a reader that is not a regular file.
func fileSize(r io.Reader) int64 {
	f, isFile := r.(*os.File)
	if !isFile {
		return 0
	}
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return 0
	}
	return info.Size()
}

// Next advances to the next line. After it returns false, Err says whether the file just ended.
func (s *Source) Next() bool {
	if s.again {
		s.again = false
		s.LineNumber++
		return true
	}
	if !s.finishLine() {
		return false
	}
	line := s.nextRaw()
	if line == nil {
		return false
	}
	s.Line, s.edges = line.text, line.edges
	s.LineNumber++
	s.uncounted = max(len(s.Line), budget.LeastLineBytes)
	s.Written, s.Respaced, s.Guessed = nil, false, false
	if !line.plain {
		s.edges = nil
		s.makePlain()
	}
	return s.failure == nil
}

// nextRaw returns the first line that is waiting, or else scans one.
func (s *Source) nextRaw() *rawLine {
	if len(s.waiting) == 0 {
		return s.scan()
	}
	line := &s.waiting[0]
	s.waiting = s.waiting[1:]
	s.waitingBytes -= int64(len(line.text))
	return line
}

// Fields is [lex.Split] of Line[:length], but quicker if the line was read ahead.
func (s *Source) Fields(dst [][]byte, length int) [][]byte {
	if s.edges != nil && length == len(s.Line) {
		return lex.SplitAt(dst, s.Line, s.edges)
	}
	return lex.Split(dst, s.Line[:length])
}

// finishLine reports whether the reading may go on. Only now has the line added all that it does to the model.
func (s *Source) finishLine() bool {
	if s.toWarnOf != 0 {
		s.warnOfSpace()
	}
	return s.CountAllBut(0)
}

// CountAllBut gives the budget the current line, up to its last so many bytes, and reports whether
// the reading may go on. A parser whose lines can be long and slow calls it on the way.
func (s *Source) CountAllBut(rest int) bool {
	if s.uncounted > rest {
		s.Stop(s.Budget.AddText(s.uncounted - rest))
		s.uncounted = rest
	}
	return s.failure == nil
}

// Stop ends the reading at the current line, if there is an error.
func (s *Source) Stop(err error) {
	if err != nil && s.failure == nil {
		s.failure = diag.At(s.LineNumber, err)
	}
}

// scan returns a line that is valid until the next call, or nil if there is none.
// It stops for good at a failure, where a bufio.Scanner would go on to yield the start of a long line.
func (s *Source) scan() *rawLine {
	if s.failure != nil {
		return nil
	}
	var ok bool
	var err error
	if s.ahead != nil {
		ok, err = s.ahead.next(&s.scanned)
	} else {
		ok, err = s.scanner.next(&s.scanned)
	}
	if !ok {
		s.failAtNextLine(err)
		return nil
	}
	return &s.scanned
}

// failAtNextLine records an error of the input, if there is one, at the line after those that were scanned.
func (s *Source) failAtNextLine(err error) {
	switch {
	case err == nil:
		return
	case errors.Is(err, bufio.ErrTooLong):
		err = s.Budget.ErrLine()
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = fmt.Errorf("the compressed file is cut off: %w", err)
	}
	s.failure = diag.At(s.LineNumber+len(s.waiting)+1, err)
}

// LineAhead returns the line that is i+1 calls of Next away, unless those before it fill the limit on one
// line. It may overwrite the current line, so the caller first copies what it still needs of that.
func (s *Source) LineAhead(i int) (line []byte, guessed, ok bool) {
	for len(s.waiting) <= i {
		if s.waitingBytes >= s.Budget.LineBytes {
			return nil, false, false
		}
		s.edges = nil // which the scan may overwrite too
		next := s.scan()
		if next == nil {
			return nil, false, false
		}
		s.waiting = append(s.waiting, rawLine{text: bytes.Clone(next.text), plain: next.plain})
		s.waitingBytes += int64(len(next.text))
	}
	line = s.waiting[i].text
	if !s.waiting[i].plain {
		line, guessed = lex.AsUTF8(line)
		line, _ = lex.WithPlainSpaces(line, guessed)
	}
	return line, guessed, true
}

// SkipRest reads what a format leaves unread, since that still counts toward gzip's checksum.
func (s *Source) SkipRest() error {
	if s.failure == nil {
		s.stopReadingAhead()
		_, err := io.Copy(io.Discard, s.input)
		s.failAtNextLine(err)
	}
	return s.failure
}

// NextText advances to the next line that is not blank, and returns it trimmed.
func (s *Source) NextText() (text []byte, ok bool) {
	for s.Next() {
		text = lex.Trim(s.Line)
		if len(text) > 0 {
			return text, true
		}
	}
	return nil, false
}

// Texts yields what NextText returns, to the end of the file.
func (s *Source) Texts(yield func(text []byte) bool) {
	text, ok := s.NextText()
	for ok && yield(text) {
		text, ok = s.NextText()
	}
}

// FirstLine is the first NextText of a file, but leaves the line to be yielded again.
func (s *Source) FirstLine() (text []byte, ok bool) {
	text, ok = s.NextText()
	if ok {
		s.again = true
		s.LineNumber--
	}
	return text, ok
}

// Unfinished reports whether the current line is the last, and has no line end.
func (s *Source) Unfinished() bool { return s.scanned.unfinished && len(s.waiting) == 0 }

// Err returns what stopped the reading, or nil at the true end of the file.
func (s *Source) Err() error { return s.failure }

// Locate gives a parser's error its line. A failure to read comes first, since
// it is what made the text end too soon.
func (s *Source) Locate(err error) error {
	if s.failure != nil {
		return s.failure
	}
	if located := new(diag.LineError); errors.As(err, &located) {
		return diag.At(located.Line, s.withUnusual(located.Err))
	}
	return diag.At(max(s.LineNumber, 1), s.withUnusual(err))
}

// OrCutOff adds the likely cause to a fault found before the word that closes a file.
func (s *Source) OrCutOff(err error, closing string) error {
	if !s.Unfinished() || bytes.EqualFold(bytes.TrimSpace(s.Line), []byte(closing)) {
		return err
	}
	return fmt.Errorf("%w; the file ends here without %s, so it may be cut off", err, closing)
}

// FinalWarnings returns the warnings of a reading that has ended, in the order of their lines.
func (s *Source) FinalWarnings() []diag.Warning {
	s.warnOfSpace() // on the last line that was read
	return s.Warnings.List()
}

// Warn records a warning at the current line.
func (s *Source) Warn(format string, args ...any) { s.Warnings.Add(s.LineNumber, format, args...) }

// A meteredReader reads in small pieces, and fails past the limit on text or once its context is done.
type meteredReader struct {
	ctx    context.Context
	r      io.Reader
	limits budget.Limits
	read   int64
	ended  bool  // a terminal would wait again after the end of its input
	err    error // other than io.EOF
}

func (m *meteredReader) Read(p []byte) (int, error) {
	if m.err == nil {
		m.err = m.ctx.Err()
	}
	if m.err != nil {
		return 0, m.err
	}
	if m.ended {
		return 0, io.EOF
	}
	n, err := m.r.Read(p[:min(len(p), ChunkBytes)])
	m.read += int64(n)
	if m.read > m.limits.TextBytes {
		n, err = 0, m.limits.ErrText()
	}
	m.ended = errors.Is(err, io.EOF)
	if !m.ended {
		m.err = err
	}
	return n, err
}
