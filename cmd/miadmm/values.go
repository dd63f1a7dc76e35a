package main

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/miadmm/admm/micp"
)

// values are those of the variables, in the model's order. No two have the same key.
// They are not a map, which would take longer to fill and to encode than a large model takes to read.
type values []keyedValue

type keyedValue struct {
	key   string
	value float64
}

// newValues keys each value by its variable's name. A name that is empty or
// not Unicode, as only a model built in Go can have, is spelled as in a solution file.
func newValues(m *micp.Model, x []float64) values {
	list := make(values, len(x))
	for j := range list {
		list[j].value = x[j] + 0 // never -0
		if name := m.Variables[j].Name; utf8.ValidString(name) {
			list[j].key = name
		}
	}
	if slices.ContainsFunc(list, func(v keyedValue) bool { return v.key == "" }) {
		list.spellMissingKeys(m)
	}
	return list
}

func (list values) spellMissingKeys(m *micp.Model) {
	taken := make(map[string]bool, len(list))
	for _, v := range list {
		taken[v.key] = true
	}
	for j, v := range m.Variables {
		if list[j].key != "" {
			continue
		}
		key := strconv.Quote(v.Name)
		if v.Name == "" {
			key = "=" + strconv.Itoa(j) + "="
		}
		for taken[key] {
			key += "="
		}
		list[j].key, taken[key] = key, true
	}
}

// MarshalJSON returns what package json makes of a map: an object with its keys in order.
func (list values) MarshalJSON() ([]byte, error) {
	sorted := slices.Clone(list)
	slices.SortFunc(sorted, func(a, b keyedValue) int { return strings.Compare(a.key, b.key) })
	var text bytes.Buffer
	text.WriteByte('{')
	for k, v := range sorted {
		if k > 0 {
			text.WriteByte(',')
		}
		if err := v.writeJSON(&text); err != nil {
			return nil, err
		}
	}
	text.WriteByte('}')
	return text.Bytes(), nil
}

// writeJSON writes a member of an object. It leaves escapes and exponents to package json.
func (v keyedValue) writeJSON(text *bytes.Buffer) error {
	needsEscape := func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }
	size := math.Abs(v.value)
	if isPlain := size == 0 || 1e-6 <= size && size < 1e21; isPlain && !strings.ContainsFunc(v.key, needsEscape) {
		text.WriteByte('"')
		text.WriteString(v.key)
		text.WriteString(`":`)
		text.Write(strconv.AppendFloat(text.AvailableBuffer(), v.value, 'f', -1, 64))
		return nil
	}
	enc := newEncoder(text)
	if err := enc.Encode(v.key); err != nil {
		return err
	}
	text.WriteByte(':')
	return enc.Encode(v.value) // the caller's encoder drops the line ends that this one adds
}
