package modelfile

import (
	"errors"
	"fmt"
	"io"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/format/cbf"
	"github.com/miadmm/admm/modelfile/internal/format/lp"
	"github.com/miadmm/admm/modelfile/internal/format/mps"
	"github.com/miadmm/admm/modelfile/internal/source"
)

// A format is what a package under internal/format offers. To add one, write such a package and list it in formats.
type format struct {
	extension string                      // by which WriteFile chooses it
	starts    func(firstLine []byte) bool // by which Read chooses it
	read      func(*source.Source) (*micp.Model, error)
	write     func(io.Writer, *micp.Model) error
}

// formats are tried in this order.
var formats = []format{
	{".mps", mps.Starts, mps.Read, mps.Write},
	{".cbf", cbf.Starts, cbf.Read, cbf.Write},
	{".lp", lp.Starts, lp.Read, lp.Write},
}

// readModel chooses a format by the first line that is not blank.
func readModel(src *source.Source) (*micp.Model, error) {
	line, ok := src.FirstLine()
	if !ok {
		return nil, errors.New("the file is empty")
	}
	for _, f := range formats {
		if f.starts(line) {
			return f.read(src)
		}
	}
	src.Next() // so that the error is given this line
	return nil, fmt.Errorf("%s starts neither an MPS file (NAME or ROWS) nor a CPLEX LP file (Minimize or Maximize) nor a CBF file (VER)", diag.Quote(line))
}

// writerFor returns the writer of the format that has an extension.
func writerFor(extension string) (func(io.Writer, *micp.Model) error, error) {
	for _, f := range formats {
		if f.extension == extension {
			return f.write, nil
		}
	}
	return nil, diag.Unsupported("the name ends in none of .mps, .lp and .cbf, with or without .gz")
}

// couldBeData tells a line of a model or a solution from prose. CBF and solutions need no test of their own, since their data ends in a number.
func couldBeData(text []byte) bool { return mps.CouldBeData(text) || lp.CouldBeData(text) }
