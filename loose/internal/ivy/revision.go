// Package ivy orders revisions and matches them against ranges as Apache Ivy does.
package ivy

import (
	"cmp"
	"strings"
)

// Compare orders two revisions: 1.0-dev1 < 1.0-alpha1 < 1.0-rc1 < 1.0 < 1.0.0 < 1.0.1.
//
// Ivy gives up at a part that is equal but spelled differently, and so takes
// 1.01.5 and 1.1.9 for equal. Compare reads on, which makes its order transitive.
func Compare(a, b string) int {
	if a == b {
		return 0
	}
	left, right := split(a), split(b)
	shared := min(len(left), len(right))
	for i := range shared {
		if order := compareParts(left[i], right[i]); order != 0 {
			return order
		}
	}
	return extraPart(left[shared:]) - extraPart(right[shared:])
}

// extraPart is what the parts that the other revision lacks count for: a number raises, a word lowers.
func extraPart(rest []string) int {
	switch {
	case len(rest) == 0:
		return 0
	case isNumber(rest[0]):
		return 1
	}
	return -1
}

func compareParts(a, b string) int {
	switch {
	case isNumber(a) && isNumber(b):
		a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
		return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
	case isNumber(a):
		return 1
	case isNumber(b):
		return -1
	}
	rankA, rankB := wordRanks[strings.ToLower(a)], wordRanks[strings.ToLower(b)]
	if rankA != 0 || rankB != 0 {
		return cmp.Compare(rankA, rankB)
	}
	return strings.Compare(a, b)
}

// All other words rank 0, and go by their text.
var wordRanks = map[string]int{"dev": -1, "rc": 1, "final": 2}

// split cuts a revision at its separators and between letters and digits.
func split(revision string) []string {
	const separators, usualParts = "._-+", 6
	revision = strings.TrimRight(revision, separators)
	parts, start := make([]string, 0, usualParts), 0
	for i := range len(revision) {
		switch c := revision[i]; {
		case strings.IndexByte(separators, c) >= 0:
			parts, start = append(parts, revision[start:i]), i+1
		case i > 0 && (isLetter(revision[i-1]) && isDigit(c) || isDigit(revision[i-1]) && isLetter(c)):
			parts, start = append(parts, revision[start:i]), i
		}
	}
	return append(parts, revision[start:])
}

func isNumber(part string) bool {
	for i := range len(part) {
		if !isDigit(part[i]) {
			return false
		}
	}
	return part != ""
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' }
