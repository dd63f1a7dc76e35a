package lp

import (
	"bytes"
	"strings"

	"github.com/miadmm/admm/modelfile/internal/lex"
)

type sectionKind int

const (
	noSection sectionKind = iota
	minimizeSection
	maximizeSection
	rowsSection
	lazyRowsSection
	userCutsSection
	boundsSection
	generalsSection
	integersSection // the same, but for Xpress
	binariesSection
	semisSection
	semiIntegersSection
	setsSection
	generalRowsSection
	refusedSection
	endSection
)

func (s sectionKind) isObjective() bool { return s == minimizeSection || s == maximizeSection }

// isList holds for the sections that are a bare list of variables.
func (s sectionKind) isList() bool { return generalsSection <= s && s <= semiIntegersSection }

type keyword struct {
	section   sectionKind
	spellings []string
	construct string // what a refusedSection holds
}

// keywords has each spelling before any other that it starts with.
var keywords = []keyword{
	{minimizeSection, []string{"minimize", "minimise", "minimum", "min"}, ""},
	{maximizeSection, []string{"maximize", "maximise", "maximum", "max"}, ""},
	{rowsSection, []string{"subject to", "such that", "s.t.", "st.", "st"}, ""},
	{lazyRowsSection, []string{"lazy constraints", "delayed rows"}, ""},
	{userCutsSection, []string{"user cuts", "model cuts"}, ""},
	{boundsSection, []string{"bounds", "bound"}, ""},
	{generalRowsSection, []string{"general constraints", "general constraint", "gencons", "g.c."}, ""},
	{setsSection, []string{"sos"}, ""},
	{refusedSection, []string{"pwlobj"}, "piecewise-linear objective (PWLObj)"},
	{refusedSection, []string{"pwl"}, "piecewise-linear constraint (PWL)"},
	{refusedSection, []string{"scenario"}, "multiple scenarios"},
	{refusedSection, []string{"partial integers", "partial integer", "p.i."}, "partial integer"},
	{generalsSection, []string{"general integers", "general integer", "general variables", "integer variables"}, ""},
	{generalsSection, []string{"generals", "general", "gen"}, ""},
	{integersSection, []string{"integers", "integer", "int"}, ""},
	{binariesSection, []string{"binary variables", "binaries", "binary", "bin"}, ""},
	{semiIntegersSection, append(semiSpellings("integers", "integer", "int"), "s.i."), ""},
	{semisSection, append(semiSpellings("continuous", "cont"), "s.c.", "semis", "semi"), ""},
	{endSection, []string{"end"}, ""},
}

// semiSpellings joins "semi" to each ending in every way.
func semiSpellings(endings ...string) (spellings []string) {
	for _, ending := range endings {
		spellings = append(spellings, "semi-"+ending, "semi "+ending, "semi"+ending)
	}
	return spellings
}

type spelling struct {
	words   string
	keyword *keyword
}

// spellingsByInitial spares most lines of a file a search of all the keywords.
var spellingsByInitial = func() (table [256][]spelling) {
	for i, k := range keywords {
		for _, words := range k.spellings {
			table[words[0]] = append(table[words[0]], spelling{words, &keywords[i]})
		}
	}
	return table
}()

// matchKeyword returns the keyword that text starts with and what follows it, or nil.
func matchKeyword(text []byte) (*keyword, []byte) {
	if len(text) == 0 {
		return nil, nil
	}
	for _, s := range spellingsByInitial[text[0]|('a'-'A')] {
		if after, ok := cutWords(text, s.words); ok {
			return s.keyword, after
		}
	}
	return nil, nil
}

func cutWords(text []byte, words string) (after []byte, ok bool) {
	for word := range strings.SplitSeq(words, " ") {
		text = lex.SkipBlanks(text)
		if len(text) < len(word) || !lex.Is(text[:len(word)], word) {
			return nil, false
		}
		text = text[len(word):]
		if len(text) > 0 && !lex.IsBlank(text[0]) && text[0] != ':' {
			return nil, false
		}
	}
	return lex.SkipBlanks(text), true
}

// CouldBeData tells a trimmed line of LP from prose: it is a header, has a leading sign or a relation, or ends in "free".
func CouldBeData(text []byte) bool {
	keyword, after := matchKeyword(text)
	isHeader := keyword != nil && len(after) == 0
	_, last := lex.CutLastField(text)
	return isHeader || lex.StartsWithAny(text, "+-") || bytes.ContainsAny(text, relations) || lex.Is(last, "free")
}

// Starts reports whether a file is in LP format, given its first line that is not blank.
func Starts(line []byte) bool {
	text, _ := lineText(line)
	keyword, _ := matchKeyword(text)
	return keyword != nil || bytes.HasPrefix(line, []byte{'\\'})
}
