package source

import (
	"bufio"

	"github.com/miadmm/admm/modelfile/internal/lex"
)

// A rawLine is a line as the file has it, without its line end.
type rawLine struct {
	text       []byte
	edges      []uint16 // of its fields, or nil if they have not been found
	plain      bool     // the text is plain ASCII
	unfinished bool     // it is the last, and has no line end
}

// A lineScanner cuts its input into lines.
type lineScanner struct {
	*bufio.Scanner
	input      *meteredReader
	searched   int  // bytes of the coming line known to hold no line end
	plain      bool // those bytes, or else the line that was scanned last, are plain ASCII
	unfinished bool // it has reached a last line that has no line end
}

func newLineScanner(input *meteredReader) *lineScanner {
	s := &lineScanner{Scanner: bufio.NewScanner(input), input: input}
	longest := input.limits.LineBytes
	s.Buffer(make([]byte, min(ChunkBytes, longest)), int(longest))
	s.Split(s.splitLine)
	return s
}

// next sets a line that is valid until the next call. It reports false at an error or the end of the input.
func (s *lineScanner) next(line *rawLine) (ok bool, err error) {
	if !s.Scan() {
		return false, s.Err()
	}
	line.text, line.edges = s.Bytes(), nil
	line.plain, line.unfinished = s.plain, s.unfinished
	return true, nil
}

// splitLine is a bufio.SplitFunc for lines that end in LF, CRLF or CR.
// It resumes its search where it left off, so that a long line takes linear time.
func (s *lineScanner) splitLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if s.searched == 0 {
		s.plain = true
	}
	end := lex.PlainEnd(data, s.searched)
	for end < len(data) && data[end] != '\n' && data[end] != '\r' {
		s.plain = false
		end = lex.PlainEnd(data, end+1)
	}
	s.searched = 0
	switch {
	case end < len(data) && data[end] == '\n':
		return end + 1, data[:end], nil
	case end+1 < len(data) && data[end+1] == '\n':
		return end + 2, data[:end], nil
	case end+1 < len(data), end < len(data) && atEOF:
		return end + 1, data[:end], nil
	case atEOF && end > 0 && s.input.err == nil:
		s.unfinished = true
		return end, data, nil
	}
	s.searched = end
	return 0, nil, nil
}
