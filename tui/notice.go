package tui

import (
	"slices"
	"strings"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/devserve/devserve/internal/activity"
)

const (
	briefNotice = 4 * time.Second
	// Long enough to come back from the editor and wonder why nothing changed.
	lastingNotice = 30 * time.Second
)

// notice is a message at the foot of the screen. A key or time clears it.
type notice struct {
	tone tone
	text string
	made time.Time
	// path is that of the event that the notice tells of, if any.
	path string
}

type noticeExpired notice

func newNotice(t tone, message string) notice {
	return notice{tone: t, text: message, made: time.Now()}
}

// outcome words the result of an action.
func outcome(message string, err error) notice {
	if err != nil {
		return newNotice(bad, err.Error())
	}
	return newNotice(good, message)
}

func (n notice) lasting() bool { return n.tone == warning || n.tone == bad }

func (m *model) expireNotice() tea.Cmd {
	switch {
	case m.notice.text == "":
		return nil
	case m.notice.lasting():
		return m.after(lastingNotice, noticeExpired(m.notice))
	}
	return m.after(briefNotice, noticeExpired(m.notice))
}

// announce tells of an event in the views that do not list it. A mere change
// replaces only a notice like itself, or the warning that it puts right.
func (m *model) announce(e activity.Event) {
	concerns := func(change activity.PathChange) bool { return change.Path == m.notice.path }
	switch {
	case m.isLive():
	case e.Kind != activity.Change:
		m.notice = newNotice(warning, e.String())
		m.notice.path = e.Path
	case m.notice.tone == plain || slices.ContainsFunc(e.Changes, concerns):
		m.notice = newNotice(plain, e.String())
	}
}

// noticeLines ends the frame. A short notice stands in its edge, and a long one in a box.
func (m *model) noticeLines() []line {
	if m.notice.text == "" {
		return nil
	}
	message := line{m.notice.tone.of(strings.ReplaceAll(strings.TrimSpace(m.notice.text), "\n", " "))}
	if m.notice.lasting() { // A mark needs no colour, and a sentence in yellow is hard to read on white.
		message = append(line{m.notice.tone.of("! ")}, message.in(strong)...)
	}
	p := panel{box: box{width: m.width}}
	if message.width()+2 <= p.innerWidth() {
		p.title = message
		return p.framed("└", "┘")[:1]
	}
	for _, row := range message.wrap(p.innerWidth(), 0, max(m.height/4, 1)) {
		p.rows, p.height = append(p.rows, indented(row)), p.height+1
	}
	return p.framed("├", "┤")
}
