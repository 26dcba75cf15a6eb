package ivy

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Mistake explains a range that Ivy would take for one oddly named revision,
// such as npm's "^1.2", and gives the range that means the same. It is "" for any other.
func Mistake(r Range) string {
	if r.isInterval() {
		return ""
	}
	if same := translate(r.written); same != "" {
		return fmt.Sprintf("is not Ivy's syntax; write %q, which means the same", same)
	}
	if status, ok := strings.CutPrefix(r.written, "latest."); ok && matureEnough[status] == nil {
		return "names no status; write latest.release, latest.milestone or latest.integration"
	}
	if strings.ContainsAny(r.written, "[](),^~<>=*| ") {
		return `is no version or range; write one such as "1.2.0", "1.+", "[1.0,2.0[" or "[1.0,)"`
	}
	return ""
}

var (
	shorthand   = regexp.MustCompile(`^(\^|~>?)\s*v?(\d+(?:\.\d+)*)([-+.]?[A-Za-z][\w.-]*)?$`)
	wildcard    = regexp.MustCompile(`^((?:\d+\.)+)[xX*](?:\.[xX*])*$`)
	single      = regexp.MustCompile(`^(?:==?\s*(\d[\w.-]*)|\[\s*(\d[\w.-]*)\s*\])$`)
	hyphenated  = regexp.MustCompile(`^(\d[\w.-]*)\s+-\s+(\d[\w.-]*)$`)
	comparisons = regexp.MustCompile(`^(?:>(=?)\s*(\d[\w.-]*))?[\s,]*(?:<(=?)\s*(\d[\w.-]*))?$`)
)

// translate turns the ranges of other package managers into Ivy's, or gives "".
func translate(written string) string {
	if slices.Contains([]string{"*", "x", "latest", "(,)"}, written) {
		return "latest.integration"
	}
	if match := shorthand.FindStringSubmatch(written); match != nil {
		return "[" + match[2] + match[3] + "," + nextBreaking(match[1], strings.Split(match[2], ".")) + "["
	}
	if match := wildcard.FindStringSubmatch(written); match != nil {
		return match[1] + "+"
	}
	if match := single.FindStringSubmatch(written); match != nil {
		return match[1] + match[2]
	}
	if match := hyphenated.FindStringSubmatch(written); match != nil {
		return "[" + match[1] + "," + match[2] + "]"
	}
	match := comparisons.FindStringSubmatch(written)
	if match == nil || match[2]+match[4] == "" {
		return ""
	}
	return bracket(match[2], match[1], "(", "[", "]") + match[2] + "," + match[4] + bracket(match[4], match[3], ")", "]", "[")
}

func bracket(revision, orEqual, open, inclusive, exclusive string) string {
	switch {
	case revision == "":
		return open
	case orEqual != "":
		return inclusive
	}
	return exclusive
}

// nextBreaking is the first revision that a caret or a tilde no longer takes. It
// has no trailing zeros, since "2.0.0" as a bound would let 2.0 in.
func nextBreaking(operator string, numbers []string) string {
	last := len(numbers) - 1
	raised := min(1, last)
	switch operator {
	case "^":
		raised = slices.IndexFunc(numbers, func(n string) bool { return strings.Trim(n, "0") != "" })
		if raised < 0 {
			raised = last
		}
	case "~>":
		raised = max(0, last-1)
	}
	number, _ := strconv.ParseUint(numbers[raised], 10, 63)
	return strings.Join(append(numbers[:raised], strconv.FormatUint(number+1, 10)), ".")
}
