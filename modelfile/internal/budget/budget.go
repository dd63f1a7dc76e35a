// Package budget counts the memory and the text that a reading takes, and stops the reading at its limits.
package budget

import "github.com/miadmm/admm/modelfile/internal/lex"

// What the parts of a model take in memory, with the parser's own records of them. They are
// constants, so that a file is within a limit on every processor or on none.
const (
	VariableBytes   = 256
	RowBytes        = 256
	TermBytes       = 40
	ProductBytes    = 96
	CoordinateBytes = 64  // a coefficient in CBF, which is sorted
	ArgumentBytes   = 192 // an expression of its own, such as a member of a cone or a set
	RecordBytes     = 64  // a line that is kept until the end of the file, apart from its text
)

const (
	// TextPerPart is three times a punched card. Two names are allowed on top of it, as in an entry of MPS.
	TextPerPart = 256
	// LeastLineBytes is what a shorter line counts as, since it takes about as long to read.
	LeastLineBytes = 16
)

// A Budget keeps the accounts of one reading against its limits.
type Budget struct {
	Limits
	model   int64 // bytes of memory so far
	padding int64 // the text so far, less what the parts so far are allowed
	longest int   // of the names so far, up to lex.LongestForeignName
}

// Reserve counts memory that no text stands for yet, such as a size in a header.
func (b *Budget) Reserve(count, bytesEach int64) error {
	if count > (b.ModelBytes-b.model)/bytesEach {
		return b.ErrModel()
	}
	b.model += count * bytesEach
	return nil
}

// AddPart counts a variable, a row, a coefficient or the like.
func (b *Budget) AddPart(bytes int) error {
	b.AllowText(1)
	b.model += int64(bytes)
	if b.model > b.ModelBytes {
		return b.ErrModel()
	}
	return nil
}

// AddNamed is AddPart for a part whose name has the given length.
func (b *Budget) AddNamed(bytes, name int) error {
	b.NoteName(name)
	return b.AddPart(bytes + name)
}

// NoteName takes the length of a name, since long names make the text of every later part longer.
func (b *Budget) NoteName(length int) {
	b.longest = max(b.longest, min(length, lex.LongestForeignName))
}

// AllowText makes room for the text of so many parts.
func (b *Budget) AllowText(parts int) { b.padding -= int64(parts) * int64(TextPerPart+2*b.longest) }

// AddText counts text that has been parsed.
func (b *Budget) AddText(bytes int) error {
	b.padding += int64(bytes)
	if b.padding > b.PaddingBytes {
		return b.ErrPadding()
	}
	return nil
}

// EntriesPerCheck are read between checks for cancellation: a millisecond or so of one very long line.
const EntriesPerCheck = 1 << 13
