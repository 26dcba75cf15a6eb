package amd

import (
	"regexp"
	"strings"

	"github.com/devserve/devserve/loose/internal/input"
)

// script is a config file with its properties filled in.
type script struct {
	files    *input.Reader
	location string
	text     string
	// lines gives the lines on which each word or string stands, outside comments.
	lines map[string][]int
}

var (
	property = regexp.MustCompile(`\$\{[^{}\n]+\}`)
	word     = regexp.MustCompile(`[\pL\pN_$]+`)
	// inString keeps a value text inside any kind of string literal.
	inString = strings.NewReplacer(`\`, `\\`, `'`, `\'`, `"`, `\"`, "`", "\\`", "${", `\${`, "\n", `\n`, "\r", `\r`)
)

func newScript(files *input.Reader, location, text string) *script {
	return &script{files: files, location: location, text: text, lines: indexLines(text)}
}

func loadScript(files *input.Reader, location string, properties map[string]string) (*script, error) {
	text, err := files.Text(location)
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(withoutComments(text)) == "" {
		return nil, files.Errorf(location, 1, "holds no JavaScript; %s", shapeRemedy)
	}
	text, fits := substitute(text, properties)
	if !fits {
		return nil, files.Errorf(location, 0, "grows past the limit of %d MiB as its properties are filled in; shorten their values", input.MaxSize>>20)
	}
	if line := tooDeepAt(text, input.MaxDepth); line > 0 {
		return nil, files.Errorf(location, line, "brackets are nested deeper than the limit of %d levels; flatten them", input.MaxDepth)
	}
	return newScript(files, location, text), nil
}

// substitute replaces each ${name} that has a value. It reports whether the result is within the size limit.
func substitute(source string, properties map[string]string) (string, bool) {
	var out strings.Builder
	size := len(source)
	for k, stretch := range stretches(source) {
		out.WriteString(property.ReplaceAllStringFunc(stretch, func(reference string) string {
			value, known := properties[reference[2:len(reference)-1]]
			if !known || k == comment || size > input.MaxSize {
				return reference
			}
			if k == quoted {
				value = inString.Replace(value)
			}
			size += len(value) - len(reference)
			return value
		}))
	}
	return out.String(), size <= input.MaxSize
}

func indexLines(source string) map[string][]int {
	lines, line := map[string][]int{}, 1
	for k, stretch := range stretches(source) {
		for part := range strings.Lines(stretch) {
			var words []string
			switch k {
			case code:
				words = word.FindAllString(part, -1)
			case quoted:
				words = []string{strings.Trim(part, "'\"`")}
			}
			for _, w := range words {
				lines[w] = append(lines[w], line)
			}
			line += strings.Count(part, "\n")
		}
	}
	return lines
}

// lineOf finds where a value of the config is written, given the keys that lead
// to it. For a computed key it is the line of the last key that stands in the text.
func (s *script) lineOf(keys ...string) int {
	line := 1
	for _, key := range keys {
		for _, at := range s.lines[key] {
			if at >= line {
				line = at
				break
			}
		}
	}
	return line
}

func (s *script) place(keys ...string) string { return s.files.Place(s.location, s.lineOf(keys...)) }

func (s *script) errorf(line int, format string, args ...any) error {
	return s.files.Errorf(s.location, line, format, args...)
}
