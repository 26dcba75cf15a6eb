package liberty

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"

	"github.com/devserve/devserve/loose/internal/input"
)

const severalPatterns = `write several as "(**/*.a)|(**/*.b)"`

var (
	// At each place the first of these that fits is taken. Any other star repeats what is before it.
	excludesSyntax = strings.NewReplacer(".", `\.`, "[", `\[`, "]", `\]`, "-", `\-`, "/**", "/.*", "**", ".*", "/*", "/.*")
	looksLikeList  = regexp.MustCompile(`[,;]\s*[*/]|\s\*`)
)

// compileExcludes turns an excludes attribute into an expression for whole paths
// with a leading slash. The problem, if any, completes a sentence about the
// attribute; the expression is nil only if the attribute is invalid.
func compileExcludes(written string) (pattern *regexp.Regexp, problem string) {
	expr := excludesSyntax.Replace(strings.TrimSuffix(written, "/"))
	if strings.HasPrefix(expr, "*") {
		expr = "." + expr
	}
	// Parsed alone, since an unbalanced expression could pair up with the anchoring group.
	parsed, err := syntax.Parse(expr, syntax.Perl)
	if err == nil {
		pattern, err = regexp.Compile(`(?s)^(?:` + strings.Join(input.Forms(expr), "|") + `)$`)
	}
	if invalid, ok := errors.AsType[*syntax.Error](err); ok {
		err = errors.New(invalid.Code.String())
	}
	switch {
	case err != nil:
		return nil, fmt.Sprintf("is not a regular expression that devserve can read (%v) and hides nothing; %s", err, severalPatterns)
	case looksLikeList.MatchString(written):
		return pattern, "is one regular expression, not a list; " + severalPatterns
	case !canStartWithSlash(parsed):
		return pattern, `hides nothing, since it must match a whole path with its leading slash; start it with "/", or with "**/" for any depth`
	}
	return pattern, ""
}

func canStartWithSlash(parsed *syntax.Regexp) bool {
	program, err := syntax.Compile(parsed.Simplify())
	if err != nil {
		return true
	}
	seen := map[uint32]bool{}
	var reaches func(at uint32) bool
	reaches = func(at uint32) bool {
		if seen[at] {
			return false
		}
		seen[at] = true
		switch step := &program.Inst[at]; step.Op {
		case syntax.InstAlt, syntax.InstAltMatch:
			return reaches(step.Out) || reaches(step.Arg)
		case syntax.InstCapture, syntax.InstEmptyWidth, syntax.InstNop:
			return reaches(step.Out)
		default:
			return step.MatchRune('/')
		}
	}
	return reaches(uint32(program.Start))
}
