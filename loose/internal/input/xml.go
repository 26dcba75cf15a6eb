package input

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// Element is an XML element. Namespaces are dropped, and values have no space
// around them. All methods work on a nil Element, which stands for an absent one.
type Element struct {
	Name     string
	Line     int
	Children []*Element

	attributes []xml.Attr
	text       strings.Builder
}

// Attr returns an attribute's value, or "".
func (e *Element) Attr(name string) string {
	value, _ := e.LookupAttr(name)
	return value
}

// LookupAttr returns an attribute's value, and whether the element has it.
func (e *Element) LookupAttr(name string) (string, bool) {
	if e == nil {
		return "", false
	}
	for _, attribute := range e.attributes {
		if attribute.Name.Local == name {
			return strings.TrimSpace(attribute.Value), true
		}
	}
	return "", false
}

// Text returns the text directly inside the element.
func (e *Element) Text() string {
	if e == nil {
		return ""
	}
	return strings.TrimSpace(e.text.String())
}

// All returns the children called name.
func (e *Element) All(name string) []*Element {
	if e == nil {
		return nil
	}
	var found []*Element
	for _, child := range e.Children {
		if child.Name == name {
			found = append(found, child)
		}
	}
	return found
}

// Child returns the first child called name, or nil.
func (e *Element) Child(name string) *Element {
	if found := e.All(name); len(found) > 0 {
		return found[0]
	}
	return nil
}

// Blank lines, or a licence header that a tool put in, may stand before the declaration.
var (
	declaredEncoding = regexp.MustCompile(`^\s*(?s:<!--.*?-->\s*)*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)`)
	declaration      = regexp.MustCompile(`^\s*(?s:<!--.*?-->\s*)*<\?xml\s[^>]*\?>`)
)

// XML reads a file and returns its root element. A DOCTYPE is skipped, and no entity of its own is loaded.
func (r *Reader) XML(location string) (*Element, error) {
	data, err := r.Bytes(location)
	if err != nil {
		return nil, err
	}
	declared := ""
	if match := declaredEncoding.FindSubmatch(data); match != nil {
		declared = string(match[1])
	}
	source, err := r.Decode(location, data, declared)
	if err != nil {
		return nil, err
	}
	// The declaration has done its work. Its line breaks stay, so that lines keep their numbers.
	head := declaration.FindString(source)
	source = strings.Repeat("\n", strings.Count(head, "\n")) + source[len(head):]
	decoder := xml.NewDecoder(strings.NewReader(source))
	decoder.Entity = xml.HTMLEntity
	root, err := parseXML(decoder)
	if err != nil {
		line, _ := decoder.InputPos()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			line, err = syntax.Line, fmt.Errorf("not well-formed XML: %s; %s", syntax.Msg, xmlRemedy(LineOf(source, syntax.Line), syntax.Msg))
		}
		return nil, r.Errorf(location, line, "%w", err)
	}
	return root, nil
}

func parseXML(decoder *xml.Decoder) (*Element, error) {
	open := []*Element{{}}
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		switch {
		case errors.Is(err, io.EOF) && len(open[0].Children) == 0:
			return nil, errors.New("the file holds no XML element; check that it is the right file and is complete")
		case errors.Is(err, io.EOF):
			return open[0].Children[0], nil
		case err != nil:
			return nil, err
		}
		parent := open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			if len(open) > MaxDepth {
				return nil, fmt.Errorf("elements are nested deeper than the limit of %d levels; flatten them", MaxDepth)
			}
			if len(open) == 1 && len(parent.Children) > 0 {
				return nil, fmt.Errorf("<%s> follows the root element; move it inside", token.Name.Local)
			}
			child := &Element{Name: token.Name.Local, Line: line, attributes: token.Attr}
			parent.Children = append(parent.Children, child)
			open = append(open, child)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			parent.text.Write(token)
		}
	}
}

func xmlRemedy(line, problem string) string {
	switch {
	case HasCurlyQuotes(line):
		return CurlyQuotesRemedy
	case strings.Contains(problem, "entity"):
		return "write & as &amp;, and write out any entity of your own"
	}
	return "check the tags and quotes on this line and the one before"
}
