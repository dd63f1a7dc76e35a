package modelfile

// Limits bound the time and memory that a damaged or runaway file can cost. Past one, reading
// stops with an error that wraps [ErrTooLarge] and names the field to raise. A field that is
// not positive takes its default, so the zero value is what [Read] uses.
type Limits struct {
	// ModelBytes bounds an estimate of the memory that the model takes while it is read: 256 bytes
	// and its name for a variable or a row, and 40 for a linear coefficient. The default is 1.5 GiB.
	ModelBytes int64
	// TextBytes bounds the text, once decompressed. The default is 2 GiB.
	TextBytes int64
	// LineBytes bounds one line. The default is 128 MiB.
	LineBytes int64
	// PaddingBytes bounds the text that adds nothing to the model, such as blank lines, comments and
	// repeated bounds. It is what remains once each variable, row and coefficient read so far
	// has been allowed 256 bytes, or more if names are long. The default is 16 MiB.
	PaddingBytes int64
}
