package input

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
)

var (
	propertyLine   = regexp.MustCompile(`^((?:\\.|[^\\=:\s])*)\s*[=:]?\s*(.*)$`)
	propertyEscape = regexp.MustCompile(`(?:\\u[0-9A-Fa-f]{4})+|\\[\\=: #!]`)
)

// Properties reads a Java .properties file, in which the last value of a key stands.
//
// Its values are taken for names and paths: space after one is dropped, and a
// backslash stays unless it starts \uXXXX or escapes the file's own punctuation.
// So C:\temp\new means what it says, where Java would read a tab and a line break.
func (r *Reader) Properties(location string) (map[string]string, error) {
	source, err := r.Text(location)
	if err != nil {
		return nil, err
	}
	properties := map[string]string{}
	var joined strings.Builder
	for line := range strings.SplitSeq(source+"\n", "\n") {
		line = strings.TrimLeft(line, " \t\f")
		if joined.Len() == 0 && (line == "" || line[0] == '#' || line[0] == '!') {
			continue
		}
		if backslashes := len(line) - len(strings.TrimRight(line, `\`)); backslashes%2 == 1 {
			joined.WriteString(line[:len(line)-1])
			continue
		}
		joined.WriteString(line)
		match := propertyLine.FindStringSubmatch(joined.String())
		properties[unescapeProperty(match[1])] = unescapeProperty(strings.TrimSpace(match[2]))
		joined.Reset()
	}
	return properties, nil
}

func unescapeProperty(written string) string {
	return propertyEscape.ReplaceAllStringFunc(written, func(escape string) string {
		if escape[1] != 'u' {
			return escape[1:]
		}
		var units []uint16
		for digits := range strings.SplitSeq(escape[2:], `\u`) {
			unit, _ := strconv.ParseUint(digits, 16, 16) // The pattern admits only hex digits.
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}
