package solution

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/source"
)

func startsCPLEX(first []byte) bool {
	return lex.StartsWith(first, "<?xml") || lex.StartsWith(first, "<!") || lex.StartsWith(first, "<CPLEXSolution")
}

// readCPLEX reads the XML of a SOL or MST file. Of several solutions it takes the first.
func readCPLEX(src *source.Source, p *point) error {
	d := xml.NewDecoder(&textReader{src: src})
	// Whatever encoding the file declares, the source has made it UTF-8.
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	inSolution, hasVariables := false, false
	for {
		token, err := d.Token()
		if err != nil {
			return xmlFault(err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			inSolution = inSolution || t.Name.Local == "CPLEXSolution"
			hasVariables = hasVariables || inSolution && t.Name.Local == "variables"
			if hasVariables && t.Name.Local == "variable" {
				err = setCPLEXVariable(p, t.Attr)
			}
		case xml.EndElement:
			if t.Name.Local == "CPLEXSolution" && hasVariables {
				return nil
			}
		}
		if err != nil {
			return err
		}
	}
}

// xmlFault drops the decoder's line number, which the source knows as well.
func xmlFault(err error) error {
	if errors.Is(err, io.EOF) {
		return errors.New("the XML holds no CPLEXSolution with variables")
	}
	if syntax := new(xml.SyntaxError); errors.As(err, &syntax) {
		return fmt.Errorf("the XML is malformed or cut off: %s", syntax.Msg)
	}
	return err
}

// setCPLEXVariable goes by the index only where there is no name.
func setCPLEXVariable(p *point, attributes []xml.Attr) error {
	var name, index, value []byte
	for _, a := range attributes {
		switch a.Name.Local {
		case "name":
			name = []byte(a.Value)
		case "index":
			index = lex.Trim([]byte(a.Value))
		case "value":
			value = lex.Trim([]byte(a.Value))
		}
	}
	j, indexed := parseIndex(index)
	switch {
	case len(value) == 0, len(name) == 0 && !indexed:
		return errors.New("a variable needs a value, and a name or an index")
	case len(name) == 0:
		return p.setAt(j, value)
	}
	return p.setNamed(name, value)
}

// A textReader gives a source as bytes. No read passes the end of a line, so the
// source's line stays that of the element being decoded.
type textReader struct {
	src  *source.Source
	rest []byte
	open bool // the line's end is yet to be read
}

func (r *textReader) Read(p []byte) (int, error) {
	if err := r.src.Context().Err(); err != nil { // a whole file may be one line
		return 0, err
	}
	if !r.open {
		if !r.src.Next() {
			return 0, io.EOF
		}
		r.rest, r.open = r.src.Line, true
	}
	n := copy(p, r.rest)
	r.rest = r.rest[n:]
	if !r.src.CountAllBut(len(r.rest)) {
		return 0, io.EOF
	}
	if n < len(p) {
		p[n] = '\n'
		n++
		r.open = false
	}
	return n, nil
}
