package lex

import (
	"encoding/binary"
	"math/bits"
)

// Lines and fields are searched a word of eight bytes at a time. A test of a word sets the top bit of each byte that
// passes. It adds to the low seven bits only, so no carry crosses to the next byte.
const (
	wordBytes = 8
	eachByte  = 0x0101010101010101
	topBits   = 0x80 * eachByte
	lowBits   = 0x7f * eachByte
)

func wordAt(text []byte, i int) uint64 { return binary.LittleEndian.Uint64(text[i:]) }

// atLeast tests the bytes of a word against c, which is ASCII.
func atLeast(word uint64, c byte) uint64 {
	carried := word&lowBits + uint64(0x80-c)*eachByte
	return (carried | word) & topBits
}

// packed returns the outcome of a test in eight bits, the lowest for the first byte.
func packed(tested uint64) uint64 {
	const gather = 0x0002040810204081 // moves the top bit of byte k to bit 56 + k
	return tested * gather >> 56
}

// PlainEnd returns the place of the first byte from text[n] on for which IsPlain fails, or else len(text).
func PlainEnd(text []byte, n int) int {
	for n+wordBytes <= len(text) {
		word := wordAt(text, n)
		unprintable := atLeast(word, ' ') ^ topBits | atLeast(word, '~'+1)
		if unprintable == 0 {
			n += wordBytes
			continue
		}
		n += bits.TrailingZeros64(unprintable) / 8
		if !IsPlain(text[n]) {
			return n
		}
		n++
	}
	for n < len(text) && IsPlain(text[n]) {
		n++
	}
	return n
}

// maskBytes is the length of text that a mask covers, with a bit for each byte.
const maskBytes = 64

// fieldMask returns a bit for each byte of text that is not blank. The text has at most maskBytes.
func fieldMask(text []byte) (mask uint64) {
	last := len(text) - wordBytes
	if last < 0 {
		for i, c := range text {
			if !IsBlank(c) {
				mask |= 1 << i
			}
		}
		return mask
	}
	for i := 0; i < last; i += wordBytes {
		mask |= fieldBits(wordAt(text, i)) << i
	}
	return mask | fieldBits(wordAt(text, last))<<last // which may overlap the word before
}

func fieldBits(word uint64) uint64 { return packed(atLeast(word, ' '+1)) }
